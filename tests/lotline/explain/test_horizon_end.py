from datetime import timedelta

import pytest

from lotline.explain.appraisal import Appraisal
from lotline.explain.horizon_end import is_really_short, settled_weeks
from lotline.explain.line_loads import line_ranking
from lotline.explain.shortages import shortages
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from tests.plants import MONDAY, tiny_plant


def eight_weeks(supplied, **changes):
    """B is in stock throughout, and A is made in the first so many weeks."""
    plant = tiny_plant(**{"horizon_weeks": 8, "schedule_weeks": 0, "stock": [r.Stock("B", 400)]} | changes)
    return plant, Plan(lots=tuple(Lot("A", "L1", week, 100) for week in plant.calendar.week_labels[:supplied]))


def reasons(plant, plan):
    appraisal = Appraisal(plant, plan)
    kinds = [row.reason.kind for row in shortages(appraisal)]
    return [kind == "horizon_end" for kind in kinds], is_really_short(appraisal.projection["A"])


@pytest.mark.parametrize(("weeks", "scheduled", "settled"), [(12, 2, 10), (6, 2, 5), (4, 1, 4), (8, 8, 8)])
def test_the_last_weeks_that_are_no_finding(weeks, scheduled, settled):
    assert settled_weeks(weeks, scheduled) == settled


def test_a_shortage_that_begins_in_the_last_weeks_is_put_down_to_the_horizon():
    assert reasons(*eight_weeks(6)) == ([True, True], False)


def test_one_that_is_under_way_by_then_stays_a_finding():
    assert reasons(*eight_weeks(5)) == ([False] * 3, True)


def test_so_does_a_late_order_and_a_product_that_nothing_can_supply():
    late = r.Order("SO1", "K1", "A", 900, MONDAY + timedelta(weeks=7))
    assert reasons(*eight_weeks(7, orders=[late])) == ([False], True)
    assert reasons(*eight_weeks(0, routings=[], stock=[r.Stock("A", 700), r.Stock("B", 400)])) == ([False], True)


def test_idle_last_weeks_do_not_lower_a_lines_load():
    loads = [line_ranking(*case, Appraisal(*case).evaluation)[0].load for case in map(eight_weeks, (6, 8))]
    assert loads == pytest.approx([12 / 40] * 2)
