"""What each release stored still opens, whole."""

import io
from operator import itemgetter

import pytest
from django.core.management import call_command
from openpyxl import load_workbook

from apps.accounts.models import User
from apps.erp.models import Snapshot
from apps.imports.models import Reversal, Upload
from apps.imports.services import undo
from apps.planning.models import SavedPlan, Shortage
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from apps.plant.tables import current_plant
from lotline import evaluate, read_plant
from lotline.tables.declaration import TABLES
from tests.conftest import api_of, client_of
from tests.planning_site.test_every_page import crawl, faults_of
from tests.releases.stored import RELEASES, answers_of, check_answers, each_release

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def restored_admin(release, settings, tmp_path):
    settings.DATA_DIR, settings.MEDIA_ROOT = tmp_path, tmp_path / "uploads"
    call_command("restore", release / "backup.zip", "--replace", stdout=io.StringIO())
    return User.objects.get(username="admin")


def test_a_release_has_stored_its_data():
    assert RELEASES


@each_release
def test_its_backup_gives_the_same_answers_and_can_be_planned_on(release, restored_admin, run_jobs):
    api = api_of(restored_admin)
    check_answers(release, lambda address: api.get(address).json())
    pages = crawl(client_of(restored_admin))
    assert [(url, fault) for url, response in pages for fault in faults_of(response)] == []
    saved = plan_in_force()
    if release.name == "0.1.0":  # whose API gave the stored rows, and not how things stand
        stored = answers_of(release)[f"/api/v1/plans/{saved.pk}/shortages/?page_size=5000"]
        assert saved.shortages.count() == stored["count"]
    assert all(0 < plan.expected_availability <= 1 for plan in SavedPlan.objects.filter(status="done"))
    assert not any("dearer demand" in row.reason["template"] for row in Shortage.objects.all())
    assert evaluate(load_inputs(saved), load_plan(saved)).cost == pytest.approx(saved.summary["cost"])

    plan = api.post("/api/v1/plans/", {"time_limit": 0.5}).json()["id"]
    run_jobs()
    assert api.get(f"/api/v1/plans/{plan}/").json()["status"] == "done"


@each_release
def test_its_workbook_holds_the_plant_of_its_backup(release, restored_admin):
    read, stored = read_plant(release / "plant.xlsx"), current_plant()
    assert read.settings == stored.settings
    for sheet in load_workbook(release / "plant.xlsx", read_only=True):
        if table := TABLES.get(sheet.title):  # as far as the release had tables and columns
            columns = itemgetter(*(table.names.index(cell.value) for cell in sheet[1]))
            rows = [set(map(columns, getattr(plant, table.name))) for plant in (read, stored)]
            assert rows[0] == rows[1] != set(), table.name


@each_release
def test_its_uploads_and_snapshots_can_be_undone(release, restored_admin):
    uploads = list(Upload.objects.filter(pk__in=Reversal.objects.values("upload")).order_by("-applied_at"))
    assert {undo(upload, restored_admin) for upload in uploads} == {0}  # rows that were left as they are
    assert not (Reversal.objects.exists() or Snapshot.objects.exists())
