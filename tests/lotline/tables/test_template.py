import io

import openpyxl
import pytest

from lotline.demo import demo_plant
from lotline.importing import read_plant
from lotline.importing.options import Options
from lotline.importing.updates import read_update
from lotline.model.settings import Settings
from lotline.tables import TABLES, BadInput
from lotline.tables.examples import EXAMPLES, MARK
from lotline.tables.export import with_rows
from lotline.tables.template import template_workbook
from tests.plants import tiny_plant


def template():
    return openpyxl.load_workbook(io.BytesIO(template_workbook()))


def saved(book):
    book.save(out := io.BytesIO())
    return "filled.xlsx", out.getvalue()


def filled_with(plant):
    book = template()
    for name in TABLES:
        for row in getattr(plant, name):
            book[name].append(row)
    return book


def test_it_opens_on_the_sheets_that_are_needed_and_has_the_others_with_a_note_on_each_column():
    book = template()
    shown = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert shown == [
        "Read me",
        "products",
        "lines",
        "shifts",
        "routings",
        "customers",
        "forecasts",
        "stock",
        "settings",
    ]
    assert {name for name, table in TABLES.items() if table.required} < set(shown)
    for name, table in TABLES.items():
        assert [cell.value for cell in book[name][1]] == list(table.names)
        assert all(
            str(column.note) in cell.comment.text for cell, column in zip(book[name][1], table.columns, strict=True)
        )


def test_rows_written_below_the_examples_are_all_that_is_read_even_on_a_hidden_sheet():
    plant = tiny_plant()
    assert plant.changeovers
    read = read_plant(saved(filled_with(plant)))
    assert read.replace(settings=plant.settings) == plant
    assert read.settings == Settings()


@pytest.mark.parametrize("mode", [None, "replace"])
def test_a_template_that_is_uploaded_again_leaves_the_answers_alone(mode):
    plant = tiny_plant(currency="TRY", time_zone="Europe/Istanbul", changeover_cost_per_hour=150)
    update = read_update(saved(filled_with(plant)), plant, Options(), mode)
    settings = with_rows(plant, update.applied_to(plant)).settings
    assert (settings.currency, settings.time_zone, settings.changeover_cost_per_hour) == ("TRY", "Europe/Istanbul", 150)


def test_a_template_does_not_take_the_answers_of_the_plant_that_it_replaces():
    demo = demo_plant(products=2, lines=1)
    update = read_update(saved(filled_with(tiny_plant())), demo, Options(), "replace")
    assert with_rows(demo, update.applied_to(demo)).settings == Settings()


def test_the_examples_alone_are_no_plant_and_empty_no_table():
    with pytest.raises(BadInput, match="products"):
        read_plant(saved(template()))
    update = read_update(saved(template()), tiny_plant(), Options())
    assert (update.contents.faults, set(update.applied_to(tiny_plant()))) == ([], {"settings"})


def test_the_examples_are_sound_once_their_mark_is_deleted():
    book = template()
    for name in EXAMPLES:
        for cell in book[name]["A"][1:]:
            cell.value = cell.value.removeprefix(f"{MARK} ")
    plant = read_plant(saved(book))
    assert {name: len(getattr(plant, name)) for name in EXAMPLES} == {
        name: len(rows) for name, rows in EXAMPLES.items()
    }


def test_an_example_that_was_typed_into_is_skipped_with_a_warning():
    book = template()
    book["stock"]["B2"] = 77
    (fault,) = read_update(saved(book), tiny_plant(), Options()).contents.faults
    assert (fault.sheet, fault.row, "is skipped" in str(fault.cause)) == ("stock", 2, True)
