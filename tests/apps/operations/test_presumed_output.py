"""Output that nobody has recorded is the same on every page, and recording it changes none of its days."""

import pytest
from django.urls import reverse

from apps.jobs.runner import execute
from apps.jobs.selectors import ready_jobs
from apps.operations.floor.selectors.batches import batch_rows
from apps.operations.floor.selectors.opening import with_presumed_output
from apps.operations.floor.services import recording
from apps.plant.tables import current_plant, write_tables
from apps.scenarios.models import Study
from lotline.model import records as r
from lotline.scenarios import AddShift
from lotline.tables import plant_from_bytes
from tests.apps.operations.factory import Factory, at, number_of, set_clock, stock
from tests.apps.operations.mixing import publish_mixing
from tests.apps.scenarios.test_pages import scenario_of


def day(number):
    return at(number, "00:00").date()


def in_force(planner, **terms):
    """A is made at 10 an hour: 80 on Monday from 08:00, and 20 on Tuesday."""
    products = [r.Product("A", 260, safety_stock=0, **terms), r.Product("B", 260, safety_stock=0)]
    factory = Factory(planner, products=products, stock=[r.Stock("A", 0), r.Stock("B", 0)])
    factory.publish(factory.draft())


def test_the_rest_of_the_lot_in_hand_is_not_shown_as_presumed(planner, planner_client):
    in_force(planner, lot_multiple=10)
    set_clock(0, "14:30")
    row = planner_client.get("/floor/record/").context["rows"][0]
    assert row["presumed"] == pytest.approx(65)
    assert [batch.presumed for batch in batch_rows("A")] == [65]


def test_the_monthly_plan_neither_makes_it_again_nor_writes_off_its_bulk(planner, planner_client, run_jobs):
    """By Wednesday 80 of A are packed, from the 100 of bulk that could be used until Tuesday."""
    old_bulk = r.Stock("BULK", 100, None, day(1))
    publish_mixing(planner, {"shelf_life_days": 30}, stock=[r.Stock("A", 20), r.Stock("B", 20), old_bulk])
    set_clock(2, "07:00")
    planner_client.get(reverse("api:monthly-plan"))
    run_jobs()
    a, bulk = (
        planner_client.get(reverse("api:monthly-plan"), {"product": code}).json()["products"][0]
        for code in ("A", "BULK")
    )
    assert a["demand"][0] + a["stock"][0] - a["made"][0] - a["short"][0] == pytest.approx(20 + 80)
    assert a["received"][0] == 0
    assert bulk["wasted"][0] == 20


def test_a_scenario_starts_with_it_in_stock(planner, planner_client):
    in_force(planner)
    set_clock(2, "07:00")
    scenario = scenario_of(AddShift("L1", ("Sat",), "08:00", "16:00"))
    planner_client.post(reverse("scenarios:list"), {"scenarios": scenario.pk, "seconds": 3})
    execute(ready_jobs().get(kind__startswith="scenarios").pk, watched=False, strict=True)
    plant = plant_from_bytes(bytes(Study.objects.get().inputs))
    assert (plant.on_hand["A"], plant.on_hand["B"], plant.receipts) == (100, 50, ())


def dates_of(product):
    return {(row.released, row.expires): row.quantity for row in batch_rows(product)}


def test_recording_a_run_keeps_the_days_on_which_it_was_made(planner):
    in_force(planner, release_days=2, shelf_life_days=10)
    set_clock(2, "12:00")
    presumed = dates_of("A")
    assert presumed == {(day(2), day(10)): 80, (day(3), day(11)): 20}
    report = recording.record_output(run=number_of("A"), quantity=100)
    assert dates_of("A") == presumed
    assert not any(row.presumed for row in batch_rows("A"))
    recording.take_back(report)
    assert (stock("A"), dates_of("A")) == (0, presumed)


def test_output_from_before_a_breakdown_is_not_held_again_when_it_is_recorded(planner):
    in_force(planner, release_days=2)
    stop = (at(0, "12:00").replace(tzinfo=None), at(3, "12:00").replace(tzinfo=None))
    write_tables({"downtime": [r.Downtime("L1", *stop)]})
    set_clock(3, "09:00")
    recording.record_output(run=number_of("A"), quantity=40)
    assert dates_of("A") == {(day(2), None): 40}


@pytest.mark.parametrize(("quantity", "expected"), [(15, {3: 15}), (35, {2: 15, 3: 20})])
def test_a_line_that_is_behind_made_its_units_in_the_last_hours(planner, quantity, expected):
    """So no hold ends sooner than it can have."""
    in_force(planner, release_days=2)
    set_clock(1, "10:00")
    recording.record_output(run=number_of("A"), quantity=quantity)
    assert dates_of("A") == {(day(released), None): units for released, units in expected.items()}


def test_bulk_that_keeps_is_used_in_the_order_of_its_release(planner):
    opening = [r.Stock("A", 20), r.Stock("B", 20), r.Stock("BULK", 290)]
    publish_mixing(planner, {"shelf_life_days": None, "release_days": 1}, stock=opening, tanks=[r.Tanks("T", 9, 100)])
    set_clock(1, "17:00")
    presumed = dates_of("BULK")
    recording.record_output(run=number_of("BULK"), quantity=100)
    recording.record_output(run=number_of("A"), quantity=80)
    assert dates_of("BULK") == presumed == {(None, None): 210, (day(1), None): 100}


def test_what_had_no_component_is_not_in_the_opening_stock(planner):
    film = {"components": [r.Component("FILM", 7, 1000)], "recipes": [r.Recipe("A", "FILM", 1)]}
    factory = Factory(planner, stock=[r.Stock("A", 0)], **film)
    factory.publish(factory.draft())
    set_clock(0, "07:00")
    write_tables({"components": [r.Component("FILM", 7, 30)]})
    set_clock(2, "07:00")
    plant = with_presumed_output(current_plant())
    assert sum(row.quantity for row in plant.stock if row.product == "A") == 30
    assert [(row.product, row.date, row.quantity) for row in plant.receipts] == [("A", day(9), 70)]
