"""What a release stores beyond `live_in`, which other tests use and so must stay quick."""

from datetime import date
from unittest.mock import patch

from django.core.files.base import ContentFile
from django.urls import reverse

from apps.demand import editions
from apps.imports import services as imports
from apps.monthly import every_product
from apps.monthly import services as monthly
from apps.operations.floor.services import batches
from apps.operations.replanning.services import breakdowns
from apps.planning.models import PieceUse
from apps.planning.selectors import load_plan, plan_in_force
from apps.plant.renaming import rename
from apps.plant.tables import STORES, current_plant
from apps.scenarios import services as scenarios
from apps.scenarios.models import Scenario
from lotline.demo.mixing import with_mixing
from lotline.model.periods import period_span
from lotline.scenarios import CopyLine
from lotline.tables import pieces
from tests.apps.forms import open_form
from tests.apps.lived_in import at, live_in, small_factory
from tests.conftest import client_of

PEAK = date(2027, 3, 1), date(2027, 3, 31)  # after the horizon
LARGE = 500  # rows; so that a small history is stored as a large one is, and the tests that open it stay quick


def use_everything(user, run_jobs):
    """Leave something of each kind that the product stores."""
    _send_a_form(user)
    with patch.multiple(pieces, LARGE=LARGE, BY_WEEK=LARGE):
        live_in(user, run_jobs, _factory_with_bulk_and_a_peak())
        _correct_history(user)
        _hold_a_batch(user)
        breakdowns.report_outage("Line crew", at(4, 6), at(4, 14), 1, "Training", user)
        run_jobs()
    rename(user, STORES["customers"], STORES["customers"].model.objects.get(code="C24"), "C24-NEW")
    _plan_the_months(user, run_jobs)

    plan = load_plan(plan_in_force())
    assert plan.prebuild, "The plan in force builds nothing ahead"
    assert any(current_plant().product[run.product].tanks for run in plan.runs), "It mixes no bulk"
    assert PieceUse.objects.count() > PieceUse.objects.values("piece").distinct().count(), "Plans share no piece"


def _factory_with_bulk_and_a_peak():
    plant = with_mixing(small_factory())
    forecasts = (
        row._replace(quantity=2 * row.quantity) if PEAK[0] <= period_span(row.period)[0] <= PEAK[1] else row
        for row in plant.forecasts
    )
    # `live_in` pins and bans the last routing, which is meant to be a packing line's.
    routings = sorted(plant.routings, key=lambda row: not plant.product[row.product].tanks)
    return plant.replace(forecasts=tuple(forecasts), routings=tuple(routings))


def _send_a_form(user):
    client = client_of(user)
    client.defaults["SERVER_NAME"] = "localhost"
    open_form(client, reverse("accounts:add_token")).send(name="ERP", user=user.pk)
    client.logout()


def _correct_history(user):
    """As a new edition, which otherwise takes thousands of changed rows."""
    row = current_plant().history[-1]
    text = f"product,period,forecast,actual\n{row.product},{row.period},{row.forecast:.0f},{row.actual + 100:.0f}\n"
    with patch.object(editions, "IN_PLACE", 0):
        upload = imports.receive(ContentFile(text.encode(), "history.csv"), user, {})
        imports.start(upload, user, apply=True, background=False)
    assert upload.status == "applied", upload.faults


def _hold_a_batch(user):
    batch = max(current_plant().stock, key=lambda row: row.quantity)
    which = {"product": batch.product, "released": batch.released, "expires": batch.expires}
    batches.decide(decision="hold", **which, quantity=100, until=at(9, 0).date(), note="Leaking seals", user=user)


def _plan_the_months(user, run_jobs):
    scenario = Scenario.objects.create(name="A hired line for the peak")
    scenarios.save_step(scenario, CopyLine("L01", "HIRED", first_day=PEAK[0], last_day=PEAK[1], weekly_cost=4000))
    monthly.latest(scenario, user)
    run_jobs()
    reports = monthly.latest(scenario, user)
    assert not reports.error, reports.error
    every_product.made_for(user, reports.base, reports.case)
    run_jobs()
