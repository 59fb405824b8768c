from hashlib import sha256
from typing import Any

from django.db import migrations


def confirm_applied(apps: Any, schema_editor: Any) -> None:
    """The layouts that have been applied, or mapped by a person, count as confirmed."""
    layouts = set(apps.get_model("imports", "ColumnMap").objects.values_list("table", "signature"))
    applied = apps.get_model("imports", "Upload").objects.filter(status__in=("applied", "unchanged"))
    for sheets in applied.values_list("sheets", flat=True).iterator():
        layouts.update((sheet.get("table"), sheet.get("signature")) for sheet in sheets)
    model = apps.get_model("imports", "ConfirmedLayout")
    model.objects.bulk_create(
        model(digest=sha256(signature.encode()).hexdigest(), signature=signature, table=table)
        for table, signature in layouts
        if table and signature
    )


class Migration(migrations.Migration):
    dependencies = [("imports", "0005_confirmed_layouts")]

    operations = [migrations.RunPython(confirm_applied, migrations.RunPython.noop)]
