"""Every route that a seller can reach, with its downloads and searches, is read for costs that stand out."""

import io
import re
from datetime import date
from itertools import product

import openpyxl
import pytest

from apps.jobs.models import Job
from apps.operations.models import SpecialOrder
from apps.operations.replanning.services import special_orders
from apps.sales.models import Booking
from lotline.model import records as r
from tests.apps.access import ACCESS
from tests.apps.routes import all_routes
from tests.apps.today.plants import short_week
from tests.conftest import api_of, client_of

pytestmark = pytest.mark.django_db

COST, PRICE, STOCK, SHORT = 731_977, 1_200_000, 30, 40
TELLTALES = {
    "unit cost": COST,
    "margin of a unit": PRICE - COST,
    "margin at risk": SHORT * (PRICE - COST),
    "value of the stock": STOCK * COST,
    "holding cost": 58_313,
    "penalty": 947_251,
    "penalty factor": 86_423,
    "overtime cost": 619_873,
    "subcontractor's price": 853_147,
}
PLANNERS_ONLY = ("api:lines-list", "api:subcontracts-list", "api:penalties-list", "operations:stock-health")
ASKED = {"product": "A", "customer": "K1", "quantity": 500, "due_date": "2027-01-08"}


@pytest.fixture
def telltales(sales, run_jobs):
    """An order lacks 40 of A, and the seller has booked a sale and asked for a special order."""
    plan = short_week(
        products=[r.Product("A", COST, "Wipes", holding_cost=58_313, price=PRICE), r.Product("B", 260)],
        lines=[r.Line("L1", overtime_cost=619_873)],
        customers=[r.Customer("K1", 1, penalty_factor=86_423), r.Customer("K2", 2)],
        penalties=[r.Penalty("A", "K2", 947_251)],
        subcontracts=[r.Subcontract("A", "Ege", 853_147, 3)],
        stock=[r.Stock("A", STOCK), r.Stock("B", 500)],
        orders=[r.Order("O1", "K1", "A", 200 + STOCK + SHORT, date(2027, 1, 7))],
        protection="economic",
    )
    booked = api_of(sales).post("/api/v1/sales/", {"product": "B", "customer": "K1", "quantity": 1})
    assert booked.status_code == 201
    request = special_orders.ask(sales, product="A", customer="K1", quantity=100, due_date=date(2027, 1, 8))
    run_jobs()
    request.refresh_from_db()
    return TELLTALES | {"extra cost": abs(sum(request.offer["costs"].values())), "plan's cost": plan.cost}


def answers(user, names):
    """The address and the text of all that these routes answer."""
    browser, program = client_of(user), api_of(user)
    keys = {1, *(pk for model in (Booking, SpecialOrder, Job) for pk in model.objects.values_list("pk", flat=True))}
    for route in (route for route in all_routes() if route.name in names):
        is_api = route.name.startswith("api:")
        client = program if is_api else browser
        paths = {route.path(pk=pk, code=code) for pk, code in product(keys, ("A", "K1"))}
        queries = [{}, ASKED, {"q": "A"}]
        if hasattr(getattr(route.view, "view_class", None), "get_rows") or "thresholds" in route.name:
            queries += [ASKED | {"download": "csv"}, {"download": "xlsx"}, {"only": "late"}]
        for path, query in product(paths, queries):
            yield f"{path} {query}", text_of(client.get(path, query, follow=True))
        for path in paths if is_api else ():
            yield f"OPTIONS {path}", text_of(client.options(path))
            for body in (ASKED, {"customer": "K1", "lines": [ASKED]}):
                yield f"POST {path}", text_of(client.post(path, body, format="json"))


def text_of(response):
    content = b"".join(response.streaming_content) if response.streaming else response.content
    if not content.startswith(b"PK"):
        return content.decode("utf-8", "replace")
    book = openpyxl.load_workbook(io.BytesIO(content))
    return " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)


def found_by(user, names, telltales):
    found = {}
    for address, text in answers(user, names):
        numbers = {float(number.replace(",", "")) for number in re.findall(r"(?<![\w.])\d[\d,]*(?:\.\d+)?\b", text)}
        for name, telltale in telltales.items():
            if any(abs(number - telltale) <= 1 for number in numbers):
                found[name] = address
    return found


@pytest.mark.slow
def test_no_route_shows_a_seller_a_cost_or_a_margin(telltales, sales, planner):
    # The schema and the manual are the same for every plant.
    reachable = {name for name, (readers, _) in ACCESS.items() if "sales" in readers} - {"schema", "manual"}
    assert found_by(sales, reachable, telltales) == {}
    # The same search finds them where a planner looks.
    shared = ("api:products-list", "api:customers-list", "api:special-order-list", "sales:at_risk", "plan_pages:plans")
    assert found_by(planner, {*shared, *PLANNERS_ONLY}, telltales).keys() == telltales.keys() - {"margin of a unit"}
