import django.db.models.deletion
from django.db import migrations, models

import apps.plant.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("imports", "0002_release_0_2"),
        ("planning", "0002_release_0_2"),
    ]

    operations = [
        migrations.CreateModel(
            name="Unlisted",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("product", models.CharField()),
                ("date", models.DateField(db_index=True)),
                ("quantity", models.FloatField()),
            ],
        ),
        migrations.CreateModel(
            name="Doubt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("table", models.CharField()),
                ("row", models.BigIntegerField()),
                ("booked", models.FloatField(null=True)),
                ("due", models.DateField(null=True)),
                ("rejected", models.JSONField(default=list)),
                ("kept_at", apps.plant.fields.WallClockField(null=True)),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("table", "row"), name="erp_doubt_key")],
            },
        ),
        migrations.CreateModel(
            name="Snapshot",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("as_of", apps.plant.fields.WallClockField()),
                ("since", apps.plant.fields.WallClockField()),
                ("rows", models.JSONField()),
                ("digest", models.CharField(max_length=64)),
                ("findings", models.JSONField(default=dict)),
                ("journal", models.BinaryField(null=True)),
                ("planned", models.BooleanField(default=False)),
                ("publishing", models.BooleanField(default=False)),
                ("withheld", models.JSONField(null=True)),
                (
                    "plan",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="planning.savedplan",
                    ),
                ),
                (
                    "upload",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="snapshot", to="imports.upload"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Watch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("listing", models.JSONField(default=list)),
                ("listed_at", models.DateTimeField(null=True)),
                ("outcome", models.TextField(blank=True)),
                ("trouble", models.JSONField(default=dict)),
                ("mailed", models.JSONField(default=list)),
            ],
            options={
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_watch")],
            },
        ),
    ]
