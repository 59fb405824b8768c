import io
import json
import zipfile

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.core.management.color import no_style
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from apps.accounts.models import User
from apps.jobs import presence
from apps.operations.models import FloorRun
from apps.ui.database import migrate
from planning_site import backups
from tests.conftest import api_of

pytestmark = pytest.mark.django_db(transaction=True)


def everything():
    models = [model for model in apps.get_models() if model.__module__.startswith("apps.")]
    return {model._meta.label: list(model._base_manager.order_by("pk").values()) for model in models}


def command(*arguments):
    call_command(*map(str, arguments), stdout=(out := io.StringIO()))
    return out.getvalue()


def rewritten(path, name, change):
    """A copy of a backup in which one file is changed."""
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(path.with_name("changed.zip"), "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return path.with_name("changed.zip")


@pytest.fixture
def backup(admin, tmp_path, settings):
    settings.DATA_DIR, settings.MEDIA_ROOT = tmp_path, tmp_path / "uploads"
    command("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def test_a_restore_brings_back_every_row_and_upload(filled, backup, admin, make_user, settings):
    settings.MEDIA_ROOT.mkdir()
    (upload := settings.MEDIA_ROOT / "forecast.csv").write_text("product")
    before = everything()
    command("backup", backup)
    upload.unlink()
    make_user("newcomer", "sales")

    kept = command("restore", backup, "--replace").split("kept in ")[1].split(".\n")[0]

    assert everything() == before and upload.read_text() == "product"
    assert api_of(admin).get(f"/api/v1/plans/{filled}/workbook/").status_code == 200
    assert make_user("next", "sales").pk > admin.pk
    command("restore", kept, "--replace")
    assert User.objects.filter(username="newcomer").exists()


def test_a_backup_of_an_earlier_release_is_migrated_on(backup):
    def without_the_last_app(text):
        manifest = json.loads(text)
        return json.dumps(manifest | {"migrations": [key for key in manifest["migrations"] if key[0] != "sales"]})

    before = set(MigrationRecorder.Migration.objects.values_list("app", "name"))
    command("restore", rewritten(backup, backups.MANIFEST, without_the_last_app), "--replace")
    assert set(MigrationRecorder.Migration.objects.values_list("app", "name")) == before
    assert User.objects.get().username == "admin"


def test_a_refused_restore_changes_nothing(backup, make_user):
    def refused(reason, *arguments):
        with pytest.raises(CommandError, match=reason):
            command("restore", *arguments)
        assert User.objects.count() == 2

    make_user("newcomer", "sales")
    refused("Add --replace", backup)
    refused("No such file", backup.with_name("missing.zip"), "--replace")
    refused(
        "newer release", rewritten(backup, backups.MANIFEST, lambda text: text.replace(b"0001_", b"9999_")), "--replace"
    )
    refused("incomplete", rewritten(backup, "rows/accounts.user.jsonl", lambda text: text.splitlines()[0]), "--replace")
    (cut := backup.with_name("cut.zip")).write_bytes(backup.read_bytes()[:-200])
    refused("not a whole Lotline backup", cut, "--replace")
    presence.announce("long", 1)
    refused("Stop Lotline", backup, "--replace")


def test_a_restore_gives_no_new_row_the_id_of_a_deleted_one(backup, make_user):
    gone = make_user("gone", "sales").pk
    User.objects.filter(pk=gone).delete()
    command("backup", backup)
    with connection.cursor() as cursor:  # as in a new installation
        sequences = [{"table": User._meta.db_table, "column": "id"}]
        for statement in connection.ops.sequence_reset_by_name_sql(no_style(), sequences):
            cursor.execute(statement)
    command("restore", backup, "--replace")
    assert make_user("next", "sales").pk > gone


def new_run():
    now = timezone.now()
    return FloorRun.objects.create(line="L1", product="A", start=now, end=now, quantity=1, rate=1).pk


def test_a_restore_gives_no_run_a_number_that_was_given_since_the_backup(backup):
    new_run()
    command("backup", backup)
    printed = new_run()
    command("restore", backup, "--replace")
    assert new_run() > printed


@pytest.mark.slow
def test_an_upgrade_gives_no_run_the_number_of_a_deleted_one():
    """SQLite forgets a table's highest id when a migration rebuilds it."""
    call_command("migrate", "operations", "0004", verbosity=0)
    old = backups._apps_at(backups._applied()).get_model("operations", "FloorRun")
    now = timezone.now()
    printed = old.objects.create(line="L1", product="A", start=now, end=now, quantity=1, rate=1).pk
    old.objects.all().delete()
    migrate()
    assert new_run() > printed
