"""Forms that were open while a colleague was quicker."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from apps.operations.floor.services import recording
from apps.operations.models import Output, PinnedQuantity, SafetyStockOverride
from apps.operations.replanning.services import breakdowns, pins
from apps.plant.models import Downtime
from tests.apps.forms import form_in, open_form
from tests.apps.operations.factory import at, set_clock, stock

OUTPUT = {"line": "L1", "product": "A", "quantity": 5}
REPORTS = [
    ("operations:record-output", OUTPUT, 5),
    ("operations:goods-in", {"product": "A", "quantity": 5}, 5),
    ("operations:ship", {"product": "A", "customer": "K1", "quantity": 5}, -5),
]
STALE = "changed since you opened"


@pytest.fixture(autouse=True)
def _noon(factory):
    set_clock(0, "12:00")


@pytest.mark.parametrize("is_opened_first", [True, False])
@pytest.mark.parametrize(("route", "typed", "change"), REPORTS)
def test_the_second_to_report_is_told_and_may_go_on(
    admin, admin_client, planner_client, route, typed, change, is_opened_first
):
    early = open_form(planner_client, reverse(route))
    open_form(admin_client, reverse(route)).send(**typed)
    form = early if is_opened_first else open_form(planner_client, reverse(route))
    told = form.send(**typed)
    assert f"{admin.username} recorded 5 of A" in told.text
    assert stock("A") == 20 + change
    form_in(told).send()
    assert stock("A") == 20 + 2 * change


def test_other_work_refuses_no_report(admin, planner, planner_client):
    recording.record_output(**OUTPUT, user=admin)
    Output.objects.update(recorded_at=timezone.now() - timedelta(hours=2))
    recording.record_output(**OUTPUT, user=planner)
    recording.record_output(**OUTPUT | {"quantity": 7}, user=admin)
    form = open_form(planner_client, reverse("operations:record-output"))
    recording.record_output(line="L2", product="B", quantity=5, user=admin)
    form.send(**OUTPUT)
    assert stock("A") == 42


def test_a_mistyped_report_does_not_lose_the_news(admin, planner_client):
    form = open_form(planner_client, reverse("operations:record-output"))
    recording.record_output(**OUTPUT | {"quantity": 7}, user=admin)
    mistyped = form.send(**OUTPUT | {"quantity": "five"})
    assert "recorded 7 of A" in form_in(mistyped).send(quantity=5).text


def test_a_pin_does_not_overwrite_a_colleague_s_unseen(planner_client):
    form = open_form(planner_client, reverse("operations:pin-quantity"))
    pins.pin_quantity("A", "L1", "2027-W02", 100)
    pin = {"product": "A", "line": "L1", "quantity": 50}
    assert STALE not in form.send(**pin, week="2027-W03").text
    told = form.send(**pin, week="2027-W02")
    assert "is now 100" in told.text
    assert PinnedQuantity.objects.get(week="2027-W02").quantity == 100
    form_in(told).send()
    assert PinnedQuantity.objects.get(week="2027-W02").quantity == 50


def test_nor_does_a_safety_stock(planner_client):
    pins.override_safety_stock("A", 10)
    form = open_form(planner_client, reverse("operations:override-safety-stock"))
    pins.override_safety_stock("A", 30)
    told = form.send(product="A", quantity=15)
    assert "was 10, is now 30" in told.text
    form_in(told).send()
    assert SafetyStockOverride.objects.get().quantity == 15


def test_release_spares_a_figure_that_a_colleague_has_just_set(planner_client):
    pins.override_safety_stock("A", 10)
    address = reverse("operations:release", args=["safety_stocks", SafetyStockOverride.objects.get().pk])
    form = open_form(planner_client, reverse("operations:pins"), address)
    pins.override_safety_stock("A", 30)
    told = form.send()
    assert "was 10, is now 30" in told.text
    form_in(told, address).send()
    assert not SafetyStockOverride.objects.exists()


def test_a_breakdown_is_not_entered_twice(planner_client):
    form = open_form(planner_client, reverse("operations:breakdown"))
    breakdowns.report("L1", *(at(0, clock).replace(tzinfo=None) for clock in ("11:55", "15:00")))
    assert "stop of L1 from" in form.send(line="L1", end="2027-01-04T16:00").text
    assert Downtime.objects.count() == 1
    form.send(line="L2", end="2027-01-04T16:00")
    assert Downtime.objects.count() == 2
