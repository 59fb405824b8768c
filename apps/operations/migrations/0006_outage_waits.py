from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("operations", "0005_starved_units")]

    operations = [migrations.AddField("floorrun", "outage_waits", models.JSONField(default=list))]
