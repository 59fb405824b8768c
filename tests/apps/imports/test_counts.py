"""Which files count stock, and what Undo does to a count. By 14:00 the plan in force has made 60 of A."""

import pytest

from apps.imports import services
from apps.imports.models import Upload
from apps.plant import components, ledger, stocktaking
from apps.plant.models import Component
from apps.plant.renaming import rename
from apps.plant.tables import STORES, current_plant, read_table
from lotline.model import records as r
from lotline.tables import workbook_bytes
from lotline.tables.export import plant_workbook, plant_zip, table_csv, table_sheet
from tests.apps.operations.factory import Factory, at, set_clock, stock, supply_of

FILM = "component,lead_time_days,stock\nFILM,2,700\n"


@pytest.fixture(autouse=True)
def factory(admin):
    factory = Factory(admin, components=[r.Component("FILM", 2, 1000)], recipes=[r.Recipe("A", "FILM", 1)])
    factory.publish(factory.draft())
    set_clock(0, "14:00")
    return factory


def undo():
    return services.undo(Upload.objects.first(), None)


def times():
    return ledger.last_counts() | components.last_counts()


@pytest.mark.parametrize(
    ("name", "export"),
    [
        ("plant.zip", plant_zip),
        ("plant.xlsx", plant_workbook),
        ("stock.csv", lambda plant: table_csv(plant, "stock", bom=True)),
        ("stock.xlsx", lambda plant: workbook_bytes([table_sheet(plant, "stock", str.upper)])),
        ("components.csv", lambda plant: table_csv(plant, "components", bom=True)),
    ],
)
def test_the_plants_own_export_counts_nothing(post, name, export):
    before = (times(), supply_of("A"))
    assert post(name, export(current_plant())).json()["status"] == "unchanged"
    assert (times(), supply_of("A")) == before


def test_an_export_with_one_figure_corrected_counts_that_product_alone(post):
    before = times()
    post("plant.zip", plant_zip(current_plant().replace(stock=(r.Stock("A", 20), r.Stock("B", 5)))))
    assert times() == before | {"B": at(0, "14:00")}


def test_a_count_that_finds_the_same_figure_is_shown_applied_and_undone(drop, press):
    before = supply_of("A")
    assert "counts 2 products at the figures" in drop("stock.csv", "product,quantity\nA,20\nB,20\n").text
    press("apply/")
    assert (Upload.objects.get().status, supply_of("A")) == ("applied", before - 60)
    press("undo/")
    assert supply_of("A") == before


@pytest.mark.parametrize(("name", "content"), [("stock.csv", "product,quantity\nA,70\nB,20"), ("components.csv", FILM)])
def test_undo_restores_the_time_of_a_count(post, name, content):
    before = (times(), supply_of("A"), read_table("components"))
    post(name, content)
    assert times() != before[0]
    set_clock(0, "14:01")
    assert undo() == 0
    set_clock(0, "14:00")
    assert (times(), supply_of("A"), read_table("components")) == before


def test_undo_leaves_a_later_count(post):
    post("stock.csv", "product,quantity\nA,70\nB,30")
    stocktaking.count_stock("A", 65)
    assert undo() == 1
    assert (stock("A"), stock("B"), times()["A"]) == (65, 20, at(0, "14:00"))


def test_undo_enters_the_output_that_the_count_had_held(post):
    post("stock.csv", "product,quantity\nA,70")
    ledger.record_output("A", 50, at=at(0, "13:00"))
    undo()
    assert stock("A") == 20 + 50


def test_undo_keeps_what_output_has_used_of_a_component_since(post):
    post("components.csv", FILM)
    ledger.record_output("A", 50)
    assert (undo(), Component.objects.get().stock) == (0, 1000 - 50)


def test_undo_restores_every_table_and_time_after_a_rename(post, admin):
    def renamed(old, new):
        rename(admin, STORES["products"], STORES["products"].model.objects.get(code=old), new)

    plant = current_plant()
    before = times()
    changes = {
        "stock": (r.Stock("A", 1), r.Stock("B", 2)),
        "routings": tuple(row._replace(units_per_hour=7) for row in plant.routings),
        "receipts": (r.Receipt("A", at(3, "00:00").date(), 5),),
    }
    post("plant.zip", plant_zip(plant.replace(**changes)))
    renamed("A", "A2")
    assert undo() == 0
    renamed("A2", "A")
    assert ({name: set(read_table(name)) for name in changes}, times()) == (
        {name: set(getattr(plant, name)) for name in changes},
        before,
    )
