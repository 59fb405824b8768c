"""What the desk, Today and a product's page say of goods that are held or grow old. A is made on Monday and Tuesday."""

import pytest
from django.urls import reverse

from apps.planning.selectors import plan_in_force
from apps.plant.errors import Conflict
from apps.sales import selectors, services
from apps.sales.checking import Line
from lotline.model import records as r
from tests.apps.operations.factory import Factory, set_clock, to_come
from tests.apps.sales.test_pages import text
from tests.apps.today.test_today import said
from tests.lotline.projection.test_shelf import day, order

pytestmark = pytest.mark.django_db
STOCK = [r.Stock("A", 30, expires=day(2)), r.Stock("A", 50, released=day(2)), r.Stock("A", 7, expires=day(-2))]


def published(user, terms=None, **tables):
    products = [r.Product("A", 260, safety_stock=0, **(terms or {})), r.Product("B", 260, safety_stock=0)]
    factory = Factory(user, **({"products": products, "stock": STOCK, "forecasts": ()} | tables))
    factory.publish(factory.draft())


def test_the_desk_shows_what_is_held_and_until_when_but_no_cost(planner, sales_client):
    published(planner)
    for route in ("sales:desk", "sales:product"):
        page = text(sales_client.get(reverse(route), {"customer": "K1", "product": "A"}))
        assert "must ship by Wed 6 Jan 30" in page and "Held until Wed 6 Jan" in page and "Too old to ship 7" in page
        assert "7,800" not in page
    rows = sales_client.get(reverse("sales:thresholds")).context["table"].data
    assert [row["on_hand"] for row in rows] == [30, 0]


def test_an_order_is_at_risk_though_the_store_holds_enough(planner):
    published(planner, {"release_days": 5}, orders=[order("K1", 60, 3)])
    assert [(row.short, row.expected) for row in selectors.risks_for(planner)] == [(10, day(7))]


def test_not_even_a_planner_books_goods_for_after_their_last_day(planner):
    published(planner, {"release_days": 5}, stock=STOCK[:1])
    with pytest.raises(Conflict, match="too old by then"):
        services.book(planner, services.Sale("A", "K1", 30, day(3), reason="Key account"))
    services.book_order(planner, services.SalesOrder("K1", [Line("A", 30, day(2)), Line("A", 100, day(7))]))
    assert selectors.risks_for(planner) == []


def test_one_delivery_is_not_offered_where_the_first_goods_would_not_last(planner, sales_client):
    published(planner, {"release_days": 5}, stock=STOCK[:1])
    page = sales_client.get(reverse("sales:desk"), {"customer": "K1", "item": "A", "units": 130})
    assert [option.label for option in page.context["options"]] == ["Book it as quoted", "Book only what is there now"]


def test_presumed_output_is_held_from_the_day_on_which_it_was_made(planner):
    published(planner, {"release_days": 4}, stock=())
    set_clock(3, "09:00")
    assert list(to_come("A").items())[:2] == [(day(4), 80), (day(5), 20)]
    assert selectors.position_of("A", selectors.View.DATES).held == [(day(4), 80), (day(5), 20)]


def test_the_rest_of_the_lot_in_hand_is_promised_but_not_shown_as_held(planner):
    published(planner, {"release_days": 2, "lot_multiple": 10}, stock=())
    set_clock(0, "09:15")
    assert selectors.position_of("A", selectors.View.DATES).held == [(day(2), 12.5)]
    assert list(to_come("A").items())[:2] == [(day(2), 80), (day(3), 20)]


def test_today_lists_what_will_expire_unsold_and_who_could_take_it(planner, planner_client):
    published(planner, orders=[order("K2", 10, 9)])
    expiring, expired = said(planner_client)["expiring"]  # the most valuable first
    assert expired.startswith("7 of A have been too old") and "Who could" not in expired
    assert expiring.startswith("30 of A will be unsold when they are too old, after Wed 6 Jan. They are worth 7,800")
    assert expiring.endswith("Who could still take them: K2 (priority 2).")


def test_what_an_ending_product_leaves_is_shown_with_its_value(planner, planner_client):
    tables = {"components": [r.Component("LABEL", 3, 1000, unit_cost=2)], "recipes": [r.Recipe("A", "LABEL", 1)]}
    published(planner, {"last_day": day(27)}, stock=(), orders=[order("K1", 400, 25)], **tables)
    (ending,) = said(planner_client)["ending"]
    assert ending.startswith("30 of A are left after its last day, Sun 31 Jan. They are worth 7,800")
    assert "600 of LABEL are left, which no other product needs. They are worth 1,200" in ending
    page = text(planner_client.get(reverse("plan_pages:product", args=[plan_in_force().pk]), {"code": "A"}))
    assert "Left after its last day, Sun 31 Jan 30 7,800" in page and "600 1,200" in page
