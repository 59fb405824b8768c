import threading
from collections import Counter
from dataclasses import fields
from datetime import date, datetime

import pytest
from django.db import connection

from apps.demand.services import place_order, ship_goods
from apps.plant import ledger, state, stocktaking
from apps.plant.errors import InUse
from apps.plant.models import Movement, Product, Stock
from apps.plant.tables import STORES, Written, current_plant, read_table, store_plant, write_tables
from lotline.importing import read_plant
from lotline.model import records as r
from lotline.model.plant import Plant
from lotline.tables import TABLES, write_plant
from tests.plants import MONDAY, random_plant, tiny_plant

pytestmark = pytest.mark.django_db


def test_every_table_has_a_store():
    assert STORES.keys() == TABLES.keys()


def test_each_plant_reads_back_as_it_was_stored_over_the_last():
    for seed in range(6):
        plant = random_plant(seed, products=3 + seed % 3, lines=1 + seed % 2)
        store_plant(plant)
        stored = current_plant()
        assert stored.settings == plant.settings
        for table in fields(Plant)[1:]:
            assert Counter(getattr(stored, table.name)) == Counter(getattr(plant, table.name)), table.name


def test_the_same_plant_twice_changes_nothing():
    store_plant(random_plant(1))
    version, movements = state.data_version(), Movement.objects.count()
    assert not any(map(any, store_plant(random_plant(1)).values()))
    assert (state.data_version(), Movement.objects.count()) == (version, movements)


def test_a_change_keeps_ids_and_is_announced(django_capture_on_commit_callbacks):
    store_plant(tiny_plant())
    ids, version, heard = dict(Product.objects.values_list("code", "pk")), state.data_version(), []

    def listen(tables, **_):
        heard.append(tables)

    state.data_changed.connect(listen)
    with django_capture_on_commit_callbacks(execute=True):
        written = write_tables({"products": (r.Product("A", 1), tiny_plant().products[1], r.Product("C", 2))})
    assert written == {"products": Written(added=1, changed=1)}
    assert Product.objects.get(code="A").pk == ids["A"]
    assert heard == [{"products"}] == [set(state.tables_changed_since(version))]


def test_a_write_that_removes_a_product_in_use_is_refused_whole():
    store_plant(tiny_plant())
    with pytest.raises(InUse, match="still named in"):
        write_tables({"products": (r.Product("A", 1),)})
    assert current_plant().products == tiny_plant().products


def test_the_cached_forecasts_follow_a_write():
    store_plant(tiny_plant())
    assert current_plant().forecasts is current_plant().forecasts
    write_tables({"forecasts": [r.Forecast("A", "K1", "2027-01", 5)]})
    assert current_plant().forecasts == (("A", "K1", "2027-01", 5, None),)


def test_moments_stay_on_the_plants_clock_when_its_zone_changes():
    gap = r.Downtime(
        "L1", datetime(2027, 3, 28, 2, 30), datetime(2027, 10, 31, 2, 30)
    )  # neither is one moment in Berlin
    store_plant(tiny_plant(downtime=[gap], time_zone="Europe/Berlin"))
    state.save_settings(tiny_plant(time_zone="Asia/Tokyo").settings)
    assert read_table("downtime") == (gap,)


def test_a_start_date_stops_the_clock():
    store_plant(tiny_plant(start_time="10:30"))
    assert state.now() == datetime(2027, 1, 4, 10, 30)
    store_plant(tiny_plant(start_date=None, time_zone="Pacific/Kiritimati"))
    assert abs((state.now() - current_plant().calendar.start.replace(tzinfo=None)).total_seconds()) < 120


def test_stock_is_written_as_counts():
    store_plant(tiny_plant(stock=[r.Stock("A", 5), r.Stock("A", 7), r.Stock("B", 3)]))
    write_tables({"stock": [r.Stock("A", 10)]})
    changes = Movement.objects.order_by("pk").values_list("product", "change", "balance")
    assert list(changes) == [("A", 12, 12), ("B", 3, 3), ("A", -2, 10), ("B", -3, 0)]


def test_only_what_was_counted_is_dated():
    plant = tiny_plant(stock=[r.Stock("A", 5), r.Stock("B", 3)])
    store_plant(plant)
    state.save_settings(plant.with_settings(start_date=date(2027, 1, 6)).settings)
    write_tables({"stock": plant.stock}, counted=["B"])
    assert {row.product_id: row.counted_at.day for row in Stock.objects.all()} == {"A": 4, "B": 6}


def made_here():
    uploaded = {"receipts": [r.Receipt("A", MONDAY, 7)], "shipments": [r.Shipment("A", "K1", MONDAY, 2)]}
    store_plant(tiny_plant(stock=[r.Stock("A", 50)], **uploaded))
    place_order("K1", "A", 10, MONDAY)
    ledger.expect_receipt("A", MONDAY, 100)
    ship_goods("A", "K1", 5)
    return current_plant()


def test_rows_made_here_outlive_an_upload():
    made_here()
    write_tables({"orders": [], "receipts": [], "shipments": []})
    assert [[row.quantity for row in read_table(name)] for name in ("orders", "receipts", "shipments")] == [
        [10],
        [100],
        [5],
    ]


def test_an_export_loaded_again_counts_nothing_twice(tmp_path):
    write_plant(made_here(), tmp_path)
    assert not any(map(any, store_plant(read_plant(tmp_path)).values()))


def test_another_plant_drops_only_the_local_rows_that_it_orphans():
    store_plant(tiny_plant())
    place_order("K1", "A", 10, MONDAY)
    place_order("K2", "A", 20, MONDAY)
    store_plant(tiny_plant(customers=[r.Customer("K1", 1)], forecasts=[]))
    assert [row.quantity for row in read_table("orders")] == [10]


@pytest.mark.django_db(transaction=True)
def test_a_snapshot_neither_sees_a_later_write_nor_holds_it_up():
    store_plant(tiny_plant(stock=[r.Stock("A", 5)]))

    def count():
        stocktaking.count_stock("A", 9)
        connection.close()

    with state.snapshot():
        state.data_version()
        (writer := threading.Thread(target=count)).start()
        writer.join(20)
        assert not writer.is_alive()
        assert read_table("stock") == (r.Stock("A", 5),)
    assert read_table("stock") == (("A", 9, None, None),)
