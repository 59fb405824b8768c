from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("sales", "0002_release_0_2")]
    operations = [migrations.RemoveField(model_name="booking", name="follows")]
