"""Output that nobody has recorded is the same on every page, and recording it changes none of its days."""

import pytest
from django.urls import reverse

from apps.jobs.runner import execute
from apps.jobs.selectors import ready_jobs
from apps.operations.floor.selectors.batches import batch_rows
from apps.scenarios.models import Scenario, Study
from lotline.model import records as r
from lotline.tables import plant_from_bytes
from tests.apps.operations.factory import Factory, at, set_clock
from tests.apps.operations.mixing import publish_mixing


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
    old_bulk = r.Stock("BULK", 100, None, at(1, "00:00").date())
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
    scenario = Scenario.objects.create(name="As it is")
    planner_client.post(reverse("scenarios:list"), {"scenarios": scenario.pk, "seconds": 3})
    execute(ready_jobs().get(kind__startswith="scenarios").pk, watched=False, strict=True)
    plant = plant_from_bytes(bytes(Study.objects.get().inputs))
    assert (plant.on_hand["A"], plant.on_hand["B"], plant.receipts) == (100, 50, ())
