from datetime import datetime

import pytest

from apps.erp.inference import Balance, Days, Gone, explain
from apps.erp.matching import Held, Line, match
from tests.apps.erp.nights import day


def order(number, quantity, due):
    return Line("A", "K1", number, day(due), quantity)


def receipt(quantity, due, supplier=""):
    return Line("A", "", "", day(due), quantity, supplier)


@pytest.mark.parametrize(
    ("held", "rows", "pairs", "left"),
    [
        ([order("1", 100, 5)], [order("2", 100, 5)], {0: 0}, {}),  # renumbered
        ([order("1", 100, -3)], [order("2", 60, -3)], {0: 0}, {0: 40}),  # overdue, and partly shipped too
        ([order("1", 100, 1)], [order("2", 100, 8)], {}, {0: 100}),  # next week's order
        ([order("1", 100, 1)], [order("2", 60, 1)], {}, {0: 100}),  # shipped, and another for the same day
        ([order("1", 100, 1)], [order("1", 60, 1), order("1", 40, 9)], {0: 0}, {}),  # split
        ([order("1", 50, 1), order("1", 50, 9)], [order("1", 50, 9)], {1: 0}, {0: 50}),
        ([order("1", 50, 1), order("1", 50, 9)], [order("1", 80, 9)], {1: 0}, {0: 20}),  # the rest joins a later line
        ([order("1", 0, 1)], [order("1", 50, 30)], {}, {}),  # a closed one is not a standing order's next line
        ([receipt(400, 1)], [receipt(400, 3)], {0: 0}, {}),
        ([receipt(400, 1)], [receipt(400, 8)], {}, {0: 400}),
        ([receipt(400, 1)], [receipt(150, 1)], {0: 0}, {0: 250}),
        ([receipt(400, 1, "Ege")], [receipt(400, 1, "Marmara")], {}, {0: 400}),
    ],
)
def test_the_erps_own_lines(held, rows, pairs, left):
    matches = match([Held(n, line) for n, line in enumerate(held)], rows, day(0), day(1))
    assert (matches.rows, matches.left) == (pairs, left)


@pytest.mark.parametrize(
    ("number", "rows", "pairs", "guessed"),
    [
        ("", [order("7", 70, 1), order("8", 200, 3)], {0: 1}, set()),
        ("", [order("7", 200, 3), order("8", 200, 1)], {0: 1}, set()),  # only one fits exactly
        ("", [order("7", 200, 1), order("8", 200, 1)], {0: 0}, {0}),
        ("", [order("7", 70, 1)], {}, set()),
        ("", [order("7", 200, 1), order("BK-1", 450, 9)], {0: 1}, set()),
        ("8", [order("7", 200, 1), order("8", 450, 9)], {0: 1}, set()),
        ("8", [order("7", 200, 1)], {}, set()),
    ],
)
def test_a_booking(number, rows, pairs, guessed):
    matches = match([Held(0, order(number, 200, 1), "BK-1", awaited=True)], rows, day(0), day(1))
    assert (matches.rows, matches.guessed, matches.left) == (pairs, guessed, {})


DUE, EARLY, LATER = Gone(day(1), 100), Gone(day(5), 60), Gone(day(6), 25)


@pytest.mark.parametrize(
    ("orders", "receipts", "balance", "shipped", "unlisted"),
    [
        ([DUE, EARLY], [], None, [100, 0], 0),
        ([DUE, EARLY, LATER], [], Balance(125), [100, 0, 25], 0),
        ([DUE, EARLY], [], Balance(100), [100, 0], 0),
        ([EARLY], [], Balance(90), [60], 30),
        ([EARLY], [], Balance(20), [20], 0),
        ([EARLY], [], Balance(40, presumed=500), [0], 0),  # scrap
        ([EARLY], [Gone(day(1), 500)], Balance(-440), [60], 0),
        ([EARLY], [Gone(day(4), 500)], Balance(-440), [60], 0),  # both came early
        ([], [Gone(day(1), 500)], Balance(0), [], 0),  # the receipt was cancelled
        ([DUE], [], Balance(0), [100], -100),
        ([DUE], [], Balance(0, exact=True), [0], 0),
    ],
)
def test_what_became_of_orders(orders, receipts, balance, shipped, unlisted):
    assert explain(orders, receipts, balance, day(1))[:2] == (shipped, unlisted)


@pytest.mark.parametrize("hours", [("04T23", "05T23"), ("05T02", "06T02"), ("05T06", "06T06"), ("05T09", "05T15")])
def test_a_late_order_left_on_the_working_day_between(hours):
    days = Days.between(*(datetime.fromisoformat(f"2027-01-{hour}:00") for hour in hours))
    assert (days.each, days.of_shipment(day(0))) == ([day(1)], day(1))
