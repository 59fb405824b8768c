"""A snapshot is true at its moment, can be held, and can be undone."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from apps.demand.models import Customer, Order, Shipment
from apps.demand.services import ship_goods
from apps.erp.models import Snapshot
from apps.imports.models import Upload
from apps.operations.floor.services import recording, taking_back
from apps.operations.replanning.services import pins
from apps.plant import ledger, state, stocktaking
from apps.plant.models import Stock
from apps.plant.tables import current_plant, read_table
from apps.sales.models import Booking
from apps.sales.services import cancel, change
from lotline.model import records as r
from tests.apps.erp.nights import STOCK, causes, coming, day, on_hand, shipped
from tests.apps.operations.factory import at, set_clock

ORDERS = [("SO1", "K1", "A", 100, day(1)), ("SO2", "K1", "A", 30, day(1))]
MANY = [(f"SO{n}", "K1", "A", 1, day(9)) for n in range(20)]


def test_what_was_recorded_after_its_moment_survives(erp):
    erp.load(orders=[r.Order(*row) for row in ORDERS], receipts=[r.Receipt("B", day(1), 50)])
    set_clock(0, "22:00")
    recording.record_output(line="L1", product="A", quantity=7)  # the count holds it
    set_clock(1, "04:00")
    recording.record_output(line="L1", product="A", quantity=20)
    recording.ship(product="A", customer="K1", quantity=40, order="SO1")
    recording.ship(product="A", customer="K1", quantity=30, order="SO2")
    recording.receive(product="B", quantity=50)
    erp.book(100)  # just like SO1, which cannot be it
    erp.api.post("/api/v1/orders/", {"order": "X", "customer": "K2", "product": "B", "quantity": 5, "due_date": day(1)})
    for as_of in ("2027-01-04T23:00", "2027-01-05T01:00"):
        lists = {"stock": [("A", 900), ("B", 80)], "orders": ORDERS, "receipts": [("B", day(1), 50)]}
        erp.post(lists, snapshot=True, as_of=as_of)
        assert (on_hand(), coming()) == ({"A": 850, "B": 130}, [])
        assert {row.order: row.quantity for row in read_table("orders")} == {"SO1": 60, "BK-000001": 100, "X": 5}
    assert not Shipment.objects.filter(inferred=True).exists()


@pytest.mark.parametrize("as_of", ["2027-01-05T01:00", "2027-01-05T05:00"], ids=["before them", "after them"])
@pytest.mark.parametrize("snapshot_first", [True, False])
def test_reports_that_are_taken_back_leave_the_erps_figures(erp, as_of, snapshot_first):
    erp.load(orders=[r.Order(*row) for row in ORDERS], receipts=[r.Receipt("B", day(1), 50)])
    set_clock(1, "04:00")
    wrong = [
        recording.ship(product="A", customer="K1", quantity=40, order="SO1"),
        recording.ship(product="A", customer="K1", quantity=30, order="SO2"),
        recording.receive(product="B", quantity=500),
    ]
    set_clock(1, "06:00")
    lists = {"stock": [("A", 900), ("B", 80)], "orders": ORDERS, "receipts": [("B", day(1), 50)]}
    if snapshot_first:
        erp.post(lists, snapshot=True, as_of=as_of)
    for movement in wrong:
        taking_back.take_back(movement.report)
    if not snapshot_first:
        erp.post(lists, snapshot=True, as_of=as_of)
    assert (on_hand(), [row.quantity for row in read_table("receipts")]) == ({"A": 900, "B": 80}, [50])
    assert sorted((row.order, row.quantity) for row in read_table("orders")) == [("SO1", 100), ("SO2", 30)]
    assert not Shipment.objects.exists()


def test_a_later_count_change_and_cancellation_survive(erp):
    kept, dropped = erp.book(200, reference="SO1"), erp.book(50, reference="SO2")
    orders = [("SO1", "K1", "A", 200, day(1)), ("SO2", "K1", "A", 50, day(1))]
    erp.night(0, stock=STOCK, orders=orders)
    set_clock(2, "04:00")
    change(erp.user, kept, quantity=120)
    cancel(erp.user, dropped)
    stocktaking.count_stock("B", 77, user=erp.user)
    erp.night(1, stock=STOCK, orders=orders)
    assert (erp.promised(), on_hand()["B"]) == (120, 77)
    answer = erp.night(2, stock=STOCK, orders=orders)  # nobody has told the ERP
    assert (erp.promised(), on_hand()["B"]) == (250, 80)
    assert "BK-000002" in causes(answer)
    assert [(row.quantity, row.shipped, row.status) for row in Booking.objects.order_by("pk")] == [
        (200, 0, "open"),
        (50, 0, "open"),
    ]


def test_a_shipment_that_the_erp_enters_a_day_late_counts_once(erp):
    erp.night(0, stock=STOCK, orders=ORDERS)
    ship_goods("A", "K1", 40, "SO1")
    erp.night(1, stock=STOCK, orders=ORDERS)
    erp.night(2, stock=[("A", 900), ("B", 80)], orders=ORDERS[1:])
    assert [row[2:] for row in shipped()] == [(40, False), (60, True)]


def test_on_a_running_clock_a_fraction_of_a_second_decides(erp):
    state.save_settings(replace(state.plant_settings(), start_date=None, time_zone="Europe/Istanbul"))
    recording.receive(product="A", quantity=1)
    as_of = datetime.now(UTC)
    recording.receive(product="A", quantity=10)
    erp.post({"stock": [("A", 900), ("B", 80)]}, snapshot=True, as_of=as_of.isoformat())
    assert on_hand()["A"] == 910
    ahead = erp.post({"stock": STOCK}, 400, snapshot=True, as_of=(as_of + timedelta(hours=1)).isoformat())
    assert "still ahead" in str(ahead)


def test_the_first_snapshot_may_be_older_than_the_loading(erp):
    erp.post({"stock": [("A", 900), ("B", 80)]}, snapshot=True, as_of="2027-01-03T23:00")
    assert on_hand()["A"] == 900


def test_an_older_one_is_refused_and_the_same_changes_nothing(erp):
    erp.night(1, stock=STOCK, orders=ORDERS)
    older = erp.post({"stock": [("A", 999), ("B", 80)]}, 400, snapshot=True, as_of="2027-01-04T23:00")
    assert "2027-01-05 23:00" in causes(older, "faults")
    recording.receive(product="A", quantity=5)
    version = state.data_version()
    again = erp.night(1, stock=STOCK, orders=ORDERS[::-1])
    assert (again["status"], state.data_version(), on_hand()["A"]) == ("unchanged", version, 1005)
    assert erp.night(2, stock=STOCK, orders=ORDERS)["status"] == "applied"  # a quiet day is news too


@pytest.mark.parametrize("sequence", [("stock", "orders", "receipts"), ("orders", "receipts", "stock")])
def test_lists_sent_one_by_one_come_to_the_same(erp, sequence):
    erp.book(200, reference="SO1")
    erp.night(0, stock=STOCK, orders=[("SO1", "K1", "A", 200, day(9))], receipts=[("A", day(1), 500)])
    lists = {"stock": [("A", 1300), ("B", 80)], "orders": [], "receipts": []}
    for name in sequence:
        erp.night(1, **{name: lists[name]})
    assert shipped() == [("BK-000001", day(1), 200, True)]
    assert Booking.objects.get().status == "shipped"


def test_a_list_that_loses_over_half_its_rows_is_held(erp, planner_client):
    erp.night(0, stock=STOCK, orders=MANY)
    held = erp.night(1, 409, stock=[("A", 999), ("B", 80)], orders=MANY[:9])
    assert held["status"] == "held" and "had 20 rows, and this snapshot has 9" in causes(held)
    assert (Order.objects.count(), on_hand()["A"]) == (20, 1000)
    page = f"/uploads/{held['id']}/"
    planner_client.post(f"{page}apply/")
    assert Order.objects.count() == 20
    assert "It is right: apply it" in planner_client.get(page).text
    planner_client.post(f"{page}apply/?confirm")
    assert (Order.objects.count(), on_hand()["A"]) == (9, 999)


@pytest.mark.parametrize(("before", "after"), [(20, 10), (19, 0)])
def test_half_of_the_rows_or_a_short_list_may_go_when_they_are_due(erp, before, after):
    due = [(*row[:4], day(1)) for row in MANY]
    erp.night(0, orders=due[:before])
    assert erp.night(1, orders=due[:after])["status"] == "applied"


def test_stock_whose_value_halves_is_held_until_a_later_one_comes(erp, planner_client):
    held = erp.night(0, 409, stock=[("A", 500), ("B", 40)])
    assert "from 280,800 to 140,400" in causes(held)
    erp.night(1, stock=[("A", 501), ("B", 40)])
    planner_client.post(f"/uploads/{held['id']}/apply/?confirm")
    assert (Upload.objects.get(pk=held["id"]).status, on_hand()["A"]) == ("faulty", 501)


def everything():
    models = (Order, Booking, Shipment, Stock, Customer)
    return [list(model.objects.order_by("pk").values()) for model in models], coming(), Snapshot.objects.count()


def test_a_preview_changes_nothing_and_undo_takes_all_back(erp):
    erp.book(200)
    ledger.expect_receipt("A", day(2), 400, "Ege")
    erp.night(0, stock=STOCK, orders=ORDERS, receipts=[("B", day(1), 50)])
    before = everything()
    lists = {
        "stock": [("A", 900), ("B", 130)],
        "orders": [("SO9", "K1", "A", 200, day(0)), ("SO3", "K7", "B", 1, day(5))],
        "receipts": [("A", day(3), 400)],
    }
    preview = erp.night(1, options={"preview": True}, **lists)
    assert everything() == before
    answer = erp.night(1, **lists)
    assert answer["changes"] == preview["changes"] and everything() != before
    assert erp.undo(answer) == 0
    assert everything() == before
    assert erp.night(1, **lists)["changes"] == answer["changes"]


def test_undo_keeps_what_has_happened_since(erp):
    erp.night(0, stock=STOCK, orders=ORDERS)
    answer = erp.night(1, stock=[("A", 950), ("B", 80)], orders=[("SO1", "K1", "A", 80, day(1))])
    ship_goods("A", "K1", 10, "SO1")
    stocktaking.count_stock("B", 3)
    assert erp.undo(answer) == 1
    assert (on_hand(), erp.promised()) == ({"A": 990, "B": 3}, 120)


def test_the_planners_own_entries_survive(erp):
    start, end = (at(2, clock).replace(tzinfo=None) for clock in ("08:00", "12:00"))
    erp.load(
        downtime=[r.Downtime("L1", start, end, "Service")],
        bans=[r.Ban("B", "L1", start, end)],
        pinned_quantities=[r.PinnedQuantity("A", "L1", "2027-W02", 70)],
        orders=[r.Order(*ORDERS[0], "special", 90)],
    )
    pins.override_safety_stock("A", 33)
    set_clock(1, "05:00")
    before = current_plant()
    answer = erp.night(
        0,
        options={"mode": "replace"},
        stock=STOCK,
        orders=[("SO5", *ORDERS[0][1:])],
        products="product,unit_cost,safety_stock\nA,270,5\nB,260,6",
        downtime="line,start,end\nL1,2027-01-06 08:00,2027-01-06 09:00",
        bans="product,line,start,end\n",
        settings="key,value\nprotection,3\nstart_date,2027-01-04",
    )
    after = current_plant()
    assert set(before.downtime) < set(after.downtime)
    for name in ("settings", "bans", "pinned_quantities"):
        assert getattr(after, name) == getattr(before, name)
    assert [(row.unit_cost, row.safety_stock) for row in after.products] == [(270, 33), (260, 6)]
    assert after.orders == (r.Order("SO5", *ORDERS[0][1:], "special", 90),)
    assert "leaves the settings" in causes(answer)


def test_components_are_counted_and_their_receipts_replaced(erp):
    components = [r.Component("FILM", 5, 100), r.Component("BOX", 5, 40)]
    receipts = [r.ComponentReceipt("FILM", day(0), 9)]
    erp.load(components=components, recipes=[r.Recipe("A", "FILM", 2)], component_receipts=receipts)
    before = current_plant()
    set_clock(1, "04:00")
    recording.record_output(line="L1", product="A", quantity=10)
    used = read_table("components")
    answer = erp.night(0, components="component,stock\nFILM,70\nMOP,3", component_receipts="component,date,quantity\n")
    assert [row.stock for row in read_table("components")] == [50, 0]
    assert read_table("component_receipts") == ()
    erp.undo(answer)
    assert (read_table("components"), read_table("component_receipts")) == (used, before.component_receipts)
