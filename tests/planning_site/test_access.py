import copy

import pytest
from django.db import transaction
from django.test import Client

from tests.apps.access import ACCESS, ANYBODY
from tests.apps.routes import all_routes
from tests.conftest import api_of, client_of


def test_the_table_names_every_route_and_no_other():
    assert {route.name for route in all_routes()} == set(ACCESS)


def is_refusal(response):
    return response.status_code in (401, 403) or response.get("Location", "").startswith("/login/?next=")


def ask(client, method, path):
    """Make a request that leaves no trace, even if it logs out."""
    cookies = copy.deepcopy(client.cookies)
    with transaction.atomic():
        response = client.generic(method, path)
        transaction.set_rollback(True)
    client.cookies = cookies
    return response


@pytest.mark.parametrize("role", ANYBODY)
def test_each_route_lets_in_just_those_whom_the_table_names(role, make_user):
    user = None if role == "nobody" else make_user(role, role)
    browser, program = (client_of(user), api_of(user)) if user else (Client(), Client())
    wrong = []
    for route in all_routes():
        readers, writers = ACCESS[route.name]
        is_api = route.name.startswith("api:")
        methods = ["GET", "POST", *(["PUT", "PATCH", "DELETE"] if is_api and role == "sales" else [])]
        for method in methods:
            response = ask(program if is_api else browser, method, route.path(pk=999_999, table="products"))
            if is_refusal(response) == (role in (readers if method == "GET" else writers)):
                wrong.append((route.name, method, response.status_code))
    assert wrong == []


def test_a_session_cannot_write_without_its_csrf_token(planner_client):
    browser = Client(enforce_csrf_checks=True)
    browser.cookies = planner_client.cookies
    assert browser.get("/api/v1/plans/").status_code == 200
    assert browser.post("/api/v1/plans/").status_code == 403
    assert "This form has expired" in browser.post("/planning/request/").text
