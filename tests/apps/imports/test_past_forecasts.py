from datetime import date

from apps.demand.services import place_order, ship_order
from apps.imports.past_forecasts import grow_history
from apps.plant.state import data_version, save_settings
from apps.plant.tables import current_plant, write_tables
from lotline.model import records as r

MONDAY, NEXT_MONDAY = date(2027, 1, 4), date(2027, 1, 11)


def move_clock(day):
    save_settings(current_plant().with_settings(start_date=day).settings)


def test_actuals_meet_the_forecast_that_stood_when_the_week_began(plant, post):
    post("forecasts.csv", "SKU,Customer,2027-W01,2027-W02\nA,K1,93,200")
    move_clock(date(2027, 1, 18))
    assert post("sales.csv", "SKU,Week,Actual\nA,2027-W01,93\nA,2027-W02,180").status_code == 200
    assert current_plant().history == (r.History("A", "2027-W01", 100, 93), r.History("A", "2027-W02", 200, 180))


def test_history_grows_from_orders_shipped_or_still_open(plant):
    ship_order(place_order("K1", "A", 70, MONDAY))
    ship_order(place_order("K1", "A", 9, MONDAY, kind="special"))
    late = place_order("K1", "A", 20, date(2027, 1, 8))
    grow_history()
    assert current_plant().history == ()
    move_clock(NEXT_MONDAY)
    grow_history()
    assert current_plant().history == (r.History("A", "2027-W01", 100, 90),)
    ship_order(late)
    version = data_version()
    grow_history()
    assert data_version() == version


def test_late_records_correct_it_but_uploaded_history_wins(plant, post):
    write_tables({"shipments": [r.Shipment("A", "K1", MONDAY, 10), r.Shipment("B", "K2", MONDAY, 5)]})
    move_clock(NEXT_MONDAY)
    grow_history()
    post("history.csv", "product,period,forecast,actual\nB,2027-W01,50,55")
    post("shipments.csv", "product,customer,date,quantity\nA,K1,2027-01-06,30")
    grow_history()
    assert set(current_plant().history) == {r.History("A", "2027-W01", 100, 40), r.History("B", "2027-W01", 50, 55)}


def test_a_week_in_which_recording_only_began_is_left_out(plant):
    write_tables({"shipments": [r.Shipment("A", "K1", date(2027, 1, 8), 10)]})
    move_clock(NEXT_MONDAY)
    grow_history()
    assert current_plant().history == ()
