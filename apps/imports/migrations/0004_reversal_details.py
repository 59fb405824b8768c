from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("imports", "0003_complete_uploads")]

    operations = [
        migrations.AddField("reversal", "counts", models.JSONField(default=list)),
        migrations.AddField("reversal", "removed", models.JSONField(default=list)),
    ]
