"""One crew for two lines, at 10 an hour from 08:00 to 16:00. L1 falls behind, and L2 has the crew on Wednesday."""

from datetime import UTC, date, datetime

import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Plan, Run
from lotline.projection.following import follow
from lotline.projection.progress import Dispatched
from lotline.projection.supply import made_this_week
from lotline.replanning.carry_over import carry_over
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan
from tests.random_resources import one_crew_plant


def at(day, hour):
    return datetime(2027, 1, day, hour, tzinfo=UTC)


def settled(standing):
    run = standing.dispatched.run._replace(start=standing.start, end=standing.end)
    return standing.dispatched._replace(run=run, settled=standing.output, waits=standing.waits)


@pytest.mark.parametrize(
    ("counted", "by_day"),
    [({}, {5: 80, 7: 70}), ({"A": at(5, 12)}, {5: 40, 7: 70}), ({"A": at(6, 12)}, {7: 70})],
)
def test_a_run_made_nothing_while_it_waited_for_its_crew_also_once_it_is_settled(counted, by_day):
    plant = one_crew_plant().with_settings(start_date=date(2027, 1, 11))
    late = Dispatched(Run("L1", "A", at(4, 8), at(5, 16), 160), 10, made=10, reported_at=at(4, 16))
    other = Dispatched(Run("L2", "B", at(6, 8), at(6, 16), 80), 10, number=1)
    before = follow(plant, [late, other], counted)
    after = follow(plant, map(settled, before), counted)
    for standing in (before[0], after[0]):
        assert standing.end == at(7, 15)
        assert standing.presumed == pytest.approx(sum(by_day.values()))
        assert {day.day: units for day, units in standing.to_come} == pytest.approx(by_day)


def behind():
    late = Dispatched(Run("L1", "A", at(4, 8), at(5, 16), 160), 10, made=10, reported_at=at(4, 16))
    return [late, Dispatched(Run("L2", "B", at(6, 8), at(6, 16), 80), 10, number=1)]


def test_no_components_are_used_in_a_wait():
    plant = one_crew_plant(
        components=(r.Component("film", lead_time_days=0, stock=1000),), recipes=(r.Recipe("A", "film", 1),)
    )
    friday = plant.with_settings(start_date=date(2027, 1, 8))
    carried = carry_over(friday, Plan(1), plant, behind(), {"film": at(6, 9)})
    assert carried.plant.component["film"].stock == pytest.approx(1000 - 70)


def test_a_wait_adds_nothing_to_the_week_s_output():
    outage = r.ResourceOutage("crew", datetime(2027, 1, 8, 12), datetime(2027, 1, 8, 16))
    plant = one_crew_plant(resource_outages=(outage,)).with_settings(start_date=date(2027, 1, 12))
    standings = follow(plant, [Dispatched(Run("L1", "A", at(8, 8), at(8, 16), 80), 10)])
    assert made_this_week(plant, standings) == pytest.approx({("A", "L1", "2027-W02"): 40})


@pytest.mark.parametrize(("downtime", "starts"), [((), at(6, 8)), ((("L1", at(4, 15), at(4, 16)),), at(4, 15))])
def test_a_line_that_is_finishing_a_changeover_keeps_its_crew_unless_it_is_down(downtime, starts):
    """L1 changes over until Monday's shift ends, and its run holds the crew for Tuesday's."""
    down = tuple(r.Downtime(line, *(moment.replace(tzinfo=None) for moment in span)) for line, *span in downtime)
    plant = one_crew_plant(downtime=down, frozen_hours=0)
    runs = (Run("L1", "A", at(5, 8), at(5, 9), 10, at(4, 14), at(4, 16)), Run("L2", "B", at(4, 15), at(4, 16), 10))
    floor = [Dispatched(run, 10, number=number) for number, run in enumerate(runs)]
    carried = carry_over(plant.with_settings(start_time="15:00"), Plan(1, runs), plant, floor)
    (other,) = (run for run in carried.previous.runs if run.line == "L2")
    assert other.start == starts


def in_its_last_lot(*more, **changes):
    """At 10:00, L1 is finishing a lot that ends at 12:00. L2 wants to begin at 13:00."""
    products = (r.Product("A", 260, safety_stock=0, lot_multiple=40), r.Product("B", 260, safety_stock=0))
    plant = one_crew_plant(products=products, frozen_hours=0, **changes)
    runs = (Run("L1", "A", at(4, 8), at(4, 12), 40), Run("L2", "B", at(4, 13), at(4, 15), 20), *more)
    floor = [Dispatched(run, 10, number=number) for number, run in enumerate(runs)]
    return carry_over(plant.with_settings(start_time="10:00"), Plan(1, runs), plant, floor)


def first_start(plan, line):
    return min(run.start for run in plan.runs if run.line == line)


def test_a_line_in_its_last_lot_holds_its_crew_to_the_shift_s_end():
    plant, carried = in_its_last_lot()
    assert first_start(carried, "L2") == at(5, 8)
    assert not evaluate(plant, carried).faults
    assert evaluate(plant, Plan(1, (Run("L2", "B", at(4, 13), at(4, 15), 20),))).faults


def test_that_line_may_go_on_with_its_crew():
    plant, carried = in_its_last_lot(Run("L1", "A", at(4, 12), at(4, 16), 40))
    assert (first_start(carried, "L1"), first_start(carried, "L2")) == (at(4, 12), at(5, 8))
    assert not evaluate(plant, carried).faults


def test_it_frees_its_crew_if_it_is_down_for_the_rest_of_the_shift():
    _, carried = in_its_last_lot(downtime=[r.Downtime("L1", datetime(2027, 1, 4, 12), datetime(2027, 1, 4, 16))])
    assert first_start(carried, "L2") == at(4, 13)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["search", "mip"])
def test_a_new_plan_leaves_that_crew_to_its_line(method):
    plant, carried = in_its_last_lot(orders=[r.Order("O1", "K1", "B", 30, date(2027, 1, 4))])
    plan = make_plan(plant, Budget(0.1, repeatable=True, cores=1), method, carried)
    assert first_start(plan, "L2") >= at(5, 8)
    assert not evaluate(plant, plan).faults
