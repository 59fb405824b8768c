"""An installation with something on every page, in which each name would do harm if it were taken for code."""

from dataclasses import fields
from datetime import timedelta

from lotline.model import records as r
from tests.conftest import api_of
from tests.plants import MONDAY, tiny_plant

MARKUP = "<img src=x onerror=alert(1)>"
PRODUCT, LINE, CUSTOMER, FORMULA = f"A{MARKUP}", f"L{MARKUP}", f"K{MARKUP}", "=1+1"
CODES = {"A": PRODUCT, "B": FORMULA, "L1": LINE, "K1": CUSTOMER}


def hostile_plant():
    plant = tiny_plant(
        name=MARKUP,
        currency="EUR",
        products=[r.Product(code, 260, name=name, family=name) for code, name in (("A", MARKUP), ("B", FORMULA))],
        routings=[r.Routing("A", "L1", 2), r.Routing("B", "L1", 10)],  # too slow, so that there are shortages
        subcontracts=[r.Subcontract("B", MARKUP, 261, 1)],
        stock=[r.Stock("A", 60), r.Stock("B", 90)],
        orders=[r.Order(MARKUP, "K1", "A", 10, MONDAY + timedelta(days=9))],
    )
    tables = {field.name: getattr(plant, field.name) for field in fields(plant) if field.name != "settings"}
    return plant.replace(**{name: tuple(map(_recoded, rows)) for name, rows in tables.items()})


def _recoded(row):
    return row._make(CODES.get(value, value) for value in row)


def fill(admin, run_jobs):
    """Load the plant, publish a plan, make a draft, book a sale and ask for a special order."""
    from apps.imports.services import load_plant

    load_plant(hostile_plant(), admin)
    api = api_of(admin)

    def post(path, **data):
        response = api.post(f"/api/v1/{path}", data)
        assert response.status_code < 300, response.text
        run_jobs()
        return response.json()

    published = post("plans/", time_limit=0.5, note=MARKUP)["id"]
    post(f"plans/{published}/publish/")
    post("sales/", product=PRODUCT, customer=CUSTOMER, quantity=1)
    post("plans/", time_limit=0.5, note=FORMULA)
    due = MONDAY + timedelta(days=10)
    post("special-orders/", product=FORMULA, customer=CUSTOMER, quantity=100, due_date=due, note=MARKUP)
    return published
