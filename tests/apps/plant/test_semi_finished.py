import pytest
from django.core.exceptions import ValidationError

from apps.plant import checks
from apps.plant.errors import InUse, Refused
from apps.plant.tables import STORES, current_plant, store_plant, write_tables
from lotline.model import records as r
from tests.bulk_plants import mixing_plant

pytestmark = pytest.mark.django_db


def test_a_recipe_that_names_a_product_is_refused_and_nothing_is_stored():
    with pytest.raises(Refused, match="BULK is a product"):
        store_plant(mixing_plant())
    assert not current_plant().products
    store_plant(mixing_plant(recipes=[]))
    assert current_plant().tanks == (r.Tanks("T", 2, 100),)
    with pytest.raises(ValidationError, match="BULK is a product"):
        checks.check_change(STORES["recipes"], None, r.Recipe("A", "BULK", 1))


def test_a_component_stays_while_a_recipe_names_it():
    store_plant(mixing_plant(components=[r.Component("CAP", 5)], recipes=[r.Recipe("A", "CAP", 1)]))
    with pytest.raises(InUse):
        write_tables({"components": []})
    assert current_plant().components
