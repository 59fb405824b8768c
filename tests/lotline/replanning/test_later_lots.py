"""However late the lines and components are, a carried plan keeps the rules."""

import random
from datetime import datetime, time, timedelta

import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.projection.progress import dispatch
from lotline.replanning.carry_over import carry_over
from lotline.replanning.later_lots import SLIPPED, fit_lots
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import random_plant, tiny_plant

WEEKS = ("2027-W01", "2027-W02", "2027-W03", "2027-W04")


def fitted(lots, **tables):
    plant = tiny_plant(products=[r.Product("A", 260, min_lot=100), r.Product("B", 260)], **tables)
    kept = fit_lots(plant, [Lot(product, "L1", week, units) for product, week, units in lots], range(4), None)
    return sorted((lot.product, lot.week, lot.quantity) for lot in kept)


def test_a_lot_is_split_so_that_both_parts_keep_the_minimum():
    assert fitted([("A", WEEKS[0], 400)]) == [("A", WEEKS[0], 300), ("A", WEEKS[1], 100)]


def test_a_rest_under_the_minimum_takes_the_next_lot_along():
    assert fitted([("A", SLIPPED, 20), ("A", WEEKS[2], 100)]) == [("A", WEEKS[0], 120)]


def test_a_lot_waits_for_the_end_of_a_ban():
    ban = r.Ban("B", "L1", datetime(2027, 1, 5), datetime(2027, 1, 12))
    assert fitted([("B", WEEKS[0], 50)], bans=[ban]) == [("B", WEEKS[2], 50)]


@pytest.mark.parametrize("seed", range(20))
def test_a_carried_plan_passes_the_evaluator_after_any_delay(seed):
    dice = random.Random(seed)
    plant = random_plant(seed, storage=False, weeks=5, schedule_weeks=dice.choice([0, 1, 2]))
    calendar, weeks = plant.calendar, plant.settings.schedule_weeks
    runs, lots = [], []
    for line, products in plant.sourcing.products_on.items():
        wanted = [Wanted(dice.choice(products), dice.randint(20, 400)) for _ in range(12)]
        runs += time_runs(plant, line, wanted, fit=True) if weeks else ()
        lots += [
            Lot(code, line, week, dice.randint(1, 300)) for code in products for week in calendar.week_labels[weeks:]
        ]
    plan = Plan(weeks, tuple(runs), fit_lots(plant, lots, range(weeks, 5), None))
    assert evaluate(plant, plan).faults == ()
    assert set(carry_over(plant, plan, plant).previous.lots) == set(plan.lots)

    def some_day():
        return calendar.first_day + timedelta(days=dice.randint(1, 20))

    since = datetime.combine(some_day(), time(10))
    today = plant.with_settings(start_date=some_day(), start_time="11:20").replace(
        downtime=(*plant.downtime, r.Downtime("L1", since, since + timedelta(days=dice.randint(1, 12)))),
        components=(r.Component("FILM", dice.randint(0, 30), dice.randint(0, 900)),),
        recipes=tuple(r.Recipe(code, "FILM", 1.5) for code in list(plant.product)[:2]),
        component_receipts=(r.ComponentReceipt("FILM", some_day(), 700),),
    )
    assert evaluate(*carry_over(today, plan, plant, dispatch(plant, plan))).faults == ()


def test_a_breakdown_after_a_count_does_not_change_what_the_count_holds():
    """The line is open for 8 hours on each of 5 days, so a count on Tuesday night holds two fifths of each lot."""
    plant = tiny_plant(schedule_weeks=0)
    plan = Plan(0, lots=(Lot("A", "L1", WEEKS[0], 200), Lot("B", "L1", WEEKS[0], 100)))
    today = plant.with_settings(start_date=datetime(2027, 1, 6).date())
    broken = today.replace(downtime=(r.Downtime("L1", datetime(2027, 1, 6), datetime(2027, 1, 9)),))
    for now in (today, broken):
        lots = carry_over(now, plan, plant).previous.lots
        assert {code: sum(lot.quantity for lot in lots if lot.product == code) for code in "AB"} == {"A": 120, "B": 60}
