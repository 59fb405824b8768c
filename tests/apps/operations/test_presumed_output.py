"""What the floor's pages presume. L1 makes 100 of A from Monday 08:00 to Tuesday 10:00, and then 50 of B."""

from datetime import timedelta

import pytest
from django.urls import reverse

from apps.operations.floor.selectors import floor
from apps.operations.floor.selectors.batches import batch_rows
from apps.operations.floor.services import batches, recording
from apps.operations.models import Ban
from apps.operations.replanning.services import pins
from lotline.model import records as r
from tests.apps.operations.factory import Factory, at, carried, number_of, set_clock, stock, supply_of, to_come
from tests.plants import MONDAY

PERISHING = [r.Product("A", 260, shelf_life_days=60), r.Product("B", 260)]


def presumed(product):
    return [row.presumed for row in batch_rows(product) if row.presumed]


def reject_one():
    batches.decide(decision="reject", product="A", expires=MONDAY + timedelta(60), quantity=1)


@pytest.fixture
def short_of_caps(planner):
    """There are caps for 60, and the rest were due on Monday."""
    factory = Factory(
        planner,
        products=PERISHING,
        components=[r.Component("CAP", 14, 60)],
        recipes=[r.Recipe("A", "CAP", 1)],
        component_receipts=[r.ComponentReceipt("CAP", MONDAY, 1000)],
    )
    factory.publish(factory.draft())


@pytest.mark.parametrize(("day", "made"), [(3, 100), (4, 60)])
def test_nothing_is_presumed_made_from_a_long_overdue_component(short_of_caps, planner_client, day, made):
    set_clock(day, "09:00")
    assert sum(row.quantity for row in carried()[0].stock if row.product == "A") == 20 + made
    assert sum(presumed("A")) == made
    rows = planner_client.get(reverse("operations:output"), {"line": "L1"}).context["rows"]
    assert [row["presumed"] for row in rows] == [made, 50]


def test_a_decision_leaves_out_what_had_no_component_until_that_is_reported(short_of_caps):
    set_clock(4, "09:00")
    later = {day: units for day, units in to_come("A").items() if day > MONDAY + timedelta(4)}
    reject_one()
    assert (stock("A"), presumed("A")) == (79, [])
    assert later.items() <= to_come("A").items()
    recording.record_output(run=number_of("A"), quantity=100)
    assert stock("A") == 119


@pytest.mark.parametrize(
    ("lot", "day", "clock", "shown"),
    [(1, 0, "12:00", [38]), (1, 2, "09:00", [78, 22]), (0.5, 2, "09:00", [77.5, 22.5])],
)
def test_whole_products_are_presumed_and_taken_in_as_whole_units(planner, lot, day, clock, shown):
    """The line is back at 08:15, so by the clock Monday makes 77.5 and Tuesday 22.5."""
    stop = r.Downtime("L1", *(at(0, moment).replace(tzinfo=None) for moment in ("08:00", "08:15")))
    products = [PERISHING[0]._replace(lot_multiple=lot), PERISHING[1]]
    factory = Factory(planner, products=products, downtime=[stop], stock=[])
    factory.publish(factory.draft())
    set_clock(day, clock)
    assert presumed("A") == shown
    reject_one()
    assert [row.quantity for row in batch_rows("A")] == [shown[0] - 1, *shown[1:]]
    set_clock(3, "09:00")
    assert sum(row.quantity for row in batch_rows("A")) == supply_of("A") == 99


def ban_from(day, clock):
    return pins.ban("A", "L1", at(day, clock).replace(tzinfo=None), at(5, "00:00").replace(tzinfo=None))


@pytest.mark.parametrize(("begins", "made"), [("08:00", 0), ("10:00", 20)])
def test_a_run_goes_on_from_the_release_of_its_ban(factory, begins, made):
    row = ban_from(0, begins)
    set_clock(0, "14:00")
    pins.release("bans", row.pk)
    assert (sum(presumed("A")), supply_of("A"), Ban.objects.count()) == (made, 120, 0)
    set_clock(0, "15:00")
    assert sum(presumed("A")) == made + 10


def test_a_ban_keeps_its_past_once_the_line_has_gone_on_to_another_run(factory):
    row = ban_from(0, "10:00")
    set_clock(1, "12:00")
    before = floor.standings(floor.floor_plant()), carried()[1].lots
    for _twice in range(2):
        pins.release("bans", row.pk)
        assert (presumed("A"), presumed("B")) == ([20], [10])  # after an hour of changeover
        assert (floor.standings(floor.floor_plant()), carried()[1].lots) == before
        assert Ban.objects.get().end == at(1, "12:00").replace(tzinfo=None)
