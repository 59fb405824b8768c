import json
import zlib

import pytest
from django.apps import apps
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import connection

from apps.accounts.models import AuditEntry
from apps.imports.services import load_plant
from apps.jobs.models import Job
from apps.operations.models import Edit, FloorRun
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from apps.plant import renaming, stocktaking
from apps.plant.models import Movement, Product
from apps.plant.tables import STORES, current_plant
from lotline.evaluate import evaluate
from lotline.model import records as r
from tests.apps.erp.nights import Erp, day
from tests.apps.lived_in import live_in
from tests.conftest import api_of
from tests.plants import tiny_plant


def rename(user, table, old, new):
    renaming.rename(user, STORES[table], STORES[table].model.objects.get(code=old), new)


def holders(code):
    """The fields in which `code` stands as a whole value or key, at any depth."""
    found = set()
    for model in (model for model in apps.get_models() if model._meta.app_config.name in settings.LOTLINE_APPS):
        for row in model._base_manager.values():
            for field, value in row.items():
                packed = isinstance(value, bytes | memoryview) and value
                if json.dumps(code) in (zlib.decompress(value).decode() if packed else json.dumps(value, default=str)):
                    found.add(f"{model.__name__}.{field}")
    return found


def costs():
    return [evaluate(load_inputs(saved), load_plan(saved)).cost for saved in SavedPlan.objects.filter(status="done")]


@pytest.mark.slow
def test_after_days_of_use_no_old_code_is_left_and_every_figure_is_the_same(admin, admin_client, make_user, run_jobs):
    live_in(admin, run_jobs)
    plant, api = current_plant(), api_of(admin)
    run = FloorRun.objects.earliest("start")
    pinned = Edit.objects.get().pin_added
    customer = max(plant.customers, key=lambda row: row.priority).customer
    limited = make_user("limited", "sales", customers=[customer])

    def answers(product, customer):
        pair = {"product": product, "customer": customer}
        promise = api.get("/api/v1/promises/", pair | {"quantity": 1e6}).json()
        return api.get("/api/v1/sellable/", pair).json(), promise

    before, costs_before = answers(run.product, customer), costs()
    assert "date" in json.dumps(before[1])
    codes = {"products": {run.product, pinned[1], plant.routings[-1].product}, "lines": {run.line, pinned[0]}}
    for table, olds in (codes | {"customers": {customer}}).items():
        for old in olds:
            assert holders(old)
            rename(admin, table, old, f"Ş/{old}")
            records = ("AuditEntry", "Upload.changes", "Upload.sheets", "OldCode.old")  # what was done under it
            assert {field for field in holders(old) if not field.startswith(records)} == set()
    connection.check_constraints()

    after = answers(f"Ş/{run.product}", f"Ş/{customer}")
    assert json.dumps(after, ensure_ascii=False).replace("Ş/", "") == json.dumps(before, ensure_ascii=False)
    assert costs() == pytest.approx(costs_before)
    limited.refresh_from_db()
    assert limited.customers == [f"Ş/{customer}"]
    page = admin_client.get(f"/planning/{plan_in_force().pk}/weeks/product/", {"code": f"Ş/{run.product}"})
    assert page.status_code == 200
    assert AuditEntry.objects.first().changes == {"customer": [customer, f"Ş/{customer}"]}


@pytest.fixture
def plant(db):
    products = [r.Product("A", 260), r.Product("B", 260, setup_group="A"), r.Product("C", 1, setup_group="WET")]
    load_plant(plant := tiny_plant(products=products, changeovers=[r.Changeover("L1", "A", "WET", 30)]))
    return plant


def test_the_page_renames_a_product_with_its_setup_group_and_leaves_a_line_of_that_code(plant, planner, planner_client):
    rename(planner, "lines", "L1", "A")
    edit = f"/data/tables/products/{Product.objects.get(code='A').pk}/"
    assert f"{edit}rename/" in planner_client.get(edit).text
    assert "takes a few seconds" in planner_client.get(f"{edit}rename/").text
    assert planner_client.post(f"{edit}rename/", {"product": "Z"})["Location"] == edit
    after = current_plant()
    assert after.changeovers == (r.Changeover("A", "Z", "WET", 30),)
    assert (after.product["B"].setup_group, list(after.line)) == ("Z", ["A"])


@pytest.mark.parametrize(("code", "cause"), [("B", "taken"), ("A", "taken"), ("*", r"\*"), ("WET", "setup group")])
def test_a_code_that_means_something_else_is_refused(plant, planner, code, cause):
    before = current_plant()
    with pytest.raises(ValidationError, match=cause):
        rename(planner, "products", "A", code)
    assert current_plant() == before


def test_nothing_is_renamed_under_a_job(plant, planner):
    Job.objects.create(kind="planning.plan", queue="long")
    with pytest.raises(ValidationError, match="still working with the old code"):
        rename(planner, "products", "A", "Z")


def test_the_ledger_of_a_deleted_product_does_not_pass_to_the_one_that_takes_its_code(plant, planner):
    for code, quantity in (("C", 7), ("C", 0), ("A", 5)):
        stocktaking.count_stock(code, quantity)
    Product.objects.get(code="C").delete()
    rename(planner, "products", "A", "C")
    assert [row.quantity for row in Movement.objects.filter(product="C")] == [5]
    assert Movement.objects.filter(product__startswith="C (").count() == 2


def test_a_snapshot_of_the_erp_can_be_undone_under_the_new_codes(planner, planner_api, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    erp = Erp(planner, planner_api).load(components=[r.Component("CAP", 5, 900)], recipes=[r.Recipe("A", "CAP", 1)])
    erp.night(0, stock=[("A", 1000), ("B", 80)], orders=[("O1", "K1", "A", 100, day(1))])
    night = erp.night(1, stock=[("A", 900), ("B", 80)], orders=[])
    for table, code in (("products", "A"), ("customers", "K1"), ("components", "CAP")):
        rename(planner, table, code, f"{code}2")
        assert holders(code) - {"OldCode.old"} <= {
            "AuditEntry.key",
            "AuditEntry.changes",
            "Upload.changes",
            "Upload.sheets",
        }
    assert erp.undo(night) == 0
    after = current_plant()
    assert (after.on_hand["A2"], after.shipments, after.recipes) == (1000, (), (r.Recipe("A2", "CAP2", 1),))
    assert [row[:4] for row in after.orders] == [("O1", "K12", "A2", 100)]
