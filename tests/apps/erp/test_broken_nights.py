"""A night that nothing explains is held, at any size of plant, and an ordinary one is not."""

import pytest

from apps.demand.models import Order
from apps.erp.models import Snapshot
from apps.plant.tables import current_plant, read_table
from apps.sales.models import Booking
from lotline.model import records as r
from tests.apps.erp.nights import STOCK, as_csv, as_zip, causes, coming, day, on_hand, shipped

ORDERS = [(f"SO{n}", "K1", "A", 10 + n, day(9)) for n in range(31)]
ERRORS = ["ORA-01555: snapshot too old", "Error: connection lost, retry, later, please", "Hata: bağlantı kesildi"]


@pytest.fixture(params=[2, 60], ids=["tiny", "large"])
def lists(request, erp):
    """Those of a first night, which has been applied."""
    codes = ["A", "B", *(f"P{n}" for n in range(request.param - 2))]
    stock = [(code, 900) for code in codes]
    erp.load(
        products=[r.Product(code, 10) for code in codes],
        routings=[r.Routing(code, "L1", 100) for code in codes],
        stock=[r.Stock(*row) for row in stock],
    )
    lists = {"stock": stock, "orders": ORDERS[: 3 if request.param == 2 else 31], "receipts": [("B", day(8), 50)]}
    erp.night(0, **lists)
    return lists


def held(erp, **lists):
    """The reasons, of a night that has changed nothing."""
    before = current_plant().with_settings(start_date=day(2), start_time="05:00")
    answer = erp.night(1, 409, **lists)
    assert (current_plant(), Snapshot.objects.count()) == (before, 1)
    return " ".join(fault["cause"] for fault in answer["warnings"] if fault["option"] == "confirm")


@pytest.mark.parametrize("error", ERRORS[::2])
def test_orders_that_stop_with_a_line_of_error_text(erp, lists, error):
    cut = as_csv("orders", lists["orders"][:-1]) + error + "\n"
    assert f"ends with an error: “{error}”" in held(erp, **lists | {"orders": cut})


def test_error_text_that_falls_into_cells_is_never_applied(erp):
    erp.night(0, orders=ORDERS[:2])
    erp.night(1, (400, 409), orders=as_csv("orders", ORDERS[:1]) + ERRORS[1] + "\n")
    assert Order.objects.count() == 2


def test_19_of_31_orders_are_held_with_no_text_too_and_no_booking_is_shipped(erp):
    erp.book(5, reference="WEB1")
    erp.night(0, stock=STOCK, orders=[*ORDERS[:30], ("WEB1", "K1", "A", 5, day(0))])
    assert "11 of 31 orders have left the list" in held(erp, stock=STOCK, orders=ORDERS[:19])
    assert (Booking.objects.get().status, shipped()) == ("open", [])
    erp.night(1, options={"confirm": True}, stock=STOCK, orders=ORDERS[:19])
    assert Order.objects.filter(quantity__gt=0).count() == 19


def test_a_file_that_ends_in_the_middle_of_a_number(erp, lists):
    assert "stops in the middle of a line" in held(erp, **lists | {"stock": as_csv("stock", lists["stock"])[:-3]})


def test_also_where_the_erp_never_ends_its_last_line(erp):
    erp.night(0, stock="product,quantity\nA,1000\nB,80")
    assert "after “B,8”" in held(erp, stock="product,quantity\nA,1000\nB,8")
    erp.night(1, stock="product,quantity\nA,1000\nB,61")


def test_a_stock_list_that_stops_at_the_end_of_a_line(erp):
    stock = [(f"P{n}", 50) for n in range(40)]
    erp.load(products=[r.Product(code, 1) for code in ("A", "B", *dict(stock))], stock=[])
    erp.night(0, stock=stock, orders=[])
    assert "10 of the 40 products" in held(erp, stock=stock[:30], orders=[])
    erp.night(1, stock=stock[:37], orders=[])


@pytest.mark.parametrize("table", ["stock", "orders", "receipts"])
def test_a_file_that_is_written_twice(erp, lists, table):
    assert "stands in the file 2 times" in held(erp, **lists | {table: as_csv(table, lists[table]) * 2})


def test_also_with_one_row_of_headings_or_after_last_nights_rows(erp, lists):
    assert "2 times" in held(erp, **lists | {"orders": lists["orders"] * 2})
    appended = as_csv("stock", lists["stock"]) + as_csv("stock", [(code, 5) for code, _ in lists["stock"]])
    assert "begins again" in held(erp, **lists | {"stock": appended})


@pytest.mark.parametrize("scaled", [slice(None), slice(1)], ids=["all", "one"])
def test_stock_of_1000_times_last_nights(erp, lists, scaled):
    stock = dict(lists["stock"]) | {code: 1000 * units for code, units in lists["stock"][scaled]}
    assert "no output or receipt explains" in held(erp, **lists | {"stock": list(stock.items())})


def test_orders_in_another_unit(erp, lists):
    orders = [(*row[:3], 1000 * row[3], row[4]) for row in lists["orders"]]
    assert "over 100 times" in held(erp, **lists | {"orders": orders})


@pytest.mark.parametrize("text", ["", "\ufeff\r\n"])
def test_a_list_with_no_bytes(erp, lists, text):
    assert "orders.csv is empty" in held(erp, **lists | {"orders": text})
    erp.night(1, done="", **lists)  # a file that only marks the end of the export


def test_receipts_that_leave_early_and_bring_no_stock(erp):
    receipts = [("A", day(10 + n), 100) for n in range(8)]
    erp.night(0, stock=STOCK, receipts=receipts)
    assert "5 of 8 receipts" in held(erp, stock=STOCK, receipts=receipts[5:])
    erp.night(1, stock=[("A", 1500), ("B", 80)], receipts=receipts[5:])


def test_a_day_on_which_all_is_shipped_or_a_large_delivery_comes_is_ordinary(erp):
    erp.night(0, stock=STOCK, orders=ORDERS, receipts=[("B", day(2), 9000)])
    erp.night(1, stock=[("A", 1000 - sum(row[3] for row in ORDERS)), ("B", 80)], orders=[])
    erp.night(2, stock=[("A", 225), ("B", 9080)], receipts=[])
    assert (len(shipped()), on_hand()["B"]) == (31, 9080)


def test_one_order_of_many_lines_may_be_cancelled(erp):
    erp.night(0, stock=STOCK, orders=[*ORDERS[:9], *(("BIG", "K1", "A", 1, day(10 + n)) for n in range(8))])
    erp.night(1, stock=STOCK, orders=ORDERS[:9])


def test_a_footer_is_held_only_when_it_is_new(erp):
    text = as_csv("orders", ORDERS[:3])
    erp.night(0, orders=text)
    assert "that the last one had not" in held(erp, orders=text + "3 rows written: 0 errors\n")
    erp.night(1, options={"confirm": True}, orders=text + "3 rows written: 0 errors\n")
    erp.night(2, orders=text + "Written on Wednesday: no errors\n")


@pytest.mark.parametrize("blank", ["", "00000000", "01.01.1900"])
def test_a_blank_date_does_not_refuse_the_night(erp, blank):
    erp.night(0, orders=ORDERS[:2], receipts=[("A", day(5), 7, "PO1")])
    orders = [ORDERS[0], (*ORDERS[1][:4], blank), ("NEW", "K1", "B", 4, blank)]
    answer = erp.night(1, orders=orders, receipts=[("A", blank, 7, "PO1"), ("A", blank, 8, "PO2")])
    assert {row.order: row.due_date for row in read_table("orders")} == {"SO0": day(9), "SO1": day(9), "NEW": day(2)}
    assert [(date.year, units) for date, units in coming()] == [(2027, 7), (2100, 8)]
    assert "Orders with no due date (2)" in causes(answer)


@pytest.mark.parametrize("never", ["9999-12-31", "31.12.9999", "99991231", "12/31/9999 00:00"])
def test_nor_does_the_year_9999(erp, never):
    answer = erp.night(0, orders=[ORDERS[0], ("SO1", "K1", "A", 4, never)])
    assert sorted(row.due_date.year for row in read_table("orders")) == [2027, 2100]
    assert "year 9999 (1)" in causes(answer) and erp.sellable()["on_hand"] == 1000


def test_a_column_of_blank_dates_is_still_a_fault(erp):
    erp.night(0, 400, orders=[(*row[:4], "") for row in ORDERS])


def test_an_ordinary_upload_that_would_drop_most_orders(erp, planner_client):
    erp.load(orders=[r.Order(*row) for row in ORDERS[:5]])
    one_more = {"orders": [("SO99", "K2", "B", 1, day(3))]}
    assert "remove 5 of the 5 open order lines" in causes(erp.post(one_more, 409))
    erp.undo(erp.post(one_more, mode="update"))
    erp.undo(erp.post(one_more, confirm=True))
    erp.undo(erp.post({"orders": [(*row[:4], day(12)) for row in ORDERS[:3]]}))
    page = planner_client.post("/uploads/", {"file": as_zip(**one_more)}).url
    planner_client.post(f"{page}apply/")
    assert Order.objects.count() == 5
    planner_client.post(f"{page}apply/?confirm")
    assert Order.objects.count() == 1


def test_a_list_of_totals_is_not_held_for_having_fewer_rows_than_there_are_batches(erp):
    erp.load(stock=[r.Stock("A", 10, expires=day(100 + n)) for n in range(30)])
    erp.night(0, stock=[("A", 300)])
    assert on_hand()["A"] == 300
