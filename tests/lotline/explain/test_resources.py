"""One crew for two lines that are open 08:00 to 16:00: who has it, and who waits for it."""

from datetime import datetime

import pytest

from lotline import scenarios
from lotline.explain.appraisal import Appraisal
from lotline.explain.roster import duties, roster
from lotline.explain.shortages import shortages
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.plan_files import write_plan
from lotline.scenarios.investing import Prices, candidates
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import tiny_plant
from tests.random_resources import one_crew_plant

W1, W2 = "2027-W01", "2027-W02"


def making_a(plant, units):
    return Plan(1, time_runs(plant, "L1", [Wanted("A", units)]))


def clock(day, hour):
    return datetime(2027, 1, 4 + day, hour)


def reason_for_b(plant, plan, week):
    return next(row.reason for row in shortages(Appraisal(plant, plan)) if (row.product, row.week) == ("B", week))


def test_the_roster_says_which_line_has_the_crew_in_each_shift():
    plant = one_crew_plant()
    shifts = roster(plant, making_a(plant, 100))  # ten hours: all Monday, and two on Tuesday
    assert [(shift.start.day, shift.start.hour, shift.end.hour) for shift in shifts] == [
        (day, 8, 16) for day in range(4, 9)
    ]
    assert shifts[1].posts == {"L1": ("runs", ("A",), {"crew": 1}), "L2": ("unmanned", (), {})}
    assert [shift.holdings["crew"].held for shift in shifts] == [1, 1, 0, 0, 0]


def test_a_line_that_only_lacks_a_tool_is_idle_and_one_that_is_down_is_left_out():
    plant = one_crew_plant(
        resources=[r.Resource("tool", 1)],
        resource_needs=[r.ResourceNeed("tool", "*", "A")],
        downtime=[r.Downtime("L2", clock(1, 0), clock(2, 0))],
    )
    monday, tuesday, *_ = roster(plant, making_a(plant, 100))
    assert monday.posts["L2"].state == "idle"
    assert list(tuesday.posts) == ["L1"]


def test_an_outage_cuts_its_shift():
    plant = one_crew_plant(resource_outages=[r.ResourceOutage("crew", clock(0, 12), clock(0, 16))])
    morning, afternoon, *_ = roster(plant, making_a(plant, 40))
    assert (morning.end.hour, morning.holdings["crew"].limit, afternoon.holdings["crew"].limit) == (12, 1, 0)


def test_only_a_plant_with_resources_has_a_roster_among_its_files(tmp_path):
    plant = one_crew_plant()
    write_plan(plant, making_a(plant, 100), tmp_path)
    rows = (tmp_path / "roster.csv").read_text().splitlines()
    assert rows[1] == "2027-01-04T08:00:00+00:00,2027-01-04T16:00:00+00:00,L1,runs,crew,1,1"
    assert list(duties(tiny_plant(), Plan(1))) == []
    write_plan(tiny_plant(), Plan(1), tmp_path)
    assert not (tmp_path / "roster.csv").exists()


def test_a_shortage_names_the_crew_and_the_line_that_has_it():
    plant = one_crew_plant()
    reason = reason_for_b(plant, making_a(plant, 400), W1)
    assert (reason.kind, reason.line) == ("resource", "L2")
    assert str(reason.message) == (
        "L2 has free hours in 2027-W01, but too little crew to use them. It goes to other lines, chiefly L1."
    )


def test_a_crew_that_is_free_is_no_reason():
    plant = one_crew_plant()
    assert reason_for_b(plant, making_a(plant, 100), W1).kind == "unexplained_slack"


@pytest.mark.parametrize(("units", "kind"), [(400, "resource"), (100, "unexplained_slack")])
def test_in_later_weeks_the_crews_hours_decide(units, kind):
    plant = one_crew_plant()
    plan = Plan(0, lots=(Lot("A", "L1", W1, 400), Lot("A", "L1", W2, units)))
    assert reason_for_b(plant, plan, W2).kind == kind


def test_an_outage_blames_no_other_line():
    plant = one_crew_plant(resource_outages=[r.ResourceOutage("crew", clock(0, 0), clock(7, 0))])
    assert str(reason_for_b(plant, Plan(1), W1).message).endswith("too little crew to use them.")


@pytest.mark.parametrize(("values", "tried"), [({"crew": (90, 0, 0, 0)}, 1), ({"crew": (0, 0, 0, 0)}, 0), ({}, 1)])
def test_where_to_invest_tries_enough_people_for_one_more_line(values, tried):
    plant = one_crew_plant(resources=[r.Resource("crew", 3)], resource_needs=[r.ResourceNeed("crew", "*", "*", 3)])
    found = candidates(plant, Plan(0, resource_values=values), Prices())
    assert found == [scenarios.ChangeResource("crew", 3)] * tried


def test_a_copy_of_a_line_needs_what_the_line_does():
    plant = one_crew_plant(resource_needs=[r.ResourceNeed("crew", "L1", "*")])
    copied = scenarios.apply_changes(plant, [scenarios.CopyLine("L1", "L3")])
    assert copied.resource_supply.needs_of("L3", "A") == {"crew": 1}


def test_a_shift_that_outlasts_the_scheduled_weeks_is_listed_up_to_their_end():
    plant = tiny_plant(
        shifts=[r.Shift("*", "Sun", "22:00", "06:00")],
        resources=[r.Resource("crew", 1)],
        resource_needs=[r.ResourceNeed("crew", "*", "*")],
    )
    last = roster(plant, Plan(schedule_weeks=1))[-1]
    assert (f"{last.start:%a %H:%M}", f"{last.end:%a %H:%M}") == ("Sun 22:00", "Mon 00:00")
