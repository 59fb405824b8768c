"""A draft's runs, held against those that the floor was given."""

from datetime import timedelta

import pytest

from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import Comparison
from lotline.model.plan import Plan, Run
from lotline.replanning.comparing import compare_with_floor
from tests.plants import tiny_plant


@pytest.mark.parametrize(("given", "resized"), [(40, []), (50, [(30, 20)])])
def test_the_rest_of_a_run_that_waits_counts_once(given, resized):
    plant = tiny_plant()

    def run(first_hour, quantity, fixed=None):
        start = plant.calendar.start + timedelta(hours=first_hour)
        return Run("L1", "A", start, start + timedelta(hours=quantity / 10), quantity, fixed=fixed)

    carried = Plan(schedule_weeks=1, runs=(run(8, 20, "running"), run(32, 20)))
    side = Appraisal(plant, carried)
    changes = compare_with_floor(Comparison(side, side), [run(8, given)], [], carried).runs
    assert [(old.quantity, new.quantity) for old, new in changes.moved] == resized
    assert (changes.added, changes.dropped) == ((), ())
