from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("planning", "0004_complete_plans")]
    operations = [
        migrations.AlterField("orderoutlook", "short", models.FloatField()),
        migrations.AlterField("productoutlook", "band", models.JSONField()),
        migrations.AlterField("productoutlook", "expected_availability", models.FloatField()),
        migrations.AlterField("productoutlook", "runs_out", models.FloatField()),
    ]
