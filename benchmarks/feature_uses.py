"""What `features` times, a function for each group. Django must be set up before this is imported."""

import gc
import os
import random
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from difflib import SequenceMatcher
from functools import cached_property
from pathlib import Path
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from apps.accounts.models import User
from apps.demand.models import Customer, Forecast
from apps.imports.models import Upload
from apps.jobs.registry import QUEUES, QUICK
from apps.jobs.runner import drain
from apps.operations.models import FloorRun
from apps.plan_pages.tabs import PAGES
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from apps.plant import state
from apps.plant.models import Product
from apps.plant.tables import read_table, versioned_plant
from lotline.tables.export import table_csv
from planning_site.cli import FEW_COLLECTIONS

PRODUCTS_A_SECOND = 50  # of a plan's time limit
LINES_A_QUOTE = 10
PLAN_ROUTES = ("runs", "shortages", "orders", "safety-stocks", "component-orders", "roster", "workbook")
DATA_PAGES = {
    "Batches": "operations:batches",
    "Stock health": "operations:stock-health",
    "Forecast grid": "forecasts:grid",
    "Forecasts to look at": "forecasts:review",
    "Data health": "imports:health",
    "Audit trail": "accounts:audit",
}
FLOOR_PAGES = {
    "Dispatch list": "dispatch",
    "Runs to record": "output",
    "Deliveries": "subcontract-orders",
    "Shipments": "shipping",
    "Results": "availability",
    "Plan against actual": "plan-vs-actual",
}


class Site:
    """An admin at the site, and the times of what they have done."""

    def __init__(self, folder: Path, seed: int) -> None:
        self.folder, self.dice = folder, random.Random(seed)
        self.times: dict[tuple[str, str], list[tuple[float, float]]] = {}
        self.client = Client(headers={"Host": "localhost"})
        user, _is_new = User.objects.get_or_create(username="benchmark", role="admin")
        self.client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")

    @property
    def in_force(self) -> SavedPlan:
        saved = plan_in_force()
        assert saved
        return saved

    @cached_property
    def customer(self) -> str:
        """The first by priority of those that have forecasts."""
        return Customer.objects.filter(code__in=Forecast.objects.values("customer")).earliest("priority", "pk").code

    @property
    def time_limit(self) -> float:
        return max(1, Product.objects.count() // PRODUCTS_A_SECOND)

    def products(self, count: int) -> list[str]:
        sold = sorted(set(Forecast.objects.filter(customer=self.customer).values_list("product", flat=True)))
        return self.dice.sample(sold, min(count, len(sold)))

    @contextmanager
    def timing(self, feature: str, way: str) -> Iterator[None]:
        clock, cpu = time.perf_counter(), _cpu_seconds()
        yield
        self.times.setdefault((feature, way), []).append((time.perf_counter() - clock, _cpu_seconds() - cpu))

    def get(self, feature: str, address: str, **query: Any) -> Any:
        with self.timing(feature, _way(address)):
            return _checked(address, self.client.get(address, query))

    def post(self, feature: str, address: str, **values: Any) -> Any:
        with self.timing(feature, _way(address)):
            return self.send(address, **values)

    def send(self, address: str, **values: Any) -> Any:
        as_json: dict[str, Any] = {"content_type": "application/json", "headers": {"Idempotency-Key": uuid.uuid4().hex}}
        options = as_json if _way(address) == "API" and "file" not in values else {}
        return _checked(address, self.client.post(address, values, **options))

    def command(self, feature: str, *arguments: object) -> None:
        line = [sys.executable, "-m", "planning_site", *map(str, arguments)]
        with self.timing(feature, "command"):
            subprocess.run(line, check=True, stdout=subprocess.DEVNULL)

    def run_jobs(self, queues: tuple[str, ...] = QUEUES) -> None:
        usual = gc.get_threshold()
        gc.set_threshold(*FEW_COLLECTIONS)  # as in a worker
        drain(queues, watched=False, strict=True)
        gc.set_threshold(*usual)

    def make_plan(self, seed: int = 0) -> int:
        number: int = self.send("/api/v1/plans/", time_limit=self.time_limit, seed=seed).json()["id"]
        self.run_jobs()
        return number


def plan(site: Site) -> None:
    """Today, and the tabs of the plan in force. Compare needs a draft, so it is in `editing`."""
    number = site.in_force.pk
    site.get("Today", "/today/")
    for name, label in (PAGES | {"gantt_data": "Gantt chart's data"}).items():
        if name != "compare":
            site.get(f"Plan: {label}", reverse(f"plan_pages:{name}", args=[number]))
    site.get("Plan: a product", reverse("plan_pages:product", args=[number]), code=site.products(1)[0])
    for name in PLAN_ROUTES:
        site.get(f"Plan: {name}", f"/api/v1/plans/{number}/{name}/")


def data(site: Site) -> None:
    for feature, route in DATA_PAGES.items():
        site.get(feature, reverse(route))
    site.get("Batches", "/api/v1/batches/")


def monthly(site: Site) -> None:
    with site.timing("Monthly plan, with its job", "page"):
        site.client.get("/monthly/")
        site.run_jobs()
    site.get("Monthly plan", "/monthly/")
    site.get("Monthly plan", "/api/v1/monthly-plan/")
    site.get("Monthly workbook", "/monthly/", download="xlsx")
    site.get("Monthly workbook with every product", "/monthly/", download="xlsx", products="all")


def selling(site: Site) -> None:
    codes, customer = site.products(LINES_A_QUOTE), site.customer
    day = (state.today() + timedelta(days=10)).isoformat()
    site.get("Sellable quantity", "/api/v1/sellable/", product=codes[0], customer=customer)
    site.get("Quote of ten lines", "/sales/", customer=customer, item=codes, units=[500] * len(codes), wanted=day)
    lines = [{"product": code, "quantity": 500} for code in codes]
    site.post("Quote of ten lines", "/api/v1/sales/quote/", customer=customer, due_date=day, lines=lines)
    site.post("Booking", "/api/v1/sales/", product=codes[0], customer=customer, quantity=1, reason="Benchmark")
    site.get("Today after a booking", "/today/")
    site.get("All orders", "/sales/bookings/")
    site.get("Orders at risk", "/sales/bookings/at-risk/")
    site.get("Orders at risk", "/api/v1/promises/at-risk/")


def special_order(site: Site) -> None:
    """From the request to the stored offer."""
    [product] = site.products(1)
    quantity = 1 + round(load_inputs(site.in_force).demand.classes[product].daily[:28].sum())
    day = state.today() + timedelta(days=10)
    wanted = {"product": product, "customer": site.customer, "quantity": quantity, "due_date": day}
    with site.timing("Special order of four weeks' demand", "API"):
        number = site.send("/api/v1/special-orders/", **wanted, importance="high").json()["id"]
        site.run_jobs((QUICK,))
    site.send(f"/api/v1/special-orders/{number}/discard/")
    site.run_jobs()


def editing(site: Site) -> None:
    for part in ("", "data/"):  # an edit is made on the chart, so that has been opened
        site.client.get(f"/planning/{site.in_force.pk}/gantt/{part}")
    draft = _edit(site, site.in_force, "First edit of the plan in force")
    site.get("The draft's chart", f"/planning/{draft.pk}/gantt/data/")
    _edit(site, draft, "Next edit")
    with site.timing("The draft's results", "job"):
        site.run_jobs()
    site.get("The draft's overview", f"/planning/{draft.pk}/")
    site.get("The draft's Compare", f"/planning/{draft.pk}/compare/")
    site.send(f"/planning/{draft.pk}/discard/")


def _edit(site: Site, saved: SavedPlan, feature: str) -> SavedPlan:
    """Moves a run one place later. An edit that is refused does not count."""
    runs = list(saved.runs.filter(fixed="").values_list("number", flat=True))
    for run in site.dice.sample(runs, len(runs)):
        answer = site.post(feature, f"/planning/{saved.pk}/edit/", action="later", revision=saved.revision, run=run)
        if not answer.json().get("refused"):
            return SavedPlan.objects.latest("pk")
        site.times[feature, "page"].pop()
    raise SystemExit("No run could be moved.")


def floor(site: Site) -> None:
    """A day on."""
    settings = state.plant_settings()
    state.save_settings(replace(settings, start_date=state.today() + timedelta(days=1), start_time="10:00"))
    site.get("Today, a day on", "/today/")
    run = FloorRun.objects.filter(start__date=state.today() - timedelta(days=1)).order_by("end", "pk").first()
    if run:
        site.post("Recording output", "/api/v1/output/", run=run.pk, quantity=run.quantity)
    for feature, name in FLOOR_PAGES.items():
        site.get(feature, reverse(f"operations:{name}"))
    if batch := next((row for row in read_table("stock") if row.expires and row.expires > state.today()), None):
        dates = {"released": batch.released, "expires": batch.expires}
        site.post(
            "Rejecting goods", "/api/v1/batch-decisions/", product=batch.product, **dates, decision="reject", quantity=1
        )


def uploads(site: Site) -> None:
    """Forecasts for a tenth of the products, and the ERP's lists."""
    plant = versioned_plant(("products", "forecasts"))[0]
    codes = set(site.products(1 + len(plant.products) // 10))
    rows = tuple(row._replace(quantity=row.quantity + 1) for row in plant.forecasts if row.product in codes)
    file = SimpleUploadedFile("forecasts.csv", table_csv(plant.replace(forecasts=rows), "forecasts"))
    with site.timing("Upload of forecasts: preview", "page"):
        page = site.send("/uploads/", file=file)["Location"]
        site.run_jobs()
        site.client.get(page)
    for step, status in (("apply", Upload.Status.APPLIED), ("undo", Upload.Status.UNDONE)):
        with site.timing(f"Upload of forecasts: {step}", "page"):
            site.send(f"{page}{step}/?confirm")
            site.run_jobs()
        assert Upload.objects.latest("pk").status == status
    with site.timing("Stock list in an ERP's layout", "API"):
        site.send("/api/v1/imports/", file=SimpleUploadedFile("stock.csv", _erp_stock(site)), confirm=True)
        site.run_jobs()
    assert Upload.objects.latest("pk").status == Upload.Status.APPLIED


def _erp_stock(site: Site) -> bytes:
    stock = versioned_plant(("products", "stock"))[0].on_hand
    rows = (f"1000;{code};{round(units * site.dice.uniform(0.9, 1.1))}\n" for code, units in stock.items())
    return ("Plant;Material;Unrestricted\n" + "".join(rows)).encode()


def renaming(site: Site) -> None:
    product = Product.objects.get(code=site.products(1)[0])
    site.post("Renaming a product", f"/data/tables/products/{product.pk}/rename/", product=f"{product.code}N")
    assert not Product.objects.filter(code=product.code).exists()


def commands(site: Site) -> None:
    files = site.folder / "plant"
    with tempfile.TemporaryDirectory() as name:
        out = Path(name)
        site.command("Monthly plan", "monthly_plan", files, "--out", out / "months")
        periods = ("--periods", 12, "--period", "week")
        site.command("Statistical forecast", "forecast", files / "history.csv", "--out", out / "new.csv", *periods)
        (out / "stock.csv").write_bytes(_erp_stock(site))
        site.command("Stock list in an ERP's layout", "sync", out / "stock.csv", "--confirm")


def planning(site: Site) -> None:
    """Also tells how much a re-plan changes. A run is kept if it has its line, quantity and place among the others."""
    feature = f"A plan, with a limit of 1 s for {PRODUCTS_A_SECOND} products"
    with tempfile.TemporaryDirectory() as out:
        site.command(feature, "plan", site.folder / "plant", "--out", out, "--time-limit", site.time_limit)
    with site.timing(feature, "API"):
        number = site.make_plan(seed=1)
    calendar = load_inputs(site.in_force).calendar
    week_end = calendar.moment_of(calendar.day_hours[7])
    old = sorted((run for run in load_plan(site.in_force).runs if run.start < week_end), key=lambda run: run.start)
    new = sorted(load_plan(SavedPlan.objects.get(pk=number)).runs, key=lambda run: run.start)
    kept = 0
    for line in {run.line for run in old}:
        before, after = ([(run.product, run.quantity) for run in runs if run.line == line] for runs in (old, new))
        kept += sum(block.size for block in SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks())
    print(f"{site.folder.name}: a re-plan kept {kept} of {len(old)} first-week runs.", flush=True)


def _way(address: str) -> str:
    return "API" if address.startswith("/api/") else "page"


def _checked(address: str, response: Any) -> Any:
    if response.status_code >= 400:
        raise SystemExit(f"{address} answered {response.status_code}: {response.content[:300]!r}")
    return response


def _cpu_seconds() -> float:
    """With those of the commands that have ended."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
