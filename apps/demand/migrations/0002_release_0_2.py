import django.db.models.deletion
from django.db import migrations, models

import apps.plant.fields


class Migration(migrations.Migration):
    dependencies = [
        ("demand", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="forecast",
            name="given_for",
            field=models.CharField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="history",
            name="customer",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                to="demand.customer",
                to_field="code",
            ),
        ),
        migrations.AddField(
            model_name="order",
            name="changed_at",
            field=apps.plant.fields.WallClockField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="order",
            name="entered_at",
            field=apps.plant.fields.WallClockField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="order",
            name="shown_at",
            field=apps.plant.fields.WallClockField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="shipment",
            name="inferred",
            field=models.BooleanField(default=False),
        ),
        migrations.AlterField(
            model_name="history",
            name="forecast",
            field=models.FloatField(blank=True, null=True),
        ),
    ]
