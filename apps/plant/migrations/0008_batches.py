import django.db.models.deletion
from django.db import migrations, models

import apps.plant.fields


class Migration(migrations.Migration):
    dependencies = [
        ("plant", "0007_shelf_terms"),
    ]

    operations = [
        migrations.AddField(
            model_name="movement",
            name="batches",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="stock",
            name="presumed_until",
            field=apps.plant.fields.WallClockField(blank=True, null=True),
        ),
        migrations.AlterField(
            model_name="movement",
            name="kind",
            field=models.CharField(
                choices=[
                    ("count", "Count"),
                    ("output", "Output"),
                    ("receipt", "Goods received"),
                    ("shipment", "Shipment"),
                    ("correction", "Correction"),
                    ("unshipped", "Shipment taken back"),
                    ("presumed", "Presumed output"),
                    ("released", "Released early"),
                    ("held", "Put on hold"),
                    ("rejected", "Rejected or written off"),
                ]
            ),
        ),
        migrations.CreateModel(
            name="Batch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("released", models.DateField(blank=True, null=True)),
                ("expires", models.DateField(blank=True, null=True)),
                ("quantity", models.FloatField()),
                (
                    "stock",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="batches", to="plant.stock"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("quantity__gte", 0)), name="plant_batch_quantity_not_negative"
                    )
                ],
            },
        ),
    ]
