import pytest

from lotline.model import money
from lotline.model import records as r

SOAP = r.Product("SOAP", 2, price=5)
BULK = r.Product("BULK", 3)


def test_sales_and_margin_need_a_price():
    assert money.worth_of(SOAP, 10) == (50, 30)
    assert money.worth_of(SOAP._replace(price=0), 10) == (0, -20)
    assert money.worth_of(BULK, 10) == (None, None)


def test_a_total_leaves_out_what_has_no_price():
    assert money.total_worth(money.worth_of(row, 10) for row in (SOAP, BULK, SOAP)) == (100, 60)
    assert money.total_worth([money.worth_of(BULK, 10)]) == (None, None)


def test_stock_is_valued_at_cost_and_demand_at_its_price():
    assert money.stock_value(SOAP, 10) == 20
    assert [money.unit_value(SOAP), money.unit_value(BULK)] == [5, 3]


@pytest.mark.parametrize(
    ("stock", "demand", "days", "cover"),
    [
        (25, [10, 10, 10], 1, 2.5),
        (10, [10, 0, 0, 10], 1, 3),  # the days without demand are covered too
        (400, [310, 280], [31, 28], 40),  # all of January, and 90 units at 10 a day
        (60, [10, 20], 1, 4),  # past the end, at 15 a day
        (0, [0, 10], 1, 0),
        (5, [0, 0], 1, None),
        (5, [], [], None),
    ],
)
def test_days_of_cover(stock, demand, days, cover):
    assert money.days_of_cover(stock, demand, days) == pytest.approx(cover)
