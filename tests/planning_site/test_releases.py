"""What each release stored still opens, whole."""

import io

import pytest
from django.core.management import call_command

from apps.accounts.models import User
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from apps.plant.tables import current_plant
from lotline import evaluate, read_plant
from lotline.tables.declaration import TABLES
from tests.conftest import api_of, client_of
from tests.planning_site.test_every_page import crawl, faults_of
from tests.releases.stored import RELEASES, answers_of, as_far_as, each_release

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
    for address, answer in answers_of(release).items():
        assert as_far_as(answer, api.get(address).json()) == answer, address
    pages = crawl(client_of(restored_admin))
    assert [(url, fault) for url, response in pages for fault in faults_of(response)] == []
    saved = plan_in_force()
    assert evaluate(load_inputs(saved), load_plan(saved)).cost == pytest.approx(saved.summary["cost"])

    plan = api.post("/api/v1/plans/", {"time_limit": 0.5}).json()["id"]
    run_jobs()
    assert api.get(f"/api/v1/plans/{plan}/").json()["status"] == "done"


@each_release
def test_its_workbook_holds_the_plant_of_its_backup(release, restored_admin):
    read, stored = read_plant(release / "plant.xlsx"), current_plant()
    assert read.settings == stored.settings
    for table in TABLES:
        assert getattr(stored, table) and set(getattr(read, table)) == set(getattr(stored, table)), table
