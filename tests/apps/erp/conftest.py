import pytest

from tests.apps.erp.nights import Erp


@pytest.fixture(autouse=True)
def _own_folder(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "uploads"


@pytest.fixture
def erp(planner, planner_api):
    return Erp(planner, planner_api).load()
