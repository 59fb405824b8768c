import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("demand", "0002_release_0_2"),
        ("sales", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="booking",
            name="customer_reference",
            field=models.CharField(blank=True, default=""),
        ),
        migrations.CreateModel(
            name="Told",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(null=True)),
                (
                    "order",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="told", to="demand.order"
                    ),
                ),
            ],
        ),
    ]
