"""Times special orders, Gantt edits and the floor's pages, and measures how much a re-plan changes.

    python -m benchmarks.operations [PLANT] [--time-limit 10] [--orders 6]

With no PLANT it uses the demo plant. It works in a temporary database, and runs jobs in this process, so a special
order's time is from the request to the stored offer, without the wait for a worker to pick the job up.
It takes about a minute on a plant of 200 products.
"""

import argparse
import gc
import os
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

PAGES = (
    "dispatch",
    "output",
    "subcontract-orders",
    "shipping",
    "pins",
    "special-order-new",
    "availability",
    "plan-vs-actual",
)


class Timing(NamedTuple):
    seconds: float
    processor_seconds: float
    result: Any


def timed(action: Callable[..., Any], *args: Any, **options: Any) -> Timing:
    began, used = time.perf_counter(), time.process_time()
    result = action(*args, **options)
    return Timing(time.perf_counter() - began, time.process_time() - used, result)


def show(name: str, timings: list[Timing]) -> None:
    wall, processor = (1000 * statistics.median(timing[n] for timing in timings) for n in (0, 1))
    print(f"{name}: median {wall:.0f} ms ({processor:.0f} ms of processor time), of {len(timings)}")


def planned(user: Any, seconds: float, seed: int = 0) -> Any:
    from apps.jobs.runner import drain
    from apps.planning.services import request_plan

    saved = request_plan(user, time_limit=seconds, seed=seed)
    drain(watched=False, strict=True)
    saved.refresh_from_db()
    return saved


def stability(user: Any, in_force: Any, seconds: float) -> None:
    """A run is kept if it has its line and quantity, and its place among the other kept runs."""
    from difflib import SequenceMatcher

    from apps.planning.selectors import load_inputs, load_plan

    calendar = load_inputs(in_force).calendar
    week_end = calendar.moment_of(calendar.day_hours[7])
    old = sorted((run for run in load_plan(in_force).runs if run.start < week_end), key=lambda run: run.start)
    new = sorted(load_plan(planned(user, seconds, seed=1)).runs, key=lambda run: run.start)
    kept = 0
    for line in {run.line for run in old}:
        before, after = ([(run.product, run.quantity) for run in runs if run.line == line] for runs in (old, new))
        kept += sum(block.size for block in SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks())
    print(f"Re-plan with unchanged inputs: {kept} of {len(old)} first-week runs kept ({kept / max(1, len(old)):.1%})")


def special_orders(user: Any, in_force: Any, count: int) -> None:
    """Each is for one to three weeks of a product's demand, due in 3 to 25 days."""
    from apps.jobs.registry import QUICK
    from apps.jobs.runner import drain
    from apps.operations.live.selectors.now import appraisal_now
    from apps.operations.replanning.services import special_orders
    from apps.planning.selectors import load_inputs
    from planning_site.cli import FEW_COLLECTIONS

    appraisal_now(in_force)  # as any page of the plan in force leaves it
    usual = gc.get_threshold()
    gc.set_threshold(*FEW_COLLECTIONS)  # as in a worker
    plant, dice = load_inputs(in_force), random.Random(0)
    weekly = {code: found.daily.sum() / plant.calendar.weeks for code, found in plant.demand.classes.items()}
    for product in dice.sample([code for code, units in weekly.items() if units >= 1], count):
        wanted = {
            "product": product,
            "customer": dice.choice(plant.customers).customer,
            "quantity": round(weekly[product] * dice.uniform(1, 3)),
            "due_date": plant.calendar.first_day + timedelta(days=dice.choice([3, 5, 10, 25])),
            "importance": dice.choice(["normal", "high", "critical"]),
        }
        began = time.perf_counter()
        order = special_orders.ask(user, **wanted)
        drain([QUICK], watched=False, strict=True)
        seconds = time.perf_counter() - began
        order.refresh_from_db()
        offer = order.offer or {}
        extra, slips = sum(offer.get("costs", {}).values()), len(offer.get("slips", ()))
        print(
            f"Special order {product} {wanted['importance']:8} due {order.due_date}: {seconds:5.2f} s, "
            f"{'re-planned' if order.draft else 'covered'}, complete {offer.get('complete')}, "
            f"extra cost {extra:,.0f}, {slips} slip {order.error or ''}"
        )
        special_orders.decline(order, user)
    gc.set_threshold(*usual)


def edits(client: Any, in_force: Any) -> None:
    """On the chart of the plan in force. The draft's overview is opened both before and after its job has run."""
    from apps.jobs.runner import drain
    from apps.planning.models import SavedPlan

    client.get(f"/planning/{in_force.pk}/gantt/data/")
    dice, plan, times, charts = random.Random(0), in_force, [], []
    overviews: list[Timing] = []
    for _ in range(12):
        change = {"action": "later", "revision": plan.revision, "run": dice.randrange(plan.runs.count())}
        timing = timed(client.post, f"/planning/{plan.pk}/edit/", change)
        if not timing.result.json().get("refused"):
            times.append(timing)
            plan = SavedPlan.objects.first()
            charts.append(timed(client.get, f"/planning/{plan.pk}/gantt/data/"))
            if len(overviews) < 2:
                drain(watched=False, strict=True)
                overviews.append(timed(client.get, f"/planning/{plan.pk}/"))
    show("First Gantt edit of the plan in force", times[:1])
    show("Gantt edit", times[1:])
    show("The chart's data after an edit", charts)
    show("The draft's overview after the first edit and its job", overviews[:1])
    show("The same after the next edit and its job", overviews[1:])
    show("The same before the job has run", [timed(client.get, f"/planning/{plan.pk}/")])
    show("The draft's Compare", [timed(client.get, f"/planning/{plan.pk}/compare/")])


def pages(client: Any, user: Any) -> None:
    """Three days on, with the runs that are over recorded."""
    from django.urls import reverse

    from apps.demand.models import Customer
    from apps.demand.services import place_order, ship_order
    from apps.operations.floor.selectors import floor
    from apps.operations.floor.services import recording
    from apps.operations.models import FloorRun
    from apps.plant import state
    from apps.plant.models import Stock

    recording_from = state.today()
    product, customer = Stock.objects.latest("quantity").product.code, Customer.objects.earliest("pk").code
    ship_order(place_order(customer, product, 1, recording_from))  # availability is measured from the first shipment
    state.save_settings(
        replace(state.plant_settings(), start_date=recording_from + timedelta(days=3), start_time="10:00")
    )
    runs = FloorRun.objects.filter(end__lt=floor.now())[:200]
    times = [timed(recording.record_output, run=run.pk, quantity=run.quantity, user=user) for run in runs]
    show("Recording output", times)
    for name in PAGES:
        results = [timed(client.get, reverse(f"operations:{name}")) for _ in range(5)]
        assert all(timing.result.status_code == 200 for timing in results), name
        show(f"Page {name}", results)


def measure(options: argparse.Namespace) -> None:
    from django.test import Client

    from apps.accounts.models import User
    from apps.operations.replanning.services.publishing import publish
    from apps.plant.tables import store_plant
    from apps.ui.database import migrate
    from lotline.demo import demo_plant
    from lotline.importing import read_plant

    migrate()
    plant = read_plant(options.plant) if options.plant else demo_plant(start=date(2027, 1, 4))
    store_plant(plant.with_clock_stopped())
    user, client = User.objects.create(username="benchmark", role="planner"), Client(headers={"Host": "localhost"})
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    in_force = publish(planned(user, options.time_limit), user)
    stability(user, in_force, options.time_limit)
    special_orders(user, in_force, options.orders)
    edits(client, in_force)
    pages(client, user)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plant", nargs="?", type=Path)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds, for each of two whole plans")
    parser.add_argument("--orders", type=int, default=6, help="how many special orders to time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in ("DATABASE_URL", "REDIS_URL"):
            os.environ.pop(name, None)
        os.environ.update(LOTLINE_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="planning_site.settings")
        import django

        django.setup()
        measure(options)


if __name__ == "__main__":
    main()
