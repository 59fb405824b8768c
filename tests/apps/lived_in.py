"""A small factory after a few days of use, with rows in most tables that users write to."""

from dataclasses import replace
from datetime import datetime, time, timedelta
from hashlib import sha256
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files.base import ContentFile

from apps.demand.models import Order
from apps.erp import folder
from apps.forecasts import editing as grid
from apps.forecasts import running
from apps.forecasts.drafts import Draft
from apps.forecasts.models import ProductLife
from apps.forecasts.scopes import Scope
from apps.imports import services as imports
from apps.operations.floor.services import recording
from apps.operations.live.services import buying, purchases
from apps.operations.models import FloorRun
from apps.operations.replanning.services import breakdowns, editing, pins, publishing, remedies, shifts, special_orders
from apps.operations.replanning.services.automatic import timetable
from apps.planning import services as planning
from apps.planning.models import SavedPlan
from apps.plant import state, stocktaking
from apps.plant.models import Stock
from apps.plant.tables import current_plant
from apps.sales import news
from apps.sales import services as sales
from apps.scenarios import services as scenarios
from apps.scenarios.models import Scenario
from apps.today import agenda
from lotline.demo import demo_plant
from lotline.model import records as r
from lotline.model.shelf import totals
from lotline.replay.options import Options
from lotline.scenarios import CopyLine
from tests.apps.erp.nights import as_zip
from tests.plants import MONDAY

SECONDS = 0.5  # for each plan


def at(days, hour):
    return datetime.combine(MONDAY + timedelta(days=days), time(hour))


def small_factory():
    plant = demo_plant(start=MONDAY, products=12, lines=3).with_settings(horizon_weeks=6)
    first, buyer = plant.products[0], plant.customers[0].customer
    return plant.replace(
        overtime=(r.Overtime(plant.lines[0].line, at(6, 8), at(6, 12), "Yılbaşı"),),
        product_units=(r.ProductUnit(first.product, "case", 12),),
        penalties=(r.Penalty(first.product, buyer, 2.5),),
        subcontracts=(*plant.subcontracts, r.Subcontract(first.product, "Ege Fason", 0.9 * first.unit_cost, 1)),
    )


def live_in(user, run_jobs, plant=None):
    plant = plant or small_factory()
    imports.load_plant(plant, user)
    _upload_forecast(plant, user)
    in_force = _plan_and_publish(plant, user, run_jobs)
    _work_for_two_days(plant, in_force, user)
    _sell(plant, user)
    _take_snapshots(plant, user)
    _forecast(plant, user, run_jobs)
    _run_the_lines(plant, user)
    _decide(in_force, user, run_jobs)
    breakdowns.report(plant.lines[1].line, at(2, 11), at(3, 6), "Belt", user)
    run_jobs()
    _explore(plant, user, run_jobs)


def _upload_forecast(plant, user):
    row = plant.forecasts[0]
    text = f"Ürün Kodu;Müşteri;Hafta;Beklenen\n{row.product};{row.customer};2027-W03;1.234,5\n"
    columns = {"beklenen": "quantity"}
    options = {"chosen": {"tahmin.csv": ["forecasts", columns]}}
    upload = imports.receive(ContentFile(text.encode("cp1254"), "tahmin.csv"), user, options)
    imports.start(upload, user, apply=True, background=False)
    assert upload.status == "applied", upload.faults


def _plan_and_publish(plant, user, run_jobs):
    route = plant.routings[-1]
    pins.pin_quantity(route.product, route.line, "2027-W04", 0, user)
    pins.ban(route.product, route.line, at(8, 6), at(9, 6), "Trial batch", user)
    pins.override_safety_stock(route.product, 500, "Tender", user)
    timetable().save()
    draft = planning.request_plan(user, time_limit=SECONDS, note="First week")
    run_jobs()
    draft = SavedPlan.objects.get(pk=draft.pk)
    last = editing.EditRequest("pin", run=draft.runs.count() - 1)
    return publishing.publish(editing.apply(draft, draft.revision, last, user).draft, user)


def _work_for_two_days(plant, in_force, user):
    purchase = in_force.purchases.earliest("order_week")
    receipt = purchases.confirm(purchase, purchase.quantity, MONDAY + timedelta(days=7), user)
    state.save_settings(replace(state.plant_settings(), start_date=at(2, 10).date(), start_time="10:00"))
    run = FloorRun.objects.earliest("start")
    recording.record_output(run=run.pk, quantity=run.quantity / 2, scrap=3, user=user)
    recording.receive(product=purchase.product, quantity=1, receipt=receipt, user=user)


def _sell(plant, user):
    product = Stock.objects.latest("quantity").product_id
    customer = min(plant.customers, key=lambda row: row.priority).customer
    sales.ship(user, sales.book(user, sales.Sale(product, customer, 10), key="first"), 4)
    news.note_heard(user, dict.fromkeys(Order.objects.values_list("pk", flat=True), at(3, 0).date()))
    special_orders.ask(user, product=product, customer=customer, quantity=50_000, due_date=at(10, 0).date())


def _take_snapshots(plant, user):
    """The ERP shows a booking as two rows that both fit, and has less stock than its orders explain."""
    product, customer = Stock.objects.latest("quantity").product_id, plant.customers[0].customer
    booking = sales.book(user, sales.Sale(product, customer, 20), key="second")
    for hour in (9, 10):
        now = current_plant()
        orders = [(*row[:5],) for row in now.orders if row.order != booking.order.order]
        orders += [(f"SO-{n}", customer, product, 20, at(2, 0).date()) for n in range(2 * (hour - 9))]
        stock = [(code, units - 30 * (code == product)) for code, units in totals(now.stock).items()]
        upload = imports.receive(as_zip(stock=stock, orders=orders), user, imports.as_snapshot(at(2, hour)))
        imports.start(upload, user, apply=True, background=False)
        assert upload.status == "applied", upload.faults
    with TemporaryDirectory() as empty:
        folder.look(Path(empty))


def _forecast(plant, user, run_jobs):
    first, second = (row.product for row in plant.products[:2])
    ProductLife.objects.create(product_id=first, like_id=second, scale=0.5)
    running.request_run(user)
    run_jobs()
    scope = Scope(product=second)
    seen = Draft.around([scope]).figure(scope, "2027-W05")
    assert grid.edit(user, [grid.Edit(scope, "2027-W05", "+10%", seen)]).change


def _run_the_lines(plant, user):
    shift = max(chain(*current_plant().calendar.offered.values()), key=lambda shift: shift.start)
    shifts.decide([(shift.line, shift.start)], "confirmed", user)
    buying.confirm([(plant.components[0].component, at(21, 0).date(), 1000)], user)


def _decide(in_force, user, run_jobs):
    """A count leaves a product short. Its remedy is worked out, and the decision snoozed."""
    product = FloorRun.objects.latest("start").product
    stocktaking.count_stock(product, 0)
    found = remedies.offers(in_force, [(code, MONDAY) for code in Stock.objects.values_list("product", flat=True)])
    remedies.ask_for(in_force, [next(filter(None, found))], user)
    run_jobs()
    agenda.snooze(sha256(f"short {product}".encode()).hexdigest(), at(3, 0).date(), None, user)


def _explore(plant, user, run_jobs):
    scenario = Scenario.objects.create(name="A second line")
    scenarios.save_step(scenario, CopyLine(plant.lines[0].line, "NEW", upfront_cost=90_000))
    scenarios.request_comparison(user, [scenario], 0.1)
    scenarios.request_investment(user, 0.1)
    scenarios.request_sweep(user, [0.9, 0.98], 0.1)
    scenarios.request_replay(user, Options(weeks=1, seeds=2, plan_seconds=0.05))
    run_jobs()
