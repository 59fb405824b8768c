from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("imports", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="columnmap",
            name="answers",
            field=models.JSONField(default=dict),
        ),
        migrations.AlterField(
            model_name="upload",
            name="status",
            field=models.CharField(
                choices=[
                    ("checking", "Being checked"),
                    ("faulty", "Needs attention"),
                    ("ready", "Not yet applied"),
                    ("held", "Held"),
                    ("applying", "Being applied"),
                    ("applied", "Applied"),
                    ("unchanged", "Changed nothing"),
                    ("undone", "Undone"),
                ],
                default="faulty",
                max_length=10,
            ),
        ),
    ]
