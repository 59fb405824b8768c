"""Bookings that race each other through two web servers, on whichever database the tests run on."""

import json
import os
import socket
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pytest
from django.db import connection
from django.urls import reverse

from apps.plant.tables import read_table
from apps.sales import services
from planning_site.folders import ROOT
from tests.apps.forms import open_form
from tests.apps.sales.plants import load_study
from tests.conftest import api_of, client_of

pytestmark = [pytest.mark.processes, pytest.mark.django_db(transaction=True)]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def ports(admin):
    name = connection.settings_dict["NAME"]
    if connection.vendor == "sqlite":
        url = f"sqlite:///{name}"
    else:
        given = urlsplit(os.environ["DATABASE_URL"])
        url = f"{given.scheme}://{given.netloc}/{name}?{given.query}"
    env = os.environ | {"DATABASE_URL": url, "DJANGO_SETTINGS_MODULE": "planning_site.settings"}
    with ExitStack() as stack:
        servers = {}
        for port in (free_port(), free_port()):
            command = [sys.executable, ROOT / "manage.py", "web", "--port", str(port)]
            servers[port] = stack.enter_context(subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True))
            stack.callback(servers[port].kill)
        for server in servers.values():
            assert any("listening" in line for line in server.stdout)
        yield list(servers)


def race(ports, user, keys):
    start = threading.Barrier(len(keys))

    def book(number):
        link = HTTPConnection("127.0.0.1", ports[number % 2], timeout=120)
        link.connect()
        headers = {"Authorization": f"Token key-{user.pk}", "Content-Type": "application/json"}
        body = json.dumps({"product": "A", "customer": "K3", "quantity": 4})
        start.wait()
        link.request("POST", "/api/v1/sales/", body, headers | {"Idempotency-Key": keys[number]})
        response = link.getresponse()
        answer = response.status, json.load(response)
        link.close()
        return answer

    with ThreadPoolExecutor(len(keys)) as pool:
        return list(pool.map(book, range(len(keys))))


def test_forty_bookings_at_once_sell_exactly_the_threshold_and_one_key_books_once(ports, sales):
    load_study(150)  # K3 may buy 40
    api_of(sales)
    answers = race(ports, sales, [f"key {n}" for n in range(40)])
    assert Counter(status for status, body in answers) == {201: 10, 409: 30}
    assert {body["sellable"] for status, body in answers if status == 409} == {0}
    assert len({row.order for row in read_table("orders")}) == 10

    load_study(300)
    answers = race(ports, sales, ["the same"] * 10)
    assert {(status, body["order"]) for status, body in answers} == {(201, "BK-000011")}
    assert len(read_table("orders")) == 11


def send_at_once(ports, forms):
    start = threading.Barrier(len(forms))

    def send(number):
        form = forms[number]
        cookies = "; ".join(f"{name}={cookie.value}" for name, cookie in form.client.cookies.items())
        headers = {"Cookie": cookies, "Content-Type": "application/x-www-form-urlencoded"}
        link = HTTPConnection("127.0.0.1", ports[number % 2], timeout=120)
        link.connect()
        start.wait()
        link.request("POST", form.action, urlencode(form.values), headers)
        status = link.getresponse().status
        link.close()
        return status

    with ThreadPoolExecutor(len(forms)) as pool:
        return set(pool.map(send, range(len(forms))))


def test_forms_that_arrive_at_once_act_once(ports, planner):
    load_study(500)
    booking = services.book(planner, services.Sale(product="A", customer="K1", quantity=100))
    browser = client_of(planner)
    ship = reverse("sales:ship", args=[booking.pk])
    pages = [open_form(browser, booking.get_absolute_url(), ship) for _ in range(6)]
    for form in pages:
        form.values["quantity"] = "10"
    assert send_at_once(ports, pages) == {302}
    assert read_table("orders")[0].quantity == 90

    goods_in = open_form(browser, reverse("operations:goods-in"))
    goods_in.values |= {"product": "A", "quantity": "5"}
    assert send_at_once(ports, [goods_in] * 6) == {302}
    assert read_table("stock")[0].quantity == 495
