from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("plant", "0007_shelf_terms")]

    operations = [
        migrations.AddField("stock", "released", models.DateField(blank=True, null=True)),
        migrations.AddField("stock", "expires", models.DateField(blank=True, null=True)),
    ]
