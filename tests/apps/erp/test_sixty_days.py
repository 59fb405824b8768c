import pytest

from tests.apps.erp.books import LOTS, RELEASE_DAYS
from tests.apps.erp.sixty_days import MISSED_NIGHT, Run

pytestmark = pytest.mark.slow

NEXT_MONDAY = 28  # after the missed night: by then its goods have left the inspection


def test_every_morning_equals_the_erps_books(erp):
    run = Run(erp, seed=1)
    for morning, ours, theirs in run.mornings():
        for key, figure in theirs.items():
            leeway = run.leeway(morning, *key)
            assert abs(ours[key] - figure) <= leeway if leeway else ours[key] == figure, (morning, key)
    mistakes = sum(count for kind, count in run.tally.items() if "taken for" in kind)
    assert mistakes <= 0.02 * (run.tally["shipments"] + run.tally["cancellations"])
    assert run.tally["false holds"] == 0
    assert len(+run.books.events) == 12  # every kind of event has happened


def test_with_an_inspection_stock_every_morning_equals_them_too(erp):
    """After a missed night, nobody can tell on which of two days goods came, or which day had the scrap."""
    run = Run(erp, seed=1, release_days=RELEASE_DAYS)
    for morning, ours, theirs in run.mornings():
        for product in RELEASE_DAYS if MISSED_NIGHT < morning < NEXT_MONDAY else ():
            scrap = LOTS.get(product, 0) // 80  # the most of one day
            assert ours["stock", product] <= theirs["stock", product] + scrap
            totals = [
                side.pop(("stock", product)) + sum(side.pop(("held", product)).values()) for side in (ours, theirs)
            ]
            assert totals[0] == totals[1]
            for key in [key for key in theirs if key[:2] == ("sellable", product)]:
                assert ours[key] <= theirs.pop(key) + scrap + run.leeway(morning, *key)
        for key, figure in theirs.items():
            leeway = run.leeway(morning, *key)
            assert abs(ours[key] - figure) <= leeway if leeway else ours[key] == figure, (morning, key)
    mistakes = sum(count for kind, count in run.tally.items() if "taken for" in kind)
    assert mistakes <= 0.02 * (run.tally["shipments"] + run.tally["cancellations"])
    assert run.books.events["early release"] > 2
