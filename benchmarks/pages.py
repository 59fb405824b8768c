"""Times each page of a plan, and counts its queries.

    python -m benchmarks.pages [PLANT] [--time-limit 10] [--repeats 7]

With no PLANT it uses the demo plant. In a temporary SQLite database it makes a plan, publishes it, makes a second
one and changes the stock, so that the pages which compare have something to show. A time is the server's, from the
request to the last byte of the response, without the network or the browser.
"""

import argparse
import statistics
import time
from pathlib import Path
from typing import Any

from benchmarks.scratch_site import scratch_site


def two_plans(plant: Path | None, seconds: float, user: Any) -> Any:
    from apps.jobs.runner import drain
    from apps.operations.replanning.services import publishing
    from apps.planning import services
    from apps.plant.tables import read_table, store_plant, write_tables
    from lotline.demo import demo_plant
    from lotline.importing import read_plant

    store_plant(read_plant(plant) if plant else demo_plant())
    first, second = (services.request_plan(user, time_limit=seconds, seed=seed) for seed in (0, 1))
    drain(strict=True)
    publishing.publish(first, user)
    write_tables({"stock": [row._replace(quantity=row.quantity + 1) for row in read_table("stock")]})
    second.refresh_from_db()
    spent = (second.finished_at - second.started_at).total_seconds()
    print(f"A plan with a limit of {seconds:g} s was stored after {spent:.1f} s, with {second.summary['runs']} runs.")
    return second


def measure(options: argparse.Namespace) -> None:
    from django.core.management import call_command
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext
    from django.urls import reverse

    from apps.accounts.models import User
    from apps.plan_pages.tabs import PAGES

    call_command("migrate", verbosity=0)
    user, client = User.objects.create(username="benchmark", role="planner"), Client(SERVER_NAME="localhost")
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    saved = two_plans(options.plant, options.time_limit, user)
    query = {"code": saved.outlooks.order_by("-cost").first().product}
    names = (*PAGES, "gantt_data", "product", "changes")
    addresses = {name: reverse(f"plan_pages:{name}", args=[saved.pk]) for name in names}
    print(f"{'page':<14}{'first ms':>10}{'median ms':>11}{'CPU ms':>8}{'queries':>9}{'kB':>7}")
    for name, address in (addresses | {"plans": reverse("plan_pages:plans")}).items():
        wall, cpu = [], []
        for _ in range(1 + options.repeats):
            with CaptureQueriesContext(connection) as queries:
                began = time.perf_counter(), time.process_time()
                response = client.get(address, query if name == "product" else {})
                wall.append(1000 * (time.perf_counter() - began[0]))
                cpu.append(1000 * (time.process_time() - began[1]))
            if response.status_code != 200:
                raise SystemExit(f"{address} answered {response.status_code}")
        times = f"{wall[0]:>10.0f}{statistics.median(wall[1:]):>11.0f}{statistics.median(cpu[1:]):>8.0f}"
        print(f"{name:<14}{times}{len(queries):>9}{len(response.content) / 1000:>7.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plant", nargs="?", type=Path)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds, for each of two plans")
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    with scratch_site():
        measure(options)


if __name__ == "__main__":
    main()
