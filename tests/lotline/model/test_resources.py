"""Needs, slots and hours of crews and tools, their tables, and the evaluator's check of them."""

from datetime import UTC

import pytest

from lotline.evaluate import evaluate
from lotline.importing import read_plant
from lotline.model import records as r
from lotline.model.plan import Lot, Plan, Run
from lotline.tables import check_plant, write_plant
from tests.lotline.hand_plans import at
from tests.random_resources import one_crew_plant, staffed_plant


def run(line, day, first, last):
    start, end = (at(day, hour).replace(tzinfo=UTC) for hour in (first, last))
    return Run(line, {"L1": "A", "L2": "B"}[line], start, end, 10 * (last - first))


def faults(plant, *runs, lots=()):
    return [str(fault) for fault in evaluate(plant, Plan(1, runs, lots)).faults]


def test_the_largest_matching_need_counts():
    needs = [r.ResourceNeed("crew", "*", "*"), r.ResourceNeed("crew", "L1", "A", 3), r.ResourceNeed("tool", "*", "B")]
    supply = one_crew_plant(resource_needs=needs).resource_supply
    assert supply.needs == {"crew": {"L1": {"A": 3}, "L2": {"B": 1}}, "tool": {"L2": {"B": 1}}}
    assert supply.scarce == ("crew",)  # no row counts the tool


def test_a_week_has_the_count_or_what_the_open_lines_could_use():
    plant = one_crew_plant(
        resources=[r.Resource("crew", 1), r.Resource("crew", 5, "Mon", "08:00", "12:00")],
        resource_outages=[r.ResourceOutage("crew", at(7, 0), at(9, 10))],
    )
    # Two lines use two of the five for 4 h. The outage takes Monday, Tuesday and 2 h of Wednesday.
    assert plant.resource_supply.weekly_hours("crew").tolist() == [44, 22, 44, 44]
    assert plant.resource_supply.weekly_hours("crew", more=1)[0] == 80


def test_a_line_holds_its_crew_for_the_whole_shift():
    plant, morning, afternoon = one_crew_plant(), run("L1", 0, 8, 10), run("L2", 0, 12, 14)
    assert faults(plant, morning, run("L2", 1, 8, 16)) == []
    assert faults(plant, morning, afternoon) == [
        "There is not enough crew from 2027-01-04 08:00: 2 needed by L1, L2, and 1 there"
    ]
    halves = plant.replace(resources=(*plant.resources, r.Resource("crew", 1, "Mon", "08:00", "12:00")))
    assert faults(halves, morning, afternoon) == []
    holdings = evaluate(halves, Plan(1, (morning, afternoon))).holdings
    assert [holding.lines for holding in holdings[:3]] == [{"L1": 1}, {"L2": 1}, {}]


def test_lots_share_the_hours_of_a_week():
    first = Lot("A", "L1", "2027-W02", 300)
    assert faults(one_crew_plant(), lots=(first, Lot("B", "L2", "2027-W02", 100))) == []
    assert faults(one_crew_plant(), lots=(first, Lot("B", "L2", "2027-W02", 110))) == [
        "The lines need crew for 41.0 hours in 2027-W02, and there are 40"
    ]


def test_a_pin_that_lacks_its_crew_says_who_has_it():
    plant = one_crew_plant(pinned_runs=[r.PinnedRun("L2", "B", at(0, 12), 20)])
    [pin] = evaluate(plant, Plan(1, (run("L1", 0, 8, 10),))).broken_pins
    assert str(pin).endswith("as crew is held by L1 from 2027-01-04 08:00")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([r.Resource("crew", 1, "Mon")], "or none of them"),
        ([r.Resource("crew", 1), r.Resource("crew", 2)], "crew is a duplicate"),
        ([r.Resource("crew", 1, "Mon", "22:00", "06:00"), r.Resource("crew", 2, "Tue", "05:00", "09:00")], "overlaps"),
        ([r.Resource("crow", 1)], "Crews and tools with no count: crew"),
        ([r.Resource("crew", 0.5)], "than there ever is: L1 / crew"),
    ],
)
def test_counts_that_cannot_be_meant_are_named(rows, words):
    assert any(words in str(fault.cause) for fault in check_plant(one_crew_plant(resources=rows)))


def test_the_tables_are_exported_and_read_back(tmp_path):
    plant = staffed_plant(1).replace(resource_outages=(r.ResourceOutage("tool", at(1, 9), at(2, 9), None, "Repair"),))
    write_plant(plant, tmp_path)
    assert read_plant(tmp_path) == plant


def test_a_list_of_lines_may_still_be_called_resources(tmp_path):
    plant = one_crew_plant(resources=[], resource_needs=[])
    write_plant(plant, tmp_path)
    (tmp_path / "lines.csv").replace(tmp_path / "resources.csv")
    assert read_plant(tmp_path).lines == plant.lines
