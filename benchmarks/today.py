"""Times Today and the pages of the plan in force, each straight after a booking, in a plant with many order lines.

    python -m benchmarks.today [PLANT] [--orders 20000] [--time-limit 5] [--repeats 7]

With no PLANT it uses the demo plant. Its orders give way to small ones on random days of the horizon, unless
`--orders` is 0. A time is the server's, on a temporary SQLite database, without the network or the browser.
"""

import argparse
import random
import statistics
import time
import uuid
from datetime import timedelta
from pathlib import Path
from typing import Any

from benchmarks.scratch_site import scratch_site
from lotline.demo import demo_plant
from lotline.importing import read_plant
from lotline.model.plant import Plant
from lotline.model.records import Order

LINES_AN_ORDER = 4
PLAN_PAGES = ("shortages/", "weeks/", "gantt/data/", "")


def with_orders(plant: Plant, count: int, pairs: list[tuple[str, str]], dice: random.Random) -> Plant:
    orders = []
    for number in range(count):
        product, customer = dice.choice(pairs)
        due = plant.calendar.first_day + timedelta(days=dice.randrange(plant.calendar.days))
        orders.append(Order(f"SO-{number // LINES_AN_ORDER}-{customer}", customer, product, dice.randint(1, 20), due))
    return plant.replace(orders=tuple(orders)) if count else plant


def book(client: Any, pairs: list[tuple[str, str]], dice: random.Random) -> None:
    """One unit, of the first product that has one to sell."""
    for product, customer in dice.sample(pairs, len(pairs)):
        booking = {"product": product, "customer": customer, "quantity": 1}
        key = {"Idempotency-Key": uuid.uuid4().hex}
        if client.post("/api/v1/sales/", booking, "application/json", headers=key).status_code == 201:
            return
    raise SystemExit("Nothing could be booked.")


def timed(client: Any, address: str) -> tuple[float, float]:
    """Milliseconds on the clock, and of CPU."""
    wall = time.perf_counter()
    cpu = time.process_time()
    if (status := client.get(address).status_code) != 200:
        raise SystemExit(f"{address} answered {status}")
    return 1000 * (time.perf_counter() - wall), 1000 * (time.process_time() - cpu)


def measure(options: argparse.Namespace) -> None:
    from django.test import Client

    from apps.accounts.models import User
    from apps.jobs.runner import drain
    from apps.operations.replanning.services import publishing
    from apps.planning.services import request_plan
    from apps.plant.tables import store_plant

    dice = random.Random(0)
    plant = read_plant(options.plant) if options.plant else demo_plant()
    pairs = sorted({(row.product, row.customer) for row in plant.forecasts})
    store_plant(with_orders(plant, options.orders, pairs, dice))
    user = User.objects.create(username="benchmark", role="planner")
    saved = request_plan(user, time_limit=options.time_limit)
    drain(strict=True)
    publishing.publish(saved, user)
    client = Client(SERVER_NAME="localhost")
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    print("| Page | First, ms | After a booking: median, ms | CPU, ms | Longest, ms |\n|---|--:|--:|--:|--:|")
    for address in ("/today/", *(f"/planning/{saved.pk}/{page}" for page in PLAN_PAGES)):
        first, _ = timed(client, address)
        times = []
        for _ in range(options.repeats):
            book(client, pairs, dice)
            times.append(timed(client, address))
        wall, cpu = zip(*times, strict=True)
        figures = (first, statistics.median(wall), statistics.median(cpu), max(wall))
        print(f"| {address} |", *(f"{ms:.0f} |" for ms in figures))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plant", nargs="?", type=Path)
    parser.add_argument("--orders", type=int, default=20_000, help="order lines")
    parser.add_argument("--time-limit", type=float, default=5, help="seconds, of the plan")
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    with scratch_site():
        measure(options)


if __name__ == "__main__":
    main()
