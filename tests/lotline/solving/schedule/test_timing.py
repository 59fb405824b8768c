from datetime import date, timedelta

import pytest

from lotline.model import records as r
from lotline.solving.schedule import DoesNotFit, Wanted, time_runs
from tests.lotline.hand_plans import at
from tests.lotline.solving.schedule.cases import scheduled, utc
from tests.plants import tiny_plant


def test_a_run_ends_before_the_night_and_the_next_changeover_begins_after_it():
    first, second = time_runs(tiny_plant(), "L1", [Wanted("A", 80), Wanted("B", 5)])
    assert (first.start, first.end, first.changeover_start) == (utc(0, 8), utc(0, 16), None)
    assert (second.changeover_start, second.start, second.end) == (utc(1, 8), utc(1, 9), utc(1, 9.5))


def test_a_changeover_from_the_current_product_ends_at_the_wanted_start():
    (run,) = time_runs(tiny_plant(lines=[r.Line("L1", current_product="B")]), "L1", [Wanted("A", 10, at(2, 12))])
    assert (run.changeover_start, run.changeover_end, run.start) == (utc(2, 10), utc(2, 12), utc(2, 12))


@pytest.mark.parametrize(("sunday", "hours"), [(date(2027, 3, 28), 23), (date(2027, 10, 31), 25)])
def test_a_day_on_which_the_clocks_change_holds_its_own_hours(sunday, hours):
    plant = tiny_plant(start_date=sunday, time_zone="Europe/Berlin", shifts=[r.Shift("*", "Sun", "00:00", "24:00")])
    (run,) = time_runs(plant, "L1", [Wanted("A", 1000)], fit=True)
    assert (run.quantity, run.end - run.start) == (10 * hours, timedelta(hours=hours))


@pytest.mark.parametrize(("run", "cause"), [(Wanted("Z", 1), "cannot make Z"), (Wanted("A", 401), "would end after")])
def test_an_impossible_run_is_refused_with_its_cause(run, cause):
    with pytest.raises(DoesNotFit, match=cause):
        time_runs(tiny_plant(), "L1", [run])


def test_fitting_rounds_up_to_lots_and_waits_for_the_daily_limit():
    products = [r.Product("A", 260, lot_multiple=12), r.Product("B", 260, min_lot=25)]
    plant = tiny_plant(products=products, lines=[r.Line("L1", max_runs_per_day=1)])
    runs = time_runs(plant, "L1", [Wanted("A", 13), Wanted("B", 5)], fit=True)
    assert [(run.quantity, run.start) for run in runs] == [(24, utc(0, 8)), (25, utc(1, 8))]


@pytest.mark.parametrize("method", ["search", "mip", "rule"])
def test_a_line_that_is_closed_all_week_gets_no_runs(method):
    plan = scheduled(tiny_plant(downtime=[r.Downtime("L1", at(0, 0), at(7, 0))]), method=method)
    assert (plan.schedule_weeks, plan.runs) == (1, ())
