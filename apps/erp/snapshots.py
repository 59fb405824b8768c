"""Applying a snapshot, and taking it back. `apps.imports` calls this for every upload that is one."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from hashlib import sha256
from typing import Any

from django.db import transaction
from django.db.models import Max

from apps.erp import counting, files, holds, journal, selectors, shipments
from apps.erp.context import Findings, SnapshotContext
from apps.erp.inference import LONGEST_GAP, Days
from apps.erp.models import ImpliedOutput, Snapshot, Unlisted
from apps.erp.night import ONE_NIGHT, Night
from apps.erp.open_lists import LISTS
from apps.erp.reconciling import Reconciling
from apps.imports import effects, previews, services
from apps.imports import selectors as uploads
from apps.imports.effects import UploadEffect
from apps.imports.models import Upload
from apps.operations.models import SafetyStockOverride
from apps.plant import presumed
from apps.plant.models import Stock
from apps.plant.state import mark_changed
from apps.plant.stores import Row
from apps.plant.tables import read_table
from lotline.importing import Progress, Source, read_export
from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.tables import TABLES, Fault, Level, errors
from lotline.tables.differences import compare

Status = Upload.Status
WRITTEN = ("stock", "orders", "receipts", "shipments", "components", "component_receipts")
SCOPES = {
    "stock": say("The file is a count of everything. What it lacks has no stock."),
    "shipments": say("What the file reports, or else what follows from the orders that have left the list."),
}
SCOPES["components"] = SCOPES["stock"]
IN_PART = say("The file is the whole list, but for the items that a warning names.")
WHOLE_LIST = say("The file is the whole list. What was entered here and has not reached the ERP stays.")


def read(upload: Upload, source: Source, plant: Plant, progress: Progress) -> Night:
    night = Night(**vars(read_export(source, plant, uploads.options_of(upload), uploads.kept_weeks(), progress)))
    if errors(night.contents.faults):
        return night
    if "products" in night.rows:
        ours = dict(SafetyStockOverride.objects.values_list("product", "product__safety_stock"))
        night.rows["products"] = [
            row._replace(safety_stock=ours[row.product]) if row.product in ours else row
            for row in night.rows["products"]
        ]
    moment = files.moment_of(night, upload.options)
    if moment and upload.options.get("dated"):
        upload.options["as_of"] = moment.isoformat()
    night.take_components(plant, upload.as_of)
    if "stock" in night.lists:
        night.presumed = presumed.made_until(upload.as_of)
    return night


def conclude(upload: Upload, effect: UploadEffect, user: Any, applying: bool) -> None:
    night = effect.update
    assert isinstance(night, Night)
    digest = sha256(repr({name: sorted(map(repr, rows)) for name, rows in night.lists.items()}).encode()).hexdigest()
    latest = selectors.latest_by_table()
    earlier = [latest[name] for name in night.lists if name in latest]
    # With an empty file, the others may well be the same as last time.
    missing = selectors.usual(latest).keys() - night.lists.keys()
    upload.add_faults(files.empty_files(night, missing))
    if not night.lists or _is_repeat(upload, digest, earlier):
        cause = (
            say("This snapshot has been applied already.") if night.lists else say("The file has no list of the ERP's.")
        )
        upload.add_faults([Fault(cause, level=Level.NOTE)])
        if services.is_held(upload, applying):
            upload.status = Status.HELD
        elif applying:
            effects.write(effect, user, upload.name)
            services.mark_applied(upload, effect, user)
        return
    if earlier and upload.as_of < (last := max(snapshot.as_of for snapshot in earlier)):
        cause = say(
            "The snapshot is of %(moment)s, and a later one has been applied, of %(last)s.",
            moment=upload.as_of.isoformat(" ", "seconds"),
            last=last.isoformat(" ", "seconds"),
        )
        upload.status, upload.changes = Status.FAULTY, []
        upload.add_faults([Fault(cause)])
        return
    context = _begin(upload.as_of, night, night.known(effect.before))
    rows_before = _rows_before(context.plant, latest)
    with transaction.atomic():
        if applying:
            effects.write(effect, user, upload.name)
        _take(upload, effect, night, latest, context, user)
        upload.add_faults([*_judge(upload, night, context, rows_before), *context.faults])
        if services.is_held(upload, applying):
            upload.status = Status.HELD
        if applying and upload.status != Status.HELD:
            Snapshot.objects.create(
                upload=upload,
                as_of=context.as_of,
                since=context.since,
                rows={name: holds.length(name, rows) for name, rows in night.lists.items()},
                digest=digest,
                findings=context.findings.to_json(),
                journal=context.journal.to_bytes(),
            )
            services.mark_applied(upload, effect, user, always=True)
        else:  # a preview is the real thing, taken back, and so is the trial of a night that is held
            transaction.set_rollback(True)


def undo(upload: Upload, user: Any, note: str) -> int:
    snapshot = Snapshot.objects.filter(upload=upload).first()
    if snapshot is None or snapshot.journal is None:
        return 0
    left, counts, lacks = journal.take_back(bytes(snapshot.journal))
    left += counting.uncount(counts, lacks, snapshot.as_of, user, note)
    snapshot.delete()
    mark_changed(*_touched(snapshot.rows))
    return left


def watched_days(first: date) -> set[date]:
    taken = Snapshot.objects.filter(rows__has_any_keys=["stock", "orders"], as_of__gte=datetime.combine(first, time()))
    return {day for span in taken.values_list("since", "as_of") for day in Days.between(*span).each}


def unlisted(first: date, end: date) -> Iterable[tuple[str, date, float]]:
    return Unlisted.objects.filter(date__gte=first, date__lt=end).values_list("product", "date", "quantity")


def implied_output(first: datetime) -> Iterable[tuple[str, datetime, datetime, float, datetime | None]]:
    applied = dict(Snapshot.objects.filter(as_of__gt=first).order_by("pk").values_list("as_of", "upload__applied_at"))
    rows = ImpliedOutput.objects.filter(until__gt=first).values_list("product", "since", "until", "quantity")
    return [(product, since, until, made, applied.get(until)) for product, since, until, made in rows]


def _is_repeat(upload: Upload, digest: str, earlier: list[Snapshot]) -> bool:
    """The same rows of the same moment. With no moment given, of the same day: tomorrow's may be equal, and news."""
    if not earlier or any(snapshot.digest != digest for snapshot in earlier):
        return False
    last = earlier[0]
    if upload.as_of != last.as_of and (upload.options.get("dated") or upload.as_of.date() != last.as_of.date()):
        return False
    since = Upload.objects.filter(status=Status.APPLIED, applied_at__gt=last.upload.applied_at, snapshot=None)
    return not any(previews.counts(changes).keys() & last.rows for changes in since.values_list("changes", flat=True))


def _judge(upload: Upload, night: Night, context: SnapshotContext, rows_before: dict[str, int]) -> list[Fault]:
    """The reasons to hold a night that has been taken, and the warnings that fall short of one."""
    lists = {name: _standing(night, context.plant, name) for name in night.lists}
    evidence = holds.Evidence(context, lists, rows_before)
    open_rows = {name: len(rows) for name, rows in lists.items() if name in LISTS}
    return [
        *files.damaged(night, evidence),
        *(files.holding(cause, name) for name, cause in evidence.doubts()),
        *files.old_lists(night, upload.options, previews.counts(upload.changes)),
        *(Fault(cause, name, level=Level.WARNING) for name, cause in holds.emptied(rows_before, open_rows)),
    ]


def _rows_before(plant: Plant, latest: dict[str, Snapshot]) -> dict[str, int]:
    """How many rows each of the ERP's lists had."""
    rows = {name: len(getattr(plant, name)) - kind.awaited().count() for name, kind in LISTS.items()}
    rows["stock"] = holds.length("stock", [row for row in plant.stock if row.quantity > 0])
    rows["components"] = sum(bool(row.stock) for row in plant.components)
    return rows | {name: latest[name].rows[name] for name in ("stock", "components") if name in latest}


def _standing(night: Night, plant: Plant, name: str) -> list[Row]:
    """The list's rows, and the stored ones that it leaves alone."""
    spared = night.spared.get(name)
    item = "component" if name.startswith("component") else "product"
    kept = [row for row in getattr(plant, name) if getattr(row, item) in spared] if spared else []
    return [*night.lists.get(name, ()), *kept]


def _take(
    upload: Upload, effect: UploadEffect, night: Night, latest: dict[str, Snapshot], context: SnapshotContext, user: Any
) -> None:
    lists = night.lists
    before = {name: _shown(name, getattr(effect.before, name), context) for name in _touched(lists)}
    lost_sight_of: set[str] = set()
    for name in (name for name in LISTS if name in lists):
        # An item that was left out last time too, such as a pallet, says nothing of its order's other lines.
        unplanned_items, usual = night.unplanned_items(name), set(context.findings.unplanned)
        recoded = {one.order for one in unplanned_items if one.order and one.code not in usual}
        reconciling = Reconciling(context, LISTS[name], lists[name], recoded)
        closures = reconciling.run()
        if name == "orders":
            context.findings.orders, lost_sight_of = closures, reconciling.lost_sight_of
            context.findings.unplanned = sorted({one.code for one in unplanned_items})
            shipments.take_back_returned(context, reconciling.arrivals)
        elif name == "receipts":
            context.findings.receipts = closures
    if "stock" in lists:
        counting.count(context, night, "stock" not in latest, user, upload.name[:100])
    if "components" in lists:
        counting.count_components(context, lists["components"], "components" not in latest)
    for product in lost_sight_of:  # its stock has gone to the other code, and not to a customer
        context.findings.balances.pop(product, None)
    shipments.infer(context, lists.get("shipments"))
    if len(night.sent) > 1:
        for name in sorted(selectors.usual(latest).keys() - {*context.findings.tables, *context.findings.mixed}):
            context.warn(say("Earlier snapshots had this list. This one has not, so it stays as it was."), name)
    changes = {change["table"]: change for change in upload.changes}
    for name, old in before.items():
        new = _shown(
            name, read_table(name, **({"date__gte": _first_shown(context)} if name == "shipments" else {})), context
        )
        if name in lists or new != old:
            change = previews.describe_change(night, compare(TABLES[name], old, new), old, new)
            scope = IN_PART if night.spared.get(name) else SCOPES.get(name, WHOLE_LIST)
            changes[name] = change | {"scope": scope.to_json()}
    upload.changes = [changes[name] for name in ("settings", *TABLES) if name in changes]
    mark_changed(*(name for name in before if name in ("stock", *previews.counts(upload.changes))))


def _begin(as_of: datetime, night: Night, plant: Plant) -> SnapshotContext:
    last = selectors.standing().order_by("-pk").first()
    if last is None:
        since, findings = Stock.objects.aggregate(last=Max("counted_at"))["last"] or as_of, Findings()
    else:
        since, findings = last.since, Findings.from_json(last.findings)
        if abs(as_of - last.as_of) > ONE_NIGHT or set(night.sent).intersection(findings.tables):
            since, findings = last.as_of, findings.next_night()
    findings.tables += night.sent
    findings.mixed = sorted(night.mixed.union(findings.mixed).difference(night.sent))
    return SnapshotContext(as_of, min(since, as_of), plant, findings, night.spared)


def _touched(lists: Iterable[str]) -> list[str]:
    return [name for name in WRITTEN if name in lists or name == "shipments"]


def _shown(name: str, rows: Sequence[Row], context: SnapshotContext) -> Sequence[Row]:
    """In the preview: no stock of 0, and of the shipments, which only grow, those of these days."""
    if name == "shipments":
        return [row for row in rows if row.date >= _first_shown(context)]
    return [row for row in rows if row.quantity] if name == "stock" else rows


def _first_shown(context: SnapshotContext) -> date:
    return context.since.date() - timedelta(days=LONGEST_GAP)
