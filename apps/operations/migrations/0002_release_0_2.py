import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("operations", "0001_initial"),
        ("planning", "0002_release_0_2"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="floorrun",
            name="accrual",
        ),
        migrations.AddField(
            model_name="automaticplans",
            name="publish",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="edit",
            name="change",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="specialorder",
            name="builds_on",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="planning.savedplan"
            ),
        ),
        migrations.CreateModel(
            name="FoundRemedy",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("product", models.CharField()),
                ("first", models.DateField()),
                ("applied", models.BooleanField(default=False)),
                ("shortage", models.CharField(blank=True)),
                ("version", models.CharField(blank=True)),
                ("found", models.JSONField(null=True)),
                (
                    "plan",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="planning.savedplan"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("plan", "product", "first", "applied"), name="operations_foundremedy_key"
                    )
                ],
            },
        ),
    ]
