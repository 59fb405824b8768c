"""A number on a printed dispatch list names one run for ever."""

import pytest

from apps.operations.models import FloorRun
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, at

MONDAYS = Wanted("A", 40, at(0, "10:00"))
TUESDAYS = Wanted("A", 30, at(1, "10:00"))


@pytest.mark.parametrize(
    ("then", "kept"),
    [
        ([MONDAYS, TUESDAYS], [0, 1]),
        ([TUESDAYS], [1]),
        ([Wanted("A", 10), MONDAYS, TUESDAYS], [None, 0, 1]),
        ([Wanted("A", 30), Wanted("A", 40, at(1, "10:00"))], [1, 0]),
        ([Wanted("A", 55, at(0, "09:00")), TUESDAYS], [0, 1]),
        ([TUESDAYS, Wanted("A", 20, at(2, "10:00"))], [1, None]),
        ([TUESDAYS, Wanted("A", 40, at(4, "10:00"))], [1, None]),
    ],
    ids=["same", "dropped", "added", "swapped", "resized", "another in its stead", "the like much later"],
)
def test_a_number_stays_with_its_run_and_goes_to_no_other(planner, then, kept):
    factory = Factory(planner)

    def numbers(*wanted):
        factory.publish(factory.draft(*wanted))
        return list(FloorRun.objects.order_by("start").values_list("pk", flat=True))

    before = numbers(MONDAYS, TUESDAYS)
    assert [before.index(number) if number in before else None for number in numbers(*then)] == kept
