"""Re-planning with one crew for two lines. A runs on L1 and B on L2, at 10 an hour from 08:00 to 16:00."""

from datetime import UTC, datetime, timedelta

import pytest

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.replanning import edits
from lotline.replanning.carry_over import carry_over
from lotline.replanning.linked import around, on_lines
from lotline.replanning.make_room import Refused
from lotline.solving.budget import Budget
from lotline.solving.pipeline import make_plan
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.random_resources import one_crew_plant, staffed_plant


def at(day, hour):
    return datetime(2027, 1, 4 + day, hour, tzinfo=UTC)


def on_clock(day, hour):
    return at(day, hour).replace(tzinfo=None)


def in_turns(lots=()):
    """L1 has the crew on Monday, and L2 on Tuesday."""
    plant = one_crew_plant()
    first = time_runs(plant, "L1", [Wanted("A", 40), Wanted("A", 40)])
    return plant, Plan(1, (*first, *time_runs(plant, "L2", [Wanted("B", 80, at(1, 8))])), lots=tuple(lots))


def sequence(plan):
    return [(run.line, run.quantity, run.start) for run in plan.runs]


def test_an_edit_that_lacks_the_crew_is_refused_and_says_who_has_it():
    plant, plan = in_turns()
    with pytest.raises(Refused, match=r"L1 would lack crew from 2027-01-05 08:00 to .* 16:00\. It is held by L2"):
        edits.move(plant, plan, plan.runs[1], "L1", at(1, 10))


def test_a_run_that_an_edit_pushes_into_an_unmanned_shift_waits_for_the_crew():
    plant, plan = in_turns()
    edited = edits.resize(plant, plan, plan.runs[0], 60)
    assert sequence(edited.plan) == [
        ("L1", 60, at(0, 8)),
        ("L1", 20, at(0, 14)),
        ("L1", 20, at(2, 8)),
        ("L2", 80, at(1, 8)),
    ]
    assert (edited.run.quantity, edited.notes) == (60, ())
    assert not any(run.fixed for run in edited.plan.runs)


def test_a_part_of_the_plant_has_all_lines_that_share_the_crew():
    plant, plan = in_turns()
    assert set(around(plant, plan, "A").line) == on_lines(plant, plan, "A", {"L1"})[2] == {"L1", "L2"}


def test_a_delayed_line_waits_while_the_other_has_the_crew():
    plant, plan = in_turns()
    broken = plant.replace(downtime=(r.Downtime("L1", on_clock(0, 8), on_clock(0, 12)),))
    carried = carry_over(broken, plan, plant)
    assert evaluate(*carried).faults == ()
    assert sum(run.quantity for run in carried.previous.runs) == 160


def test_no_output_is_presumed_while_a_line_has_no_crew():
    plant, plan = in_turns()
    broken = plant.replace(downtime=(r.Downtime("L1", on_clock(0, 10), on_clock(0, 13)),))
    later = broken.with_settings(start_date=at(2, 0).date(), start_time="07:00")
    assert sequence(carry_over(later, plan, plant).previous) == [("L1", 30, at(2, 8))]


def test_no_output_is_presumed_during_an_outage():
    plant, plan = in_turns()
    without = plant.replace(resource_outages=(r.ResourceOutage("crew", on_clock(0, 9), on_clock(0, 14)),))
    carried = carry_over(without.with_settings(start_time="12:00"), plan, plant)
    assert evaluate(*carried).faults == ()
    assert sum(run.quantity for run in carried.previous.runs if run.line == "L1") == 70
    assert carried.previous.runs[0].start == at(0, 14)


def test_lots_move_on_from_a_week_that_has_lost_its_crew():
    plant, plan = in_turns([Lot("A", "L1", "2027-W02", 200), Lot("B", "L2", "2027-W02", 200)])
    without = plant.replace(resource_outages=(r.ResourceOutage("crew", on_clock(7, 0), on_clock(8, 0)),))
    lots = carry_over(without, plan, plant).previous.lots
    assert [(lot.product, lot.week, lot.quantity) for lot in lots] == [
        ("A", "2027-W02", 200),
        ("B", "2027-W02", 120),
        ("B", "2027-W03", 80),
    ]


@pytest.mark.parametrize("seed", range(6))
def test_a_carried_plan_keeps_within_resources_after_an_outage(seed):
    plant = staffed_plant(seed, storage=False)
    plan = make_plan(plant, Budget(0.05, repeatable=True))
    start = plant.calendar.start.replace(tzinfo=None) + timedelta(hours=30)
    outage = r.ResourceOutage("crew", start, start + timedelta(days=1 + 2 * seed), 1)
    later = plant.with_settings(start_date=start.date(), start_time=f"{start:%H:%M}")
    carried = carry_over(later.replace(resource_outages=(*plant.resource_outages, outage)), plan, plant)
    assert evaluate(*carried).faults == ()
