"""What a person pastes or adopts stays. Each week K1 is forecast to buy 75 of A, and K2 25."""

import pytest

from apps.scenarios.models import Scenario, Step
from apps.scenarios.services import adopt
from lotline.scenarios.sales import ScaleDemand
from tests.lotline.forecasting.histories import week


def paste(grid, total, first, second):
    rows = [({}, total, 100), ({"customer": "K1"}, first, 75), ({"customer": "K2"}, second, 25)]
    edits = [
        {"scope": {"product": "A", **scope}, "period": week(0), "text": text, "seen": seen}
        for scope, text, seen in rows
    ]
    return grid.post("edit", lists=[], edits=edits)


@pytest.mark.parametrize(
    ("block", "figures"),
    [
        (("200", "75", "25"), (150, 50)),
        (("200", "", ""), (150, 50)),
        (("100", "90", "25"), (90, 25)),
        (("200", "120", "80"), (120, 80)),
        (("+10%", "+10%", "+10%"), (82.5, 27.5)),
    ],
)
def test_in_a_block_of_a_total_and_its_rows_what_was_changed_counts(grid, block, figures):
    assert "error" not in paste(grid, *block)
    assert tuple(grid.figures("customer", product="A").values()) == figures


def test_a_changed_total_that_its_changed_rows_contradict_is_refused(grid):
    assert "the total is 200, but its rows add up to 120" in paste(grid, "200", "80", "40")["error"]
    assert grid.figures("customer", product="A") == {"K1": 75, "K2": 25}


@pytest.mark.parametrize(("customer", "figures"), [(None, {"K1": 90, "K2": 30}), ("K2", {"K1": 75, "K2": 30})])
def test_an_adopted_change_of_demand_outlives_typing_and_the_next_run(grid, planner, run, customer, figures):
    scenario = Scenario.objects.create(name="More")
    Step.objects.create(scenario=scenario, values=ScaleDemand(20, product="A", customer=customer).to_json())
    adopt(scenario, planner)
    assert grid.type("7", 30, week(3), product="A", customer="K2")["change"]
    assert grid.figures("customer", product="A") == figures
    run()
    assert grid.figures("customer", product="A") == figures
