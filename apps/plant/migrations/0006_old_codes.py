from django.db import migrations, models


def keep_renamed(apps, schema_editor):
    """Earlier renames are known from the audit trail."""
    OldCode, entries = apps.get_model("plant", "OldCode"), apps.get_model("accounts", "AuditEntry").objects
    for kind in ("product", "line", "customer", "component"):
        renames = entries.filter(kind=f"{kind}s", action="changed", changes__has_key=kind).order_by("pk")
        earlier = {}  # by today's code, the oldest first
        for changes in renames.values_list("changes", flat=True):
            old, new = changes[kind]
            codes = [*earlier.pop(old, []), old]
            earlier[new] = codes[: codes.index(new)] if new in codes else codes
        today = {old: code for code, codes in earlier.items() for old in codes}
        OldCode.objects.bulk_create(OldCode(table=f"{kind}s", old=old, code=code) for old, code in today.items())


class Migration(migrations.Migration):
    dependencies = [
        ("plant", "0005_goods_reports"),
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="OldCode",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("table", models.CharField()),
                ("old", models.CharField()),
                ("code", models.CharField()),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("table", "old"), name="plant_oldcode_key")],
            },
        ),
        migrations.RunPython(keep_renamed, migrations.RunPython.noop),
    ]
