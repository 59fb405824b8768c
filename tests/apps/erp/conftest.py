import pytest

from tests.apps.erp.nights import Erp


@pytest.fixture(autouse=True)
def _own_folder(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "uploads"


@pytest.fixture
def erp(planner, planner_api):
    return Erp(planner, planner_api).load()


@pytest.fixture
def folder(settings, tmp_path):
    settings.ERP_FOLDER = tmp_path / "erp"
    settings.ERP_FOLDER.mkdir()
    settings.MAIL_TO = ["planner@example.com"]
    return settings.ERP_FOLDER
