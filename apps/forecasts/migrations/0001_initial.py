import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("plant", "0002_release_0_2"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(auto_now_add=True)),
                ("note", models.CharField(blank=True, max_length=500, verbose_name="Note")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("applied", "Applied"),
                            ("undone", "Undone"),
                            ("proposed", "Proposed"),
                            ("withdrawn", "Withdrawn"),
                            ("declined", "Declined"),
                        ],
                        db_index=True,
                    ),
                ),
                ("removed", models.JSONField(default=list)),
                ("added", models.JSONField(default=list)),
                ("products", models.JSONField(default=list)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Cell",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("scope", models.JSONField()),
                ("period", models.CharField(db_index=True)),
                ("old", models.FloatField(blank=True, null=True)),
                ("new", models.FloatField(blank=True, null=True)),
                (
                    "change",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="cells", to="forecasts.change"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ProductEstimate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("monday", models.DateField()),
                ("quantities", models.JSONField()),
                ("sigmas", models.JSONField()),
                ("basis", models.CharField()),
                ("buyers", models.JSONField()),
                (
                    "product",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="plant.product",
                        to_field="code",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ProductLife",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("scale", models.FloatField(default=1)),
                ("first_day", models.DateField(blank=True, null=True)),
                ("last_day", models.DateField(blank=True, null=True)),
                (
                    "like",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="plant.product",
                        to_field="code",
                    ),
                ),
                (
                    "product",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="plant.product",
                        to_field="code",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Routine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("automatic", models.BooleanField(default=False)),
                ("weeks", models.PositiveSmallIntegerField(default=26)),
                ("asked_in", models.CharField(blank=True)),
                ("version", models.BigIntegerField(default=0)),
                ("made_at", models.DateTimeField(blank=True, null=True)),
                ("reach", models.DateField(blank=True, null=True)),
                ("notes", models.JSONField(default=list)),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="forecast_routine_is_single")
                ],
            },
        ),
        migrations.CreateModel(
            name="KeptFigure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("week", models.CharField()),
                ("statistical", models.FloatField(blank=True, null=True)),
                ("given", models.BooleanField()),
                ("customers", models.JSONField()),
                (
                    "product",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="plant.product",
                        to_field="code",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("week", "product"), name="forecasts_keptfigure_key")],
            },
        ),
    ]
