from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("operations", "0003_drafts_own_pins")]
    operations = [
        migrations.AddField("floorrun", "waits", models.JSONField(default=list)),
        migrations.AddField("floorrun", "waits_until", models.DateTimeField(null=True)),
    ]
