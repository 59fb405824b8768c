"""History is kept in editions. The rows that are there already are the first."""

import django.utils.timezone
from django.db import migrations, models

import apps.demand.models


class Migration(migrations.Migration):
    dependencies = [
        ("demand", "0004_events"),
        ("plant", "0014_bulk_use"),
    ]

    operations = [
        migrations.AddField(
            model_name="history",
            name="edition",
            field=models.IntegerField(default=0, editable=False),
        ),
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    model_name="history",
                    name="edition",
                    field=models.IntegerField(default=apps.demand.models.current_edition, editable=False),
                ),
            ],
        ),
        migrations.AlterField(
            model_name="history",
            name="customer",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=apps.demand.models.protect_current,
                to="demand.customer",
                to_field="code",
            ),
        ),
        migrations.AlterField(
            model_name="history",
            name="product",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=apps.demand.models.protect_current,
                to="plant.product",
                to_field="code",
            ),
        ),
        migrations.CreateModel(
            name="Edition",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[("writing", "Writing"), ("current", "Current"), ("dropped", "Dropped")],
                        default="writing",
                        max_length=10,
                    ),
                ),
                ("seen_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state", "current")), fields=("state",), name="one_current_edition"
                    )
                ],
            },
        ),
    ]
