import pytest
from django.core.exceptions import ValidationError

from apps.plant.errors import InUse
from apps.plant.models import Product, Tanks
from apps.plant.renaming import rename
from apps.plant.services import save_row
from apps.plant.tables import STORES, current_plant, store_plant, write_tables
from lotline.model import records as r
from tests.bulk_plants import mixing_plant

pytestmark = pytest.mark.django_db


def test_a_plant_with_bulk_is_stored_and_its_export_changes_nothing():
    store_plant(mixing_plant())
    plant = current_plant()
    assert (plant.semi_finished.takes["B"], plant.tanks) == ({"BULK": 2}, (r.Tanks("T", 2, 100),))
    assert not any(map(any, store_plant(plant).values()))


def test_a_form_names_a_circle(planner):
    store_plant(mixing_plant())
    with pytest.raises(ValidationError, match=r"circle: .*BULK → A") as refusal:
        save_row(planner, STORES["recipes"], {"product": "BULK", "component": "A", "quantity": 1})
    assert list(refusal.value.error_dict) == ["component"]


def test_a_form_names_a_chain_that_is_too_long(planner):
    products = [r.Product(code, 1) for code in ("A", "B", "BULK", "C", "D", "E", "F")]
    links = [r.Recipe(*link, 1) for link in (("A", "BULK"), ("BULK", "C"), ("C", "D"), ("D", "E"))]
    store_plant(mixing_plant(products=products, recipes=links))
    with pytest.raises(ValidationError, match="A → BULK → C → D → E → F"):
        save_row(planner, STORES["recipes"], {"product": "E", "component": "F", "quantity": 1})


def test_renamed_bulk_and_tanks_stay_what_they_were(planner):
    store_plant(mixing_plant())
    rename(planner, STORES["products"], Product.objects.get(code="BULK"), "LOTION")
    save_row(planner, STORES["tanks"], {"tanks": "VATS"}, Tanks.objects.get())
    semi = current_plant().semi_finished
    assert (semi.users, semi.tanks_of) == ({"LOTION": {"A": 1, "B": 2}}, {"LOTION": "VATS"})


def test_a_component_stays_while_a_recipe_names_it():
    store_plant(mixing_plant(components=[r.Component("CAP", 5)], recipes=[r.Recipe("A", "CAP", 1)]))
    with pytest.raises(InUse):
        write_tables({"components": []})
    assert current_plant().components
