"""Reading and checking components, recipes and optional shifts."""

from datetime import date, datetime

import pytest

from lotline.importing import read_plant
from lotline.model import records as r
from lotline.tables import BadInput, check_plant, write_plant
from tests.lotline.importing.test_updates import updated
from tests.plants import tiny_plant

PLANT = tiny_plant(
    components=[r.Component("FILM", 21, 80.5, 100, 25, "Printed film", "kg", "Aster", 2.5), r.Component("BOX", 7, 9)],
    recipes=[r.Recipe("A", "FILM", 0.0125), r.Recipe("A", "BOX", 1), r.Recipe("B", "BOX", 1)],
    component_receipts=[r.ComponentReceipt("FILM", date(2027, 1, 8), 50, "PO-1")],
    optional_shifts=[r.OptionalShift("*", "Sun", "22:00", "06:00", 900)],
    shift_decisions=[r.ShiftDecision("L1", datetime(2027, 1, 10, 22), r.RULED_OUT)],
)


@pytest.mark.parametrize("name", ["plant", "plant.xlsx"])
def test_an_export_reads_back_the_same(tmp_path, name):
    write_plant(PLANT, tmp_path / name)
    assert read_plant(tmp_path / name) == PLANT


def test_a_recipe_file_replaces_the_recipes_of_its_products():
    after = updated(PLANT, "Ürün ağacı.csv", "Ana ürün;Hammadde kodu;Kullanım miktarı\nA;FILM;0,02\n")
    assert after.recipes == (r.Recipe("B", "BOX", 1), r.Recipe("A", "FILM", 0.02))


def test_a_count_of_components_leaves_their_terms():
    after = updated(PLANT, "component stock.csv", "Material code,On hand\nFILM,12\n")
    assert after.component["FILM"] == PLANT.component["FILM"]._replace(stock=12)


def test_a_file_named_materials_is_still_products():
    assert "C" in updated(PLANT, "materials.csv", "Material,Unit cost\nC,3\n").product


@pytest.mark.parametrize(
    ("plant", "name", "content", "fault"),
    [
        (PLANT, "recipes.csv", "product,component,quantity\nA,B,1\nB,A,1\n", "The recipes lead in a circle"),
        (
            PLANT.replace(components=(*PLANT.components, r.Component("B", 1))),
            "recipes.csv",
            "product,component,quantity\nA,B,1\n",
            "B is both a product and a component",
        ),
        (
            PLANT,
            "recipes.csv",
            "product,component,quantity\nA,FILN,1\n",
            "Unknown component “FILN”. Did you mean “FILM”",
        ),
        (PLANT, "components.csv", "component,Lead time (weeks)\nFILM,3\n", "another unit"),
        (
            PLANT,
            "optional_shifts.csv",
            "line,weekday,start,end,cost\n*,Sun,22:00,06:00,1\n*,Mon,05:00,07:00,1\n",
            "overlaps Sun 22:00–06:00",
        ),
    ],
)
def test_a_fault_names_its_cause(plant, name, content, fault):
    with pytest.raises(BadInput, match=fault):
        updated(plant, name, content)


@pytest.mark.parametrize(
    ("tables", "topic"),
    [
        ({"components": (r.Component("FILM", 3), PLANT.components[1])}, "no_component"),
        ({"component_receipts": (r.ComponentReceipt("BOX", date(2027, 1, 1), 1),)}, "overdue_component"),
        ({"shift_decisions": (r.ShiftDecision("L1", datetime(2027, 1, 9, 22), r.CONFIRMED),)}, "not_offered"),
    ],
)
def test_what_would_make_a_plan_poor_is_warned_of(tables, topic):
    found, before = ({fault.topic for fault in check_plant(plant)} for plant in (PLANT.replace(**tables), PLANT))
    assert found - before == {topic}
