"""Release 0.1.0 took any time zone that its system could open. Each becomes the known one with the same clock."""

from pathlib import Path

from django.db import migrations

from lotline.model.zones import canonical_zone
from lotline.tables.documents import pack, unpack_all

SYSTEM_ZONE = Path("/etc/localtime")
DOCUMENTS = (
    ("planning.PlanContent", "inputs"),
    ("planning.PlanContent", "source"),
    ("scenarios.Study", "inputs"),
    ("imports.Reversal", "differences"),
)


def known(name):
    if name == "localtime":
        name = SYSTEM_ZONE.resolve().as_posix().rpartition("zoneinfo/")[2]
    if name == "posixrules":
        name = "America/New_York"
    return canonical_zone(name) or "UTC"


def mend(values, key):
    """Whether the zone under `key` had to change."""
    if key not in values or values[key] == known(values[key]):
        return False
    values[key] = known(values[key])
    return True


def mend_document(document):
    """Whether it had to change. A plant has its settings by name, and what undoes an upload has them as pairs."""
    changed = mend(document.get("settings", {}), "time_zone")
    for side in document.keys() & {"old_settings", "new_settings"}:
        settings = dict(document[side])
        changed |= mend(settings, "time_zone")
        document[side] = list(settings.items())
    return changed


def rename_zones(apps, schema_editor):
    for state in apps.get_model("plant.PlantState").objects.all():
        if mend(state.settings, "time_zone"):
            state.save()
    for content in apps.get_model("planning.PlanContent").objects.only("timeline").iterator(chunk_size=10):
        if mend(content.timeline or {}, "zone"):
            content.save(update_fields=["timeline"])
    for model, field in DOCUMENTS:
        rows = apps.get_model(model).objects.filter(**{f"{field}__isnull": False})
        for pk in list(rows.values_list("pk", flat=True)):
            row = rows.filter(pk=pk)
            documents = list(unpack_all(row.values_list(field, flat=True).get()))
            changed = [mend_document(document) for document in documents]
            if any(changed):
                row.update(**{field: b"".join(map(pack, documents))})


class Migration(migrations.Migration):
    dependencies = [
        ("plant", "0003_safe_defaults"),
        ("imports", "0002_release_0_2"),
        ("planning", "0003_own_proofs"),
        ("scenarios", "0001_initial"),
    ]
    operations = [migrations.RunPython(rename_zones, migrations.RunPython.noop)]
