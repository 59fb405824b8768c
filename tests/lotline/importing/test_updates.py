"""What an upload replaces, and what it leaves."""

import random
from datetime import date, timedelta

import pytest

from lotline.importing.options import Options
from lotline.importing.updates import read_update
from lotline.model import records as r
from lotline.model.periods import day_shares, week_label
from lotline.model.shelf import totals
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.differences import compare, differences_from_bytes, differences_to_bytes, reverted
from lotline.tables.export import plant_zip, rows_of, with_rows
from tests.lotline.importing.files import PLANT, read, remarks
from tests.plants import tiny_plant

FORECASTS = "product,customer,period,quantity\n"


def updated(plant, name, content, mode=None, kept=None):
    update = read_update(
        (name, content.encode() if isinstance(content, str) else content), plant, Options(), mode, kept
    )
    update.contents.require_sound()
    after = with_rows(plant, update.applied_to(plant))
    update.check(after)
    update.contents.require_sound()
    return after


def daily(plant):
    days = {}
    for row in plant.forecasts:
        for day, share in day_shares(row.period, plant.settings.weekday_weights, plant.settings.month_end_weight):
            days[day] = days.get(day, 0) + row.quantity * share
    return days


def test_a_forecast_replaces_only_what_it_covers():
    plant = tiny_plant()
    after = updated(plant, "forecast.csv", "SKU,Customer,2027-W02,2027-W03\nA,K1,7,")
    assert set(plant.forecasts) - set(after.forecasts) == {
        ("A", "K1", week, 100, None) for week in ("2027-W02", "2027-W03")
    }
    assert set(after.forecasts) - set(plant.forecasts) == {("A", "K1", "2027-W02", 7, None)}


@pytest.mark.parametrize("seed", range(25))
def test_no_day_ever_counts_twice(seed):
    dice = random.Random(seed)
    plant = tiny_plant(forecasts=[], month_end_weight=dice.choice([1, 3]))
    expected = {}
    for _ in range(6):
        day = date(2027, 1, 1) + timedelta(dice.randrange(59))
        period, quantity = dice.choice([day.isoformat(), week_label(day), f"{day:%Y-%m}"]), dice.randrange(1, 999)
        text = f"{FORECASTS}A,K1,{period},{quantity}"
        plant = updated(plant, "forecasts.csv", text)
        expected |= daily(plant.replace(forecasts=[r.Forecast("A", "K1", period, quantity)]))
        assert {day: daily(plant).get(day, 0) for day in expected} == pytest.approx(expected, abs=1e-5)
        assert set(updated(plant, "forecasts.csv", text).forecasts) == set(plant.forecasts)


def test_overlaps_within_an_upload_count_once():
    after = updated(tiny_plant(forecasts=[]), "forecasts.csv", f"{FORECASTS}A,K1,2027-02,400\nA,K1,2027-W05,7")
    assert sum(row.quantity for row in after.forecasts) == 307


def test_a_forecast_without_customers_is_split_by_the_best_evidence():
    plant = PLANT.replace(
        forecasts=[
            r.Forecast("A", "K1", "2027-W01", 30),
            r.Forecast("A", "K2", "2027-W01", 10),
            r.Forecast("A", "K3", "2027-W02", 60),
        ],
        orders=[r.Order("1", "K3", "B", 5, date(2027, 1, 5))],
    )
    text = "product,period,quantity\nA,2027-W01,101\nA,2027-W09,1000\nB,2027-W01,9\n417,2027-W01,1"
    after = updated(plant, "forecasts.csv", text)
    assert {row[:3]: row.quantity for row in after.forecasts} == {
        ("A", "K1", "2027-W01"): 76, ("A", "K2", "2027-W01"): 25, ("A", "K3", "2027-W02"): 60,
        ("A", "K1", "2027-W09"): 300, ("A", "K2", "2027-W09"): 100, ("A", "K3", "2027-W09"): 600,
        ("B", "K3", "2027-W01"): 9,
        ("417", "K1", "2027-W01"): 0.334, ("417", "K2", "2027-W01"): 0.333, ("417", "K3", "2027-W01"): 0.333,
    }  # fmt: skip
    assert set(updated(after, "forecasts.csv", text).forecasts) == set(after.forecasts)


@pytest.mark.parametrize("heading", ["Kanal", "Müşteri"])
def test_a_forecast_by_channel_goes_to_its_customers(heading):
    text = f"Ürün;{heading};2027-W01\nA;ZİNCİR;100\nA;export;5"
    assert [(row[1], row[3]) for row in read("forecasts", text)] == [("K1", 50), ("K2", 50), ("K3", 5)]
    assert "warning: forecasts: 1 forecasts are split evenly" in remarks("forecasts", text)


def test_actuals_alone_meet_the_forecast_that_was_kept():
    plant = tiny_plant(history=[r.History("B", "2026-12", 9, 9), r.History("A", "2026-12", 9, 9)])
    kept = {"2026-W53": {"A": [10, 10, 10, 10, 10, 0, 0]}}
    after = updated(plant, "x.csv", "product,week,actual\nA,2026-W53,44\nA,2027-W01,90\nA,2026-W01,1", kept=kept)
    assert [row[:4] for row in after.history] == [
        ("B", "2026-12", 9, 9),
        ("A", "2026-W53", 50, 44),
        ("A", "2027-W01", 100, 90),
        ("A", "2026-W01", None, 1),
    ]


def test_columns_that_a_file_lacks_keep_their_values():
    plant = tiny_plant()
    assert set(updated(plant, "products.csv", "SKU,Min lot\nB,500").products) == {
        plant.products[0],
        plant.products[1]._replace(min_lot=500),
    }
    with pytest.raises(ValueError, match="column unit_cost: The column is missing, and this row is new"):
        updated(plant, "products.csv", "SKU,Min lot\nC,500")


def test_each_table_has_its_usual_scope():
    order = r.Order("1", "K1", "A", 5, date(2027, 1, 5))
    plant = tiny_plant(stock=[r.Stock("A", 1), r.Stock("B", 2)], orders=[order])
    assert totals(updated(plant, "stock.csv", "product,quantity\nA,9").stock) == {"A": 9, "B": 2}
    assert totals(updated(plant, "stock.csv", "product,quantity\nA,9", "replace").stock) == {"A": 9}
    orders = "order,customer,product,quantity,due_date\n2,K1,A,5,2027-01-05"
    assert updated(plant, "orders.csv", orders).orders == (order._replace(order="2"),)
    assert len(updated(plant, "orders.csv", orders, "update").orders) == 2
    assert len(updated(plant, "shifts.csv", "weekday,start,end\nMon,06:00,14:00").shifts) == 1
    assert (
        updated(plant, "settings.csv", "key,value\ncurrency,TRY\nname,").settings
        == plant.with_settings(currency="TRY").settings
    )


def test_headings_alone_empty_a_table_only_on_request():
    with pytest.raises(ValueError, match="no rows"):
        updated(tiny_plant(), "forecasts.csv", FORECASTS)
    assert updated(tiny_plant(), "forecasts.csv", FORECASTS, "replace").forecasts == ()


def test_rows_of_a_removed_product_go_with_it():
    after = updated(
        tiny_plant(lines=[r.Line("L1", current_product="B")]), "products.csv", "product,unit_cost\nA,1", "replace"
    )
    assert {row.product for row in after.forecasts + after.routings} == {"A"}
    assert (after.lines, after.changeovers) == ((r.Line("L1"),), ())


def test_a_whole_plant_replaces_another_and_can_be_taken_back():
    before = tiny_plant(stock=[r.Stock("B", 3)])
    wanted = tiny_plant(name="other", start_date=date(2027, 2, 1), stock=[r.Stock("A", 1)])
    after = updated(before, "plant.zip", plant_zip(wanted))
    assert after == wanted
    differences = [compare(table, rows_of(before, name), rows_of(after, name)) for name, table in ALL_TABLES.items()]
    for difference in differences_from_bytes(differences_to_bytes(differences)):
        rows, left = reverted(difference, rows_of(after, difference.table.name))
        assert (set(rows), left) == (set(rows_of(before, difference.table.name)), 0)


def test_a_forecast_is_not_lost_for_want_of_customers():
    with pytest.raises(ValueError, match="no customers"):
        updated(tiny_plant(customers=[], forecasts=[]), "forecasts.csv", "SKU,2027-W01\nA,5")


def test_a_misspelt_code_in_changeover_rules_is_warned_of_among_setup_groups():
    plant = tiny_plant(products=(r.Product("A", 1, setup_group="wipes"), r.Product("B", 1)))
    update = read_update(("changeovers.csv", b"line,from,to,minutes\n*,wipe,B,10\n*,wipes,*,5"), plant, Options())
    update.check(with_rows(plant, update.applied_to(plant)))
    assert [fault.level for fault in update.contents.faults if "no product has: wipe." in str(fault)] == ["warning"]
