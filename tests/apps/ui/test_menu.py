import re

import pytest
from django.test import RequestFactory
from django.urls import resolve

from apps.ui import menu
from tests.conftest import client_of


def navigation(user, path):
    request = RequestFactory().get(path)
    request.user, request.resolver_match = user, resolve(path)
    return menu.navigation(request)


@pytest.mark.parametrize(
    ("role", "daily"),
    [("admin", {"Gantt chart", "Sales desk"}), ("planner", {"Gantt chart", "Sales desk"}), ("sales", {"Sales desk"})],
)
def test_the_sidebar_is_short_and_holds_the_daily_pages(make_user, role, daily):
    page = client_of(make_user("someone", role)).get("/account/").text
    entries = re.findall(r"</svg>([^<]+)</a>", re.search(r'class="sidebar".*?</nav>', page, re.S)[0])
    assert len(entries) <= 10
    assert daily <= set(entries)


@pytest.mark.parametrize(
    ("path", "group", "tab"),
    [
        ("/planning/7/gantt/", "Gantt chart", None),
        ("/planning/7/shortages/", "Plans", "Current plan"),
        ("/pins/ban/", "Plans", "Pins and bans"),
        ("/floor/record/shipments/", "Shop floor", "Record"),
        ("/data/tables/products/", "Data", "Tables"),
        ("/data/settings/", "Settings", "Plant settings"),
    ],
)
def test_a_page_marks_its_entry_and_its_tab(planner, path, group, tab):
    shown = navigation(planner, path)
    assert [link.label for link in shown.sidebar if link.current] == [group]
    assert [link.label for link in shown.tabs if link.current] == ([tab] if tab else [])


def test_tabs_are_only_those_that_the_role_may_open(admin, planner):
    def tabs(user):
        return {str(link.label) for link in navigation(user, "/data/settings/").tabs}

    assert tabs(admin) - tabs(planner) == {"Users and tokens", "Audit trail"}
