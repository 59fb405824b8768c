from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("plant", "0006_old_codes")]

    operations = [
        migrations.AddField("product", "release_days", models.PositiveIntegerField(blank=True, null=True)),
        migrations.AddField("product", "shelf_life_days", models.PositiveIntegerField(blank=True, null=True)),
        migrations.AddField("product", "min_days_left", models.PositiveIntegerField(blank=True, null=True)),
        migrations.AddField("product", "last_day", models.DateField(blank=True, null=True)),
    ]
