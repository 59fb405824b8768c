import pytest

from apps.plant.tables import store_plant
from tests.plants import tiny_plant
from tests.web.planning.plans import save


@pytest.fixture
def plant(db):
    store_plant(tiny_plant())


@pytest.fixture
def draft(plant):
    return save()
