"""A product that comes in fractions keeps them on pages and in sentences. Any other shows whole units."""

import re
from datetime import date

import pytest
from django.urls import reverse

from apps.operations.live.selectors.outlook import outlook
from apps.today import leftovers
from lotline.explain.appraisal import Appraisal
from lotline.explain.extra_shifts import shift_worths
from lotline.model import records as r
from lotline.model.plan import ExtraShift, Plan
from lotline.projection import project
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.apps.operations.factory import Factory, at, set_clock
from tests.plants import tiny_plant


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


def test_less_than_a_unit_is_a_shortage_of_a_product_in_fractions(planner, planner_client):
    saved = short_on_monday(planner, 39.4, 40)
    assert [row.quantity for row in outlook(saved).shortages] == [0.6]
    assert [row.short for row in outlook(saved).products] == [True, False]
    (row,) = planner_client.get(reverse("plan_pages:shortages", args=[saved.pk])).context["table"].rows
    assert (row.record.spell.most, row.record.quantity) == (0.6, 0.6)
    grid = planner_client.get(reverse("plan_pages:grid", args=[saved.pk])).context["rows"]
    assert "is-short" in grid[0]["cells"][0].marks


@pytest.mark.parametrize(("batches", "expected"), [((19.5,), True), ((33.333, 66.667), False)])
def test_dated_stock_marks_a_product_unless_it_only_divides_whole_units(batches, expected):
    stock = [r.Stock("A", units, expires=date(2027, 3, day)) for day, units in enumerate(batches, 1)]
    assert project(tiny_plant(stock=stock))["A"].in_fractions == expected


def test_presumed_output_and_safety_stock_keep_their_fractions(planner, planner_client):
    products = [r.Product("A", 260, safety_stock=2.5, lot_multiple=0.5), r.Product("B", 260, safety_stock=0)]
    factory = Factory(planner, products=products)
    saved = factory.publish(factory.draft(Wanted("A", 100)))
    set_clock(0, "09:15")
    assert 'Presumed">12.5<' in planner_client.get(reverse("operations:output")).text
    html = planner_client.get(reverse("plan_pages:safety_stock", args=[saved.pk])).text
    assert re.search(r">\s*2\.5\s*<", html)
    assert "quantity=2.5" in html


def test_leftovers_keep_their_fractions(planner):
    Factory(planner, stock=[r.Stock("A", 0.6, expires=date(2027, 1, 6))], forecasts=[])
    assert [decision.text[:8] for decision in leftovers.decisions(None)] == ["0.6 of A"]


def test_an_optional_shifts_output_keeps_its_fraction():
    plant = tiny_plant(
        products=[r.Product("A", 260, safety_stock=0, lot_multiple=0.5), r.Product("B", 260, safety_stock=0)],
        optional_shifts=[r.OptionalShift("L1", r.WEEKDAYS[0], "16:00", "20:00", 10)],
    )
    plan = Plan(schedule_weeks=1, extra_shifts=(ExtraShift("L1", at(0, "16:00"), at(0, "20:00"), 10),))
    plan = plan.replace(runs=time_runs(plant.under(plan), "L1", [Wanted("A", 92.5)]))
    assert [worth.output for worth in shift_worths(Appraisal(plant, plan))] == [(("A", 12.5),)]


def test_stock_health_keeps_a_targets_fraction(planner, planner_client):
    Factory(planner, products=[r.Product("A", 260, safety_stock=10.5), r.Product("B", 260)])
    assert re.search(r">\s*10\.5\s*<", planner_client.get(reverse("operations:stock-health")).text)
