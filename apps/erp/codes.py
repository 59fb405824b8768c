"""The codes that renaming cannot find by name: a snapshot keeps its balances and its counts by product."""

from apps.erp.journal import with_counts
from apps.erp.models import Snapshot
from lotline.tables.renaming import Renaming


def rename(renaming: Renaming) -> None:
    if renaming.kind != "product":
        return
    for snapshot in Snapshot.objects.only("findings", "journal").iterator(chunk_size=10):
        if "balances" in snapshot.findings:
            snapshot.findings["balances"] = renaming.keys(snapshot.findings["balances"])
            snapshot.findings["as_planned"] = list(map(renaming.code, snapshot.findings.get("as_planned", ())))
        if snapshot.journal:
            snapshot.journal = with_counts(bytes(snapshot.journal), renaming.keys)
        snapshot.save(update_fields=["findings", "journal"])
