"""Many users browsing and booking during a solve, on PostgreSQL and Redis.

    TEST_POSTGRES_URL=postgres:///postgres python -m benchmarks.users

It starts the services of docker-compose.yml as processes on this machine, with a new database and the demo plant.
Each user logs in, then acts and pauses in turn. One in five is a planner, and the others sell.
"""

import argparse
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import requests

from lotline.demo import demo_plant
from lotline.tables import write_plant
from tests.processes.cluster import started_cluster

PASSWORD = "a benchmark's password"
ADD_USERS = """
from django.contrib.auth.hashers import make_password
from apps.accounts.models import User
hashed = make_password({password!r})
User.objects.bulk_create(User(username=f"user{{n}}", role=role, password=hashed) for n, role in enumerate({roles}))
"""
BOOKINGS = "SELECT count(*) FROM sales_booking"
PLAN_PAGES = ("", "gantt/", "gantt/data/", "weeks/", "shortages/", "utilization/")


class Visitor:
    def __init__(self, url, number, role, pairs, plan):
        self.url, self.role, self.pairs, self.plan = url, role, pairs, plan
        self.dice, self.session, self.answers = random.Random(number), requests.Session(), []
        form = self.session.get(f"{url}/login/").text
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', form)[1]
        login = {"username": f"user{number}", "password": PASSWORD, "csrfmiddlewaretoken": token}
        assert self.session.post(f"{url}/login/", login, allow_redirects=False).status_code == 302
        self.session.headers["X-CSRFToken"] = self.session.cookies["csrftoken"]

    def ask(self, what, path, method="GET", expected=(200,), **options):
        began = time.perf_counter()
        try:
            status = self.session.request(
                method, self.url + path, timeout=60, allow_redirects=False, **options
            ).status_code
        except requests.RequestException as error:
            status = type(error).__name__
        self.answers.append((what, time.perf_counter() - began, None if status in expected else status))

    def sell(self):
        pair, chance = self.dice.choice(self.pairs), self.dice.random()
        if chance < 0.35:
            self.ask("sales desk", "/sales/", params=pair)
        elif chance < 0.65:
            self.ask("sellable (API)", "/api/v1/sellable/", params=pair)
        elif chance < 0.9:  # 409 is the right answer where too little may be sold
            booking, key = pair | {"quantity": self.dice.randint(1, 20)}, {"Idempotency-Key": uuid.uuid4().hex}
            self.ask("booking (API)", "/api/v1/sales/", "POST", (201, 409), json=booking, headers=key)
        else:
            self.ask("bookings page", "/sales/bookings/")

    def browse(self):
        if self.dice.random() < 0.25:
            self.ask(
                "search in forecasts", "/data/tables/forecasts/", params={"q": self.dice.choice(self.pairs)["product"]}
            )
        else:
            page = self.dice.choice(PLAN_PAGES)
            self.ask(f"plan: {page.strip('/') or 'overview'}", f"/planning/{self.plan}/{page}")

    def work(self, until, pause):
        while (wake := time.monotonic() + self.dice.uniform(0, 2 * pause)) < until:
            time.sleep(max(0, wake - time.monotonic()))
            (self.sell if self.role == "sales" else self.browse)()


def prepare(cluster, plant, roles):
    """Load the plant and the users, and return a published plan."""
    write_plant(plant, cluster.folder / "plant")
    cluster.run("load_plant", "plant")
    cluster.run("shell", "-c", ADD_USERS.format(password=PASSWORD, roles=roles))
    plan = cluster.plan(10)
    cluster.outcome(plan)
    cluster.call("POST", f"plans/{plan}/publish/").raise_for_status()
    return plan


def cpu_seconds(process):
    """So far, to the second. Unlike the times of requests, it depends little on what else the machine is doing."""
    shown = subprocess.check_output(["ps", "-o", "time=", "-p", str(process.pid)], text=True)
    *hours, minutes, seconds = shown.split(":")
    return 3600 * sum(map(int, hours)) + 60 * int(minutes) + float(seconds)


def report(answers):
    groups = defaultdict(list)
    for answer in sorted(answers, key=lambda answer: answer[0]):
        groups[answer[0]].append(answer)
    print("| Request | Count | Errors | Median, ms | 95%, ms | Longest, ms |\n|---|---|---|---|---|---|")
    for what, group in [*groups.items(), ("all", answers)]:
        times = sorted(1000 * seconds for _, seconds, _ in group)
        errors = [error for _, _, error in group if error]
        figures = (statistics.median(times), times[int(0.95 * len(times))], times[-1])
        print(f"| {what} | {len(group)} | {len(errors)}{set(errors) or ''} |", *(f"{ms:.0f} |" for ms in figures))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--users", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--pause", type=float, default=3, help="a user's mean seconds between two requests")
    options = parser.parse_args()
    plant, roles = demo_plant(), ["sales" if number % 5 else "planner" for number in range(options.users)]
    pairs = [{"product": p, "customer": c} for p, c in sorted({(f.product, f.customer) for f in plant.forecasts})]
    with (
        tempfile.TemporaryDirectory() as folder,
        started_cluster(Path(folder), LOTLINE_JOB_SILENCE_SECONDS="") as cluster,
    ):
        published = prepare(cluster, plant, roles)
        visitors = [Visitor(cluster.url, number, role, pairs, published) for number, role in enumerate(roles)]
        solving = cluster.plan(2 * options.seconds + 30)  # long enough to be solving throughout
        cluster.wait_for_solving(solving)
        idle = cpu_seconds(cluster.running["web"])
        until = time.monotonic() + options.seconds
        with ThreadPoolExecutor(len(visitors)) as threads:
            list(threads.map(lambda visitor: visitor.work(until, options.pause), visitors))
        busy = cpu_seconds(cluster.running["web"]) - idle
        status = cluster.call("GET", f"plans/{solving}/").json()["status"]
        print(f"At the end the plan was {status}, and there were {cluster.value(BOOKINGS)} bookings.\n")
    answers = [answer for visitor in visitors for answer in visitor.answers]
    report(answers)
    print(f"\nThe web process took {busy:.0f} s of CPU, which is {1000 * busy / len(answers):.0f} ms a request.")
    return int(status != "running" or any(error for _, _, error in answers))


if __name__ == "__main__":
    sys.exit(main())
