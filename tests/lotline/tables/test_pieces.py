import random
from datetime import date, timedelta

import pytest

from lotline.model import records as r
from lotline.tables import pieces


@pytest.fixture(autouse=True)
def _small_limits(monkeypatch):
    monkeypatch.setattr(pieces, "BY_WEEK", 10)
    monkeypatch.setattr(pieces, "STEPS_A_PIECE", 50)


def days(first, last):
    """Product by product, so that each week's rows are spread over the whole table."""
    dates = [date(2026, 1, 5) + timedelta(days=n) for n in range(first, last)]
    return [r.History(code, day.isoformat(), None, float(day.day), "K1") for code in "ABC" for day in dates]


def test_rows_come_back_in_their_order_whatever_it_is():
    rows = [*days(0, 30), *(r.History("A", period, 1.5, 2.0) for period in ("2026-W02", "2026-03", "no period"))] * 2
    random.Random(0).shuffle(rows)
    for table in (rows, rows[:3]):
        assert pieces.join("history", pieces.split("history", table)) == tuple(table)
    shipments = [r.Shipment("A", "K1", date(2026, 1, 1 + 7 * n % 30), n) for n in range(30)]
    assert pieces.join("shipments", pieces.split("shipments", shipments)) == tuple(shipments)


@pytest.mark.parametrize(
    "later, new", [(days(0, 71), 1), (days(0, 70) + days(70, 77), 1), (days(7, 77), 1), (days(1, 71), 2)]
)
def test_only_the_weeks_that_a_night_touches_are_new(later, new):
    before = pieces.split("history", days(0, 70))
    assert len(set(pieces.split("history", later).parts) - set(before.parts)) == new
