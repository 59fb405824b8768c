import pytest

from apps.plant.tables import store_plant
from tests.apps.planning.plans import save
from tests.plants import tiny_plant


@pytest.fixture
def plant(db):
    store_plant(tiny_plant())


@pytest.fixture
def draft(plant):
    return save()
