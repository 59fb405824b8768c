"""Why a product holds what it does, and the events on its charts."""

from datetime import timedelta

import pytest

from apps.operations.replanning.services import publishing
from apps.plant.tables import current_plant, store_plant, write_tables
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.safety_stock.sizing import safety_stocks
from tests.apps.plan_pages.test_pages import text, url
from tests.apps.planning.plans import PLAN, save
from tests.lotline.safety_stock.test_cheapest import chosen, plant_with
from tests.plants import MONDAY, tiny_plant


def calibrated(own=None, **changes):
    store_plant(plant_with(b=own, **changes))
    stocks = safety_stocks(current_plant(), Plan())
    return save(PLAN.replace(safety_stocks=stocks)), stocks["B"]


@pytest.mark.parametrize(
    ("own", "target", "in_list", "on_page"),
    [
        ({}, 0.9, "Costs least", "because that costs least"),
        ({}, 0.99, "Raised for the plant", "so that the plant is in stock on 99.0% of days"),
        ({"service_level": 0.999}, 0.9, "Raised for its own service level", "its own service level of 99.9%"),
        ({"shelf_life_days": 7}, 0.5, "More would grow too old", "more would grow too old"),
    ],
)
def test_both_pages_say_why(db, planner_client, own, target, in_list, on_page):
    saved, stock = calibrated(own, service_level=target)
    days = f"{chosen(stock).availability:.1%}"
    listed = text(planner_client.get(url("safety_stock", saved, product="B")))
    assert f"{stock.quantity:.0f} {in_list}" in listed
    assert days in listed
    assert "√lead time" not in listed
    page = text(planner_client.get(url("product", saved)))
    assert on_page in page
    assert f"{stock.quantity:.0f} {days}" in page


def test_an_override_ends_the_reason(db, planner, planner_client):
    saved, _ = calibrated()
    publishing.publish(saved, planner)
    write_tables({"products": [r.Product("A", 260), r.Product("B", 26, safety_stock=7)]})
    page = text(planner_client.get(url("product", saved)))
    assert "It was set by hand, to 7." in page
    assert "Weeks to cover" not in page
    assert "Costs least" not in text(planner_client.get(url("safety_stock", saved, product="B", sort="why")))


def test_a_products_charts_mark_its_events(db, planner_client):
    def day(number):
        return MONDAY + timedelta(number)

    events = [
        r.Event("<b>Fair", day(9), day(10), product="B"),
        r.Event("Listing", day(-30), day(2)),
        r.Event("For another", day(9), day(10), product="A"),
        r.Event("Over", day(-9), day(-1)),
        r.Event("Much later", day(90), day(91)),
    ]
    store_plant(tiny_plant(events=events))
    context = planner_client.get(url("product", save())).context
    stock, supply = (context[name]["layout"] for name in ("stock_chart", "supply_chart"))
    for layout in (stock, supply):
        assert [label["text"] for label in layout["annotations"]] == ["&lt;b&gt;Fair", "Listing"]
    assert [(band["x0"], band["x1"]) for band in supply["shapes"]] == [(0.5, 1.5), (-0.5, 0.5)]
    assert [(band["x0"], band["x1"]) for band in stock["shapes"]] == [
        (str(day(8)), str(day(10))),
        (str(day(-1)), str(day(2))),
    ]


def test_an_event_in_a_shortages_reason_has_days_without_times(db, planner_client):
    store_plant(tiny_plant(events=[r.Event("Fair", MONDAY, MONDAY + timedelta(2))]))
    assert "“Fair” runs from Mon 4 Jan to Wed 6 Jan." in text(planner_client.get(url("product", save())))
