"""Times the monthly plan's job, page and workbooks.

    python -m benchmarks.monthly_page [--products 200] [--lines 14]

It uses a demo plant of that size, in a temporary SQLite database. A request's time is the server's.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any


def timed(name: str, work: Callable[[], Any]) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    print(f"{name:<32}{time.perf_counter() - wall:>8.2f} s{time.process_time() - cpu:>8.2f} s of CPU")


def measure(options: argparse.Namespace) -> None:
    from django.core.management import call_command
    from django.test import Client
    from django.urls import reverse

    from apps.accounts.models import User
    from apps.jobs.runner import drain
    from apps.plant.tables import store_plant
    from lotline.demo import demo_plant

    call_command("migrate", verbosity=0)
    client = Client(SERVER_NAME="localhost")
    user = User.objects.create(username="benchmark", role="planner")
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    store_plant(demo_plant(products=options.products, lines=options.lines))

    def get(**query: str) -> None:
        if (status := client.get(reverse("monthly:plan"), query).status_code) != 200:
            raise SystemExit(f"The page answered {status}")

    timed("first visit, which queues a job", get)
    timed("the job", partial(drain, strict=True))
    timed("page by family", get)
    timed("page of products", partial(get, q="P"))
    timed("a large plant's workbook job", partial(drain, strict=True))
    timed("workbook", partial(get, download="xlsx"))
    timed("workbook with every product", partial(get, download="xlsx", products="all"))


def main() -> None:
    import django

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=200)
    parser.add_argument("--lines", type=int, default=14)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(LOTLINE_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="planning_site.settings")
        os.environ.pop("DATABASE_URL", None)
        os.environ.pop("REDIS_URL", None)
        django.setup()
        measure(options)


if __name__ == "__main__":
    main()
