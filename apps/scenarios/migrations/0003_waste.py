"""Results from before goods could expire have no waste."""

from django.db import migrations


def add_waste(apps, schema_editor):
    for case in apps.get_model("scenarios", "Case").objects.filter(result__has_key="costs"):
        case.result["costs"].setdefault("waste", 0.0)
        case.save(update_fields=["result"])


class Migration(migrations.Migration):
    dependencies = [("scenarios", "0002_complete_results")]
    operations = [migrations.RunPython(add_waste, migrations.RunPython.noop)]
