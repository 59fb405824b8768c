from uuid import uuid4

from django.db import migrations

OLD_DEFAULTS = {"protection": 7, "assumed_forecast_error": None}
NEW_DEFAULTS = {"protection": "economic", "assumed_forecast_error": 0.35}


def give_defaults(apps, schema_editor):
    """Every setting was stored, chosen or not. Only the audit trail tells that somebody chose an old default."""
    entries = apps.get_model("accounts", "AuditEntry").objects.filter(kind="settings", action="changed")
    chosen = {}
    for changes in entries.order_by("at", "id").values_list("changes", flat=True):
        chosen |= {name: changes[name][1] for name in OLD_DEFAULTS if name in changes}
    for state in apps.get_model("plant", "PlantState").objects.all():
        for name, old in OLD_DEFAULTS.items():
            if state.settings.get(name, old) != old:
                continue
            if name in chosen and chosen[name] == old:
                state.settings[name] = old or 0  # no assumed error is 0 now
                continue
            state.settings[name] = NEW_DEFAULTS[name]
            if state.version:  # its plans are out of date, as after any change of a setting
                state.version += 1
                state.stamps["settings"] = f"{state.version}-{uuid4().hex}"
        state.save()


class Migration(migrations.Migration):
    dependencies = [("plant", "0002_release_0_2"), ("accounts", "0001_initial")]
    operations = [migrations.RunPython(give_defaults, migrations.RunPython.noop)]
