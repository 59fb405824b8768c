"""The dispatch list as the floor reads it."""

import pytest
from django.urls import reverse

from apps.plant.packs import Packs
from lotline.model import records as r
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, set_clock
from tests.apps.operations.test_pages import tasks

SHIFTS = [r.Shift("*", day, *hours) for day in r.WEEKDAYS for hours in (("14:00", "22:00"), ("22:00", "06:00"))]


@pytest.mark.parametrize(
    ("day", "clock", "query", "first"),
    [(1, "02:00", {}, "04 22"), (1, "02:00", {"day": "2027-01-05"}, "04 22"), (1, "06:00", {}, "05 14"),
     (1, "02:00", {"day": "2027-01-06"}, "06 14"), (7, "02:00", {}, "10 22")],
)  # fmt: skip
def test_todays_list_begins_with_the_shift_that_is_working(planner, planner_client, day, clock, query, first):
    factory = Factory(planner, shifts=SHIFTS)
    factory.publish(factory.draft())
    set_clock(day, clock)
    sheet = planner_client.get(reverse("operations:dispatch"), query).context["sheets"][0]
    assert f"{sheet.shifts[0].start:%d %H}" == first
    if first == "04 22":
        assert tasks(sheet)[0] == [("22:00", "00:00", "B", 20)]


@pytest.mark.parametrize(
    ("product", "quantity", "shown"),
    [
        ("A", 48, "2 CS"),
        ("A", 57, "2 CS + 9 PC"),
        ("A", 9, "9 PC"),
        ("A", 47.9999999, "2 CS"),
        ("A", 513, "21 CS + 9 PC · 2 PAL + 1 CS + 9 PC"),
        ("A", -57, "-2 CS - 9 PC"),
        ("B", 57, "22.8 KG"),
    ],
)
def test_quantities_are_whole_cases_and_the_rest(planner, product, quantity, shown):
    units = [r.ProductUnit("A", "CS", 24), r.ProductUnit("A", "PAL", 240), r.ProductUnit("B", "KG", 2.5)]
    Factory(planner, products=[r.Product("A", 260, unit="PC"), r.Product("B", 260)], product_units=units)
    assert Packs().of(product, quantity).replace("\u00a0", " ") == shown


def test_a_shifts_cases_add_up_to_the_quantity_beside_them(planner, planner_client):
    """At 9.7 an hour the shift makes 77.6, which the list gives as 78."""
    routings = [r.Routing("A", "L1", 9.7), r.Routing("B", "L1", 10)]
    factory = Factory(planner, routings=routings, product_units=[r.ProductUnit("A", "CS", 24)])
    factory.publish(factory.draft(Wanted("A", 100)))
    page = planner_client.get(reverse("operations:dispatch")).text.replace("\u00a0", " ")
    assert "<b>78</b>" in page and ">3 CS + 6<" in page
