"""Up to 0.2.0, a draft's pins were entered at once. Such a draft now counts as begun with them.

Otherwise publishing it would enter a pin that has been released since, or keep one that the draft has since moved.
"""

from datetime import datetime

from django.db import migrations


def settle_pins(apps, schema_editor):
    edits = apps.get_model("operations", "Edit").objects
    added = edits.filter(pin_added__isnull=False).values_list("pin_added", flat=True)
    entered = {(pin[0], pin[1], datetime.fromisoformat(pin[2]), pin[3]) for pin in added if pin}
    pins = apps.get_model("operations", "PinnedRun").objects
    held = set(pins.values_list("line_id", "product_id", "start", "quantity"))
    drafts = apps.get_model("planning", "PlanContent").objects.filter(plan__status="done", plan__published_at=None)
    for pk in list(drafts.filter(source__isnull=False).values_list("pk", flat=True)):
        settle_draft(drafts.get(pk=pk), held, entered)


def settle_draft(content, held, entered):
    # Imported here, so that a database without drafts loads none of it.
    from lotline.tables.snapshots import plant_from_bytes, plant_to_bytes

    source = plant_from_bytes(bytes(content.source))
    drafted = set(plant_from_bytes(bytes(content.inputs)).pinned_runs)
    begun_with = {pin for pin in source.pinned_runs if pin in drafted or pin in held}
    begun_with |= {pin for pin in drafted if pin in held or pin in entered}
    if begun_with != set(source.pinned_runs):
        content.source = plant_to_bytes(source.replace(pinned_runs=tuple(sorted(begun_with))))
        content.save(update_fields=["source"])


class Migration(migrations.Migration):
    dependencies = [("operations", "0002_release_0_2"), ("planning", "0005_figures_required")]
    operations = [migrations.RunPython(settle_pins, migrations.RunPython.noop)]
