from typing import Any

from django.db import migrations, models


def give_products_their_last_days(apps: Any, schema_editor: Any) -> None:
    products = apps.get_model("plant", "Product").objects
    lives = apps.get_model("forecasts", "ProductLife").objects.exclude(last_day=None)
    for code, last_day in lives.values_list("product", "last_day"):
        products.filter(code=code, last_day=None).update(last_day=last_day)


class Migration(migrations.Migration):
    dependencies = [("forecasts", "0002_corrected_proposals"), ("plant", "0007_shelf_terms")]

    operations = [
        migrations.AddField("routine", "last_days", models.JSONField(default=list)),
        migrations.RunPython(give_products_their_last_days, migrations.RunPython.noop),
        migrations.RemoveField("productlife", "last_day"),
    ]
