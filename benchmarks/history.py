"""What a long history costs: how long bookings wait while it is applied and undone, and what each plan stores of it.

    python benchmarks/history.py [waits] [plans] [--scale 1] [--release FOLDER]

It starts `serve` with a synthetic plant, on a temporary SQLite database or on DATABASE_URL, which should be empty.
With --release it runs the Lotline in that folder. It uses only commands, pages and routes that 0.2.0 has too.

waits: 900,000 rows of history are uploaded and undone, while bookings arrive ten a second.
plans: with 500,000 rows, a plan is made and published after each night, which adds a day or a week of sales.
"""

import argparse
import os
import random
import re
import sqlite3
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import psycopg
import requests
import sales
from erp import while_booking
from sales import Client

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from lotline.model import records
from lotline.model.periods import week_label
from lotline.model.plant import Plant

UPLOADED_ROWS = 900_000
PLANNED_ROWS = 500_000
WEEKS = 156
CUSTOMERS = 30
MONDAY = date(2027, 1, 4)
PASSWORD = "only for this benchmark"
MEGABYTE = 1e6


def plant_for(rows: int) -> Plant:
    """With enough products that `rows` are three years of most pairs' weeks."""
    products = [f"P{n:04}" for n in range(max(2, round(rows / WEEKS / CUSTOMERS / 0.85)))]
    return Plant(
        products=tuple(records.Product(code, unit_cost=1) for code in products),
        customers=tuple(records.Customer(f"C{n:02}", 1) for n in range(CUSTOMERS)),
    )


def write_folder(plant: Plant, folder: Path) -> None:
    """With only the columns that every release knows."""
    codes = [row.product for row in plant.products]
    weeks = [week_label(MONDAY + timedelta(weeks=n)) for n in range(4)]
    tables = {
        "settings": ["key,value", f"start_date,{MONDAY}", "horizon_weeks,4", "schedule_weeks,1"],
        "products": ["product,unit_cost", *(f"{code},1" for code in codes)],
        "customers": ["customer,priority", *(f"{row.customer},1" for row in plant.customers)],
        "lines": ["line", "L1"],
        "shifts": ["line,weekday,start,end", "L1,Mon,08:00,16:00"],
        "routings": ["product,line,units_per_hour", *(f"{code},L1,1000" for code in codes)],
        "stock": ["product,quantity", *(f"{code},100000" for code in codes)],
        "forecasts": ["product,customer,period,quantity", *(f"{c},C00,{week},100" for c in codes for week in weeks)],
    }
    folder.mkdir()
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))


def sales_file(plant: Plant, periods: Iterable[str], rows: int | None = None) -> bytes:
    """Product by product, as an ERP lists them. Some pairs bought nothing in a period."""
    periods = list(periods)
    dice = random.Random(periods[0])
    keys = [(p.product, period, c.customer) for p in plant.products for c in plant.customers for period in periods]
    chosen = sorted(dice.sample(range(len(keys)), min(rows or len(keys), round(0.9 * len(keys)))))
    lines = (f"{','.join(keys[n])},{dice.randrange(1, 400)},{dice.randrange(1, 400)}\n" for n in chosen)
    return ("product,period,customer,forecast,actual\n" + "".join(lines)).encode()


def past_weeks(first: int, last: int) -> list[str]:
    return [week_label(MONDAY - timedelta(weeks=back)) for back in range(first, last - 1, -1)]


class Site:
    def __init__(self, access: tuple[int, str]) -> None:
        self.access = access
        self.url = f"http://127.0.0.1:{access[0]}"

    def upload(self, content: bytes) -> int:
        headers = {"Authorization": f"Token {self.access[1]}"}
        fields, files = {"background": "true", "confirm": "true"}, {"file": ("history.csv", content)}
        number = requests.post(f"{self.url}/api/v1/imports/", fields, files=files, headers=headers).json()["id"]
        self._wait(number, "applying", "applied")
        return number

    def undo(self, number: int) -> None:
        with requests.Session() as browser:
            form = _hidden_fields(browser.get(f"{self.url}/login/").text)
            browser.post(f"{self.url}/login/", form | {"username": "admin", "password": PASSWORD})
            page = f"{self.url}/uploads/{number}/"
            from_form_on = browser.get(page).text.partition(f"/uploads/{number}/undo/")[2]
            form = _hidden_fields(from_form_on.partition("</form>")[0])
            browser.post(f"{page}undo/", form).raise_for_status()
        self._wait(number, "applied", "undone")

    def publish_a_plan(self) -> None:
        planner = Client(*self.access)
        plan = planner.call("plans/", {"time_limit": 0.5})["id"]
        planner.wait_while(plan, "queued", "running")
        planner.call(f"plans/{plan}/publish/", {})

    def _wait(self, number: int, before: str, after: str) -> None:
        deadline = time.monotonic() + 600
        while (answer := Client(*self.access).call(f"imports/{number}/"))["status"] == before:
            if time.monotonic() > deadline:
                break
            time.sleep(0.25)
        if answer["status"] != after:
            raise RuntimeError(str(answer)[:500])


def _hidden_fields(page: str) -> dict[str, str]:
    return dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page))


def stored_bytes(folder: Path) -> tuple[int, int]:
    """The plans' inputs alone, and the pages of the database that all the plans' tables and indexes take."""
    url = os.environ.get("DATABASE_URL")
    link: Any = psycopg.connect(url) if url else sqlite3.connect(folder / "lotline.sqlite3")
    if url:
        sizes = "SELECT relname, pg_total_relation_size(oid) FROM pg_class WHERE relkind = 'r'"
    else:
        sizes = "SELECT tbl_name, sum(pgsize) FROM dbstat JOIN sqlite_master USING (name) GROUP BY tbl_name"
    with closing(link):
        tables = {name: size for name, size in link.execute(sizes) if name.startswith("planning_")}
        queries = ["SELECT sum(length(inputs) + coalesce(length(source), 0)) FROM planning_plancontent"]
        if "planning_piece" in tables:
            queries.append("SELECT sum(length(data)) FROM planning_piece")
        return sum(link.execute(query).fetchone()[0] or 0 for query in queries), sum(tables.values())


def measure_waits(site: Site, plant: Plant, rows: int) -> None:
    content, uploads = sales_file(plant, past_weeks(WEEKS + 3, 4), rows), []
    print(f"| {rows:,} rows | Seconds | Bookings | Median wait | 95th percentile | Longest |\n{'|---' * 6}|")
    print(f"| Apply | {while_booking(site.access, plant, lambda: uploads.append(site.upload(content)))} |", flush=True)
    print(f"| Undo | {while_booking(site.access, plant, lambda: site.undo(uploads[0]))} |\n", flush=True)


def measure_plans(site: Site, plant: Plant, rows: int, folder: Path) -> None:
    nights = {
        f"The first, with {rows:,} rows": sales_file(plant, past_weeks(WEEKS + 3, 4), rows),
        "A week more": sales_file(plant, past_weeks(3, 3)),
        "A day more": sales_file(plant, [str(MONDAY - timedelta(weeks=2))]),
    }
    print("| Plan | Its inputs, MB | With its results and indexes, MB |\n|---|---|---|")
    before = stored_bytes(folder)
    for name, content in nights.items():
        site.upload(content)
        site.publish_a_plan()
        after = stored_bytes(folder)
        inputs, whole = ((new - old) / MEGABYTE for old, new in zip(before, after, strict=True))
        print(f"| {name} | {inputs:.3f} | {whole:.3f} |", flush=True)
        before = after


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="waits, plans or both, which is the default")
    parser.add_argument("--scale", type=float, default=1, help="a share of the rows")
    parser.add_argument("--release", type=Path, help="the folder of another Lotline")
    options = parser.parse_args()
    parts = options.parts or ["waits", "plans"]
    if options.release:
        sales.MANAGE[-1] = str(options.release.resolve() / "manage.py")
    os.environ["LOTLINE_ADMIN_PASSWORD"] = PASSWORD
    plant = plant_for(round(UPLOADED_ROWS * options.scale))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_folder(plant, folder / "plant")
        with sales.served(str(folder / "plant"), folder / "data") as access:
            if "waits" in parts:
                measure_waits(Site(access), plant, round(UPLOADED_ROWS * options.scale))
            if "plans" in parts:
                some = plant.replace(products=plant_for(round(PLANNED_ROWS * options.scale)).products)
                measure_plans(Site(access), some, round(PLANNED_ROWS * options.scale), folder / "data")


if __name__ == "__main__":
    main()
