"""How long a snapshot takes, and how long bookings wait meanwhile and during an upload of the whole plant.

    python benchmarks/erp.py PLANT [--nights 3] [--plan 0]

It starts `serve` on a temporary SQLite database, or on DATABASE_URL, whose plant it replaces. Each night every
product's stock changes, and a fifth of the orders leave the list and as many join it. The upload changes every
forecast. Bookings arrive ten a second, whether or not the earlier ones have been answered.
"""

import argparse
import io
import random
import statistics
import sys
import threading
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path
from typing import Any

import requests
from sales import Client, served

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from lotline.importing import read_plant
from lotline.model.plant import Plant
from lotline.tables.export import plant_zip, table_csv

BOOKING_EVERY = 0.1  # seconds


def next_night(plant: Plant, dice: random.Random) -> Plant:
    gone = set(dice.sample(plant.orders, len(plant.orders) // 5))
    new = (row._replace(order=f"N{dice.getrandbits(40)}", due_date=row.due_date + timedelta(days=7)) for row in gone)
    return plant.replace(
        stock=tuple(row._replace(quantity=round(row.quantity * dice.uniform(0.8, 1.2)) + 1) for row in plant.stock),
        orders=(*(row for row in plant.orders if row not in gone), *new),
        receipts=plant.receipts[len(plant.receipts) // 10 :],
    )


def lists_of(plant: Plant) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name in ("stock", "orders", "receipts"):
            archive.writestr(f"{name}.csv", table_csv(plant, name))
    return out.getvalue()


def while_booking(access: tuple[int, str], plant: Plant, work: Callable[[], Any]) -> str:
    dice, done = random.Random(0), threading.Event()

    def book(due: float, sale: dict[str, Any]) -> float:
        Client(*access).call("sales/", sale)
        return time.perf_counter() - due

    with ThreadPoolExecutor(64) as pool:
        began, bookings = time.perf_counter(), []
        task = pool.submit(work)
        task.add_done_callback(lambda _: done.set())
        while not done.wait(BOOKING_EVERY):
            sale = {"product": dice.choice(plant.products).product, "customer": plant.customers[0].customer}
            bookings.append(pool.submit(book, time.perf_counter(), sale | {"quantity": 1}))
        task.result()
        seconds, waits = time.perf_counter() - began, [booking.result() for booking in bookings]
    cuts = statistics.quantiles(waits, n=20, method="inclusive")
    return f"{seconds:.1f} | {len(waits)} | {cuts[9]:.2f} | {cuts[18]:.2f} | {max(waits):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plant")
    parser.add_argument("--nights", type=int, default=3)
    parser.add_argument("--plan", type=int, default=0, help="seconds for a plan that is published first; 0: none")
    options = parser.parse_args()
    plant, dice = read_plant(options.plant), random.Random(1)
    with served(options.plant) as access:
        planner = Client(*access)

        def post(content: bytes, **fields: str) -> None:
            url, headers = f"http://127.0.0.1:{access[0]}/api/v1/imports/", {"Authorization": f"Token {access[1]}"}
            answer = requests.post(url, fields, files={"file": ("night.zip", content)}, headers=headers).json()
            while answer["status"] == "applying":
                time.sleep(0.2)
                answer = Client(*access).call(f"imports/{answer['id']}/")
            if answer["status"] != "applied":
                raise RuntimeError(str(answer)[:500])

        if options.plan:
            plan = planner.call("plans/", {"time_limit": options.plan})["id"]
            planner.wait_while(plan, "queued", "running")
            planner.call(f"plans/{plan}/publish/", {})
        print("| Step | Seconds | Bookings | Median wait | 95th percentile | Longest |\n|---|---|---|---|---|---|")
        forecasts = tuple(row._replace(quantity=row.quantity + 1) for row in plant.forecasts)
        whole = plant_zip(plant.replace(forecasts=forecasts))
        print(f"| Whole plant | {while_booking(access, plant, lambda: post(whole, background='true'))} |", flush=True)
        for night in range(1, options.nights + 1):
            plant = next_night(plant, dice)
            files = lists_of(plant)
            figures = while_booking(access, plant, lambda files=files: post(files, snapshot="true", confirm="true"))
            print(f"| Snapshot {night} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
