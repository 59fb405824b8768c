"""A product that comes in fractions keeps them on pages and in sentences. Any other shows whole units."""

import re
from datetime import date

import pytest
from django.urls import reverse

from apps.operations.live.selectors.outlook import outlook
from lotline.model import records as r
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory


def short_on_monday(planner, in_stock, ordered, **tables):
    """B is made first, so only the stock can serve Monday's order of A."""
    order = r.Order("O1", "K1", "A", ordered, date(2027, 1, 4))
    factory = Factory(planner, **{"stock": [r.Stock("A", in_stock)], "orders": [order], "forecasts": []} | tables)
    return factory.publish(factory.draft(Wanted("B", 100), Wanted("A", 100)))


@pytest.mark.parametrize(("in_stock", "ordered"), [(19.5, 40), (20, 40.5)])
def test_a_shortage_keeps_its_fraction(planner, planner_client, in_stock, ordered):
    saved = short_on_monday(planner, in_stock, ordered)
    shown = outlook(saved)
    assert [row.short for row in shown.orders] == [row.quantity for row in shown.shortages] == [20.5]
    for page, query in (
        ("overview", {}),
        ("shortages", {}),
        ("product", {"code": "A"}),
        ("grid", {"show": "demand"}),
    ):
        html = planner_client.get(reverse(f"plan_pages:{page}", args=[saved.pk]), query).text
        text = re.sub(r"<script.*?</script>|<[^>]*>", " ", html, flags=re.S)
        assert ("20.5" if page != "grid" else str(in_stock if in_stock % 1 else ordered)) in text, page
        assert "Up to 20 " not in text


def test_a_forecast_spread_over_days_gives_a_whole_product_no_fractions(planner):
    saved = short_on_monday(planner, 0, 40, forecasts=[r.Forecast("A", "K2", "2027-W01", 100)])
    assert [row.quantity % 1 for row in outlook(saved).shortages if row.week == "2027-W01"] == [0, 0]
