"""A seller who is limited to some customers."""

import re

import pytest
from django.core.management import CommandError, call_command
from django.urls import NoReverseMatch, reverse

from apps.accounts.models import User
from apps.imports.services import load_plant
from apps.operations.models import SpecialOrder
from apps.sales.services import Sale, book
from lotline.model import records as r
from tests.apps.access import ACCESS
from tests.apps.forecasts.conftest import Browser
from tests.conftest import api_of, client_of
from tests.plants import MONDAY, tiny_plant

TAKEN = r.Customer("7001", 1, "Zeytin Market")
NAMES_IT = re.compile(r"\b7001\b|Zeytin")


@pytest.fixture
def plant(db):
    load_plant(tiny_plant(customers=[r.Customer("K1", 1), r.Customer("K2", 2), TAKEN], stock=[r.Stock("A", 9000)]))


def test_a_limit_names_only_customers_that_exist(plant, admin_client):
    form = {"username": "sam", "role": "sales", "is_active": "on"}
    assert "There is no customer “K9”." in admin_client.post("/users/add/", form | {"customers": "K1\nK9"}).text
    with pytest.raises(CommandError, match="There is no customer “K9”"):
        call_command("add_user", "sam", role="sales", customer=["K9"])
    assert not User.objects.filter(username="sam").exists()
    admin_client.post("/users/add/", form | {"customers": "K1\nzeytin market"})
    assert User.objects.get(username="sam").customers == ["K1", "7001"]


def test_a_seller_whose_customer_was_deleted_can_be_changed_and_stays_limited(plant, make_user):
    make_user("sam", "sales", customers=["GONE"])
    call_command("add_user", "sam", language="tr")
    assert User.objects.get(username="sam").customers == ["GONE"]
    call_command("add_user", "sam", role="planner")
    assert User.objects.get(username="sam").customers == []


def test_a_customer_taken_off_a_seller_is_on_no_page_route_or_download(plant, make_user):
    seller = make_user("sam", "sales", customers=["K1", TAKEN.customer])
    client = client_of(seller)
    booking = book(seller, Sale("A", TAKEN.customer, 5))
    asked = {"product": "A", "customer": TAKEN.customer, "quantity": 9, "due_date": MONDAY, "asked_by": seller}
    special = SpecialOrder.objects.create(**asked, status=SpecialOrder.Status.DISCARDED, answer_unread=True)
    proposal = Browser(client).type("40", None, product="A", customer=TAKEN.customer)
    ids = {booking.pk, booking.order_id, special.pk, proposal["change"]}

    def showing():
        found = set()
        for name in (name for name, (readers, _) in ACCESS.items() if "sales" in readers):
            visitor = api_of(seller) if name.startswith("api:") else client
            for address in _addresses(name, ids):
                page = visitor.get(address, {"product": "A", "text": "market"})
                if NAMES_IT.search(page.text):
                    found.add(name)
        for name in ("operations:special-orders", "forecasts:changes", "sales:bookings", "sales:customers"):
            if NAMES_IT.search(client.get(reverse(name), {"download": "csv"}).getvalue().decode()):
                found.add(f"{name} download")
        return found

    assert {"api:special-order-list", "forecasts:change", "search", "forecasts:changes download"} <= showing()
    SpecialOrder.objects.update(answer_unread=True)
    User.objects.filter(pk=seller.pk).update(customers=["K1"])
    assert showing() == set()
    undo = {"unit": "week", "lists": [], "action": "undo", "change": proposal["change"]}
    assert client.post(reverse("forecasts:edit"), undo, content_type="application/json").status_code == 404


def _addresses(name, ids):
    if name in ("schema", "api-docs", "manual"):  # slow, and the same for every plant
        return
    for args in ([], *([pk] for pk in ids)):
        try:
            yield reverse(name, args=args)
        except NoReverseMatch:
            continue
