from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("planning", "0001_initial"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="plannedrun",
            options={"ordering": ("number",)},
        ),
        migrations.AddField(
            model_name="orderoutlook",
            name="short",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="plancontent",
            name="baseline",
            field=models.BinaryField(null=True),
        ),
        migrations.AddField(
            model_name="productoutlook",
            name="band",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="productoutlook",
            name="expected_availability",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="productoutlook",
            name="runs_out",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="savedplan",
            name="expected_availability",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="savedplan",
            name="outdated",
            field=models.BooleanField(default=False),
        ),
        migrations.AlterField(
            model_name="savedplan",
            name="origin",
            field=models.CharField(
                choices=[
                    ("manual", "On request"),
                    ("weekly", "Weekly re-plan"),
                    ("daily", "Daily re-schedule"),
                    ("edit", "Edited by hand"),
                    ("line", "Line re-scheduled"),
                    ("breakdown", "Breakdown repair"),
                    ("special_order", "Special order"),
                    ("remedy", "Remedy"),
                ],
                default="manual",
                max_length=16,
            ),
        ),
        migrations.DeleteModel(
            name="Supply",
        ),
    ]
