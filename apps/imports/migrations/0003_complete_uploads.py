from django.db import migrations


def complete_uploads(apps, schema_editor):
    """Release 0.1.0 asked no questions about a sheet."""
    for upload in apps.get_model("imports", "Upload").objects.only("sheets").iterator(chunk_size=100):
        if any("asked" not in sheet for sheet in upload.sheets):
            upload.sheets = [{"asked": []} | sheet for sheet in upload.sheets]
            upload.save(update_fields=["sheets"])


class Migration(migrations.Migration):
    dependencies = [("imports", "0002_release_0_2")]
    operations = [migrations.RunPython(complete_uploads, migrations.RunPython.noop)]
