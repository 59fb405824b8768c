from datetime import date, timedelta

import pytest

from lotline.forecasting.standing import beside, estimates_of, with_estimates
from lotline.forecasting.typed import Target, with_total, without_figure
from lotline.importing.options import Options
from lotline.importing.updates import read_update
from lotline.model import records as r
from lotline.model.records import ANY, STATISTICAL
from tests.lotline.forecasting.histories import week, weekly
from tests.plants import MONDAY, tiny_plant

SALES = (*weekly([75] * 10, customer="K1"), *weekly([25] * 10, customer="K2"))


def run(plant, weeks=2):
    return plant.replace(
        forecasts=with_estimates(plant, estimates_of(plant)[0], MONDAY + timedelta(weeks=weeks, days=-1))
    )


def uploaded(plant, text):
    update = read_update(("forecasts.csv", text.encode()), plant, Options())
    update.contents.require_sound()
    return plant.replace(forecasts=tuple(update.applied_to(plant)["forecasts"]))


def figures(rows):
    return {(row.customer, row.period): row.quantity for row in rows if row.quantity}


@pytest.fixture(scope="module")
def plant():
    return run(tiny_plant(forecasts=[], history=SALES))


def test_it_is_split_to_customers_and_any_order_uses_it_up(plant):
    assert figures(plant.forecasts) == {
        ("K1", week(0)): 75,
        ("K2", week(0)): 25,
        ("K1", week(1)): 75,
        ("K2", week(1)): 25,
    }
    left = plant.replace(orders=(r.Order("1", "K2", "A", 60, MONDAY),)).demand.forecast_left
    assert left["A", "K1"][:7].sum() == pytest.approx(40)


def test_it_is_split_to_each_customers_weekdays():
    mondays = [MONDAY - timedelta(weeks=n) for n in range(1, 11)]
    history = [
        r.History("A", str(day + timedelta(n)), None, 50.0, name)
        for day in mondays
        for n, name in [(1, "K1"), (3, "K2")]
    ]
    rows = run(tiny_plant(forecasts=[], history=history, schedule_weeks=0)).forecasts
    assert figures(rows) == {
        ("K1", "2027-01-05"): 50,
        ("K2", "2027-01-07"): 50,
        ("K1", week(1)): 50,
        ("K2", week(1)): 50,
    }


@pytest.mark.parametrize(
    ("text", "first_week"),
    [
        ("product,customer,period,quantity\nA,K1,2027-W01,10", [10, 25]),
        ("product,period,quantity\nA,2027-W01,200", [150, 50]),
        ("product,period,quantity\nA,2027-W01,0", [0, 0]),
        ("product,customer,period,quantity\nA,K1,2027-01-04,0", [60, 25]),
        ("product,customer,period,quantity,given_for\nA,K1,2027-W01,9,statistical", [9, 25]),
    ],
)
def test_an_uploaded_figure_survives_the_next_run(plant, text, first_week):
    left = run(uploaded(plant, text)).demand.forecast_left
    assert [left["A", name][:7].sum() for name in ("K1", "K2")] == pytest.approx(first_week)
    assert left["A", "K1"][7:14].sum() == pytest.approx(75)


def test_a_plant_that_uploads_all_its_forecasts_sees_no_change():
    history = (*weekly([100] * 10, customer="K1"), *weekly([2] * 10, customer="K2"))
    plant = tiny_plant(history=history)
    assert run(plant, 26).forecasts == plant.forecasts


def test_one_customers_own_forecast_leaves_the_others_theirs():
    assert figures(run(tiny_plant(history=SALES)).forecasts)["K2", week(0)] == 25


def test_a_total_is_spread_over_products_customers_and_weeks(plant):
    rows = [*run(plant, 4).forecasts, r.Forecast("B", "K1", week(0), 10), r.Forecast("B", "K1", week(1), 90)]
    typed = with_total(rows, Target({"K1", "K2"}, "2027-01", MONDAY, ANY), 1000, {}, plant.settings)
    assert typed[:8] == [row._replace(quantity=2 * row.quantity, given_for=ANY) for row in rows[:8]]
    # B had nothing in two of the weeks, which is no shape to keep.
    assert [row for row in typed[8:] if row.quantity] == [r.Forecast("B", "K1", week(n), 50) for n in range(4)]


def test_a_total_holds_the_days_that_had_no_part_of_it(plant):
    rows = [r.Forecast("A", "K1", "2027-01-05", 5, STATISTICAL)]
    typed = with_total(rows, Target({"K1", "K2"}, week(0), MONDAY, ANY), 30, {}, plant.settings)
    after = run(plant.replace(forecasts=tuple(typed)), 1)
    assert figures(after.forecasts) == {("K1", "2027-01-05"): 30}


def test_a_week_is_cut_out_of_its_month(plant):
    month = r.Forecast("A", "K1", "2027-02", 2400)
    rows = with_total([month], Target({"K1"}, "2027-W06", date(2027, 2, 8), None), 50, {}, plant.settings)
    assert figures(rows) == {("K1", f"2027-W0{n}"): 50 if n == 6 else 600 for n in (5, 6, 7, 8)}


def test_with_nothing_to_go_by_the_usual_buyers_share_it(plant):
    usual = {("A", "K1"): 1, ("A", "K2"): 3}
    rows = with_total([], Target({"K1", "K2"}, week(0), MONDAY, ANY), 100, usual, plant.settings)
    assert figures(rows) == {("K1", week(0)): 25, ("K2", week(0)): 75}


def test_taking_one_customer_out_of_a_total_brings_back_its_statistical_figure(plant):
    rows = with_total(plant.forecasts, Target({"K1", "K2"}, week(0), MONDAY, ANY), 200, {}, plant.settings)
    rows = without_figure(rows, Target({"K2"}, week(0), MONDAY, None), plant.settings)
    assert {row for row in run(plant.replace(forecasts=tuple(rows))).forecasts if row.period == week(0)} == {
        r.Forecast("A", "K1", week(0), 150),
        r.Forecast("A", "K2", week(0), 25, STATISTICAL),
    }


def test_a_first_week_of_sales_by_customer_does_not_decide_the_split():
    plant = tiny_plant(history=[*weekly([100] * 9)[:-1], *weekly([100], customer="K2")])
    assert [buyer[:2] for buyer in estimates_of(plant)[0][0].buyers] == [("K2", 1 / 8), ("K1", 7 / 8)]


@pytest.mark.parametrize("given_for", [None, "Chain"])
def test_a_higher_total_does_not_let_one_customers_order_use_up_the_others(given_for):
    """K1 has ordered 60 against its 30, and K2 still wants its share."""
    rows = [r.Forecast("A", "K1", week(0), 30, given_for), r.Forecast("A", "K2", week(0), 20)]
    customers = [r.Customer("K1", 1, channel="Chain"), r.Customer("K2", 2), r.Customer("K3", 3)]
    plant = tiny_plant(customers=customers, orders=[r.Order("S1", "K1", "A", 60, MONDAY)])
    typed = with_total(rows, Target({"K1", "K2", "K3"}, week(0), MONDAY, ANY), 70, {}, plant.settings)
    demand = [plant.replace(forecasts=tuple(own)).demand.classes["A"].daily.sum() for own in (rows, typed)]
    assert demand == pytest.approx([80, 88])
    assert not beside(typed, [r.Forecast("A", "K3", week(0), 5, STATISTICAL)], plant)
