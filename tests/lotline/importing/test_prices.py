"""A selling price is never read as the unit cost, nor the reverse."""

import pytest

from tests.lotline.importing.files import faults, read


def cost_and_price(text, **options):
    (row,) = read("products", text, **options)
    return row[1], row[-1] if len(row) > 2 else None


@pytest.mark.parametrize(
    "headings",
    [
        "unit_cost,price",
        "Unit Cost,Unit Price",
        "Cost,Sales Price",
        "Standard price,Selling price (EUR)",
        "Cost price,List price",
        "Purchase price,Price",
        "Birim Maliyet,Satış Fiyatı",
        "Alış Fiyatı,Birim Fiyat",
    ],
)
def test_each_is_read_as_itself_in_either_order(headings):
    cost, price = headings.split(",")
    assert cost_and_price(f"product,{cost},{price}\nA,2,5") == (2, 5)
    assert cost_and_price(f"product,{price},{cost}\nA,5,2") == (2, 5)


@pytest.mark.parametrize("heading", ["price", "Sales Price", "Satış Fiyatı"])
def test_a_selling_price_does_not_stand_in_for_the_cost(heading):
    assert "unit_cost" in str(faults("products", f"product,{heading}\nA,5")[0])


@pytest.mark.parametrize("heading", ["Price", "Unit price", "Birim Fiyat"])
def test_a_bare_price_with_no_cost_beside_it_is_asked_about(heading):
    text = f"product,{heading}\nA,5"
    (fault,) = faults("products", text)
    assert "the selling price or the unit cost?" in str(fault)
    assert cost_and_price(text, columns=[f"{heading}=unit_cost"]) == (5, None)


def test_brackets_that_say_the_opposite_are_refused():
    assert "is a cost" in str(faults("products", "product,Cost,Price (purchase)\nA,2,3")[0])
    assert "is a selling price" in str(faults("products", "product,Cost (retail)\nA,2")[0])


def test_the_price_of_what_is_bought_is_its_cost_but_not_that_of_what_is_made():
    assert read("subcontracts", "product,supplier,Price,lead_time_weeks\nA,S,3,1") == [("A", "S", 3, 1)]
    assert read("routings", "product,line,units_per_hour,Price\nA,L1,10,5") == [("A", "L1", 10)]


@pytest.mark.parametrize(
    "heading", ["overtime_cost", "Overtime rate", "Overtime cost (per hour)", "Fazla Mesai Ücreti"]
)
def test_overtime_cost(heading):
    assert read("lines", f"line,{heading}\nL1,90")[0][-1] == 90


def test_overtime_cost_by_the_shift_is_refused():
    assert "another unit" in str(faults("lines", "line,Overtime cost (per shift)\nL1,720")[0])
