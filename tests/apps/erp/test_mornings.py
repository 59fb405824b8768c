"""What the night's files say is what the morning shows."""

import pytest

from apps.demand.models import Customer, Order, Shipment
from apps.operations.floor.selectors.reports import achieved_availability
from apps.plant import ledger
from apps.plant.models import Receipt, Stock
from apps.plant.tables import current_plant, read_table
from apps.sales.models import Booking
from lotline.model import records as r
from tests.apps.erp.nights import STOCK, causes, coming, day, on_hand, shipped


def test_a_product_with_no_row_is_sold_out(erp):
    erp.night(0, stock=[("A", 1000)])
    assert on_hand() == {"A": 1000, "B": 0}
    assert erp.sellable("B", "K2")["sellable"] == 0
    assert {str(row.counted_at) for row in Stock.objects.all()} == {"2027-01-04 23:00:00"}


def test_a_list_with_only_headings_is_empty(erp):
    erp.load(receipts=[r.Receipt("A", day(0), 500)])
    erp.night(0, stock=[("A", 1500), ("B", 80)], receipts=[])
    assert (on_hand()["A"], coming()) == (1500, [])


def test_a_list_that_the_file_lacks_stays(erp):
    erp.load(receipts=[r.Receipt("A", day(3), 500)])
    erp.night(0, stock=STOCK, orders=[])
    assert coming() == [(day(3), 500)]


def test_a_shipped_order_has_used_up_its_forecast(erp):
    forecasts = [r.Forecast("A", "K1", f"2027-W0{week}", 600) for week in (1, 2, 3, 4)]
    erp.load(forecasts=forecasts, orders=[r.Order("SO1", "K1", "A", 600, day(0))])
    erp.night(0, stock=[("A", 400), ("B", 80)], orders=[])
    plant = current_plant()
    to_make = sum(claim.daily.sum() for claim in plant.demand.claims["A"]) - plant.on_hand["A"]
    assert to_make == pytest.approx(1400)
    assert shipped() == [("SO1", day(0), 600, True)]
    assert erp.api.get("/api/v1/shipments/").json()["results"][0]["inferred"] is True


def test_a_booking_is_the_erps_once_it_shows_it(erp):
    booking = erp.book(200)

    def state():
        booked = Booking.objects.get(pk=booking.pk)
        return erp.promised(), booked.quantity, booked.shipped, booked.status

    erp.night(0, stock=STOCK, orders=[("SO7", "K1", "A", 200, day(0))])
    assert state() == (200, 200, 0, "open")
    assert Order.objects.get().reference == "SO7"
    erp.night(1, stock=STOCK, orders=[("SO7", "K1", "A", 450, day(2))])
    assert state() == (450, 450, 0, "open")
    erp.night(2, stock=[("A", 900), ("B", 80)], orders=[("SO7", "K1", "A", 350, day(2))])
    assert state() == (350, 450, 100, "open")
    erp.night(3, stock=[("A", 550), ("B", 80)], orders=[])
    assert state() == (0, 450, 450, "shipped")
    assert shipped() == [("BK-000001", day(2), 100, True), ("BK-000001", day(3), 350, True)]


def test_a_booking_that_the_erp_lowers_and_cancels(erp):
    erp.book(200, reference="SO7")
    erp.night(0, stock=STOCK, orders=[("SO7", "K1", "A", 200, day(9))])
    erp.night(1, stock=STOCK, orders=[("SO7", "K1", "A", 150, day(9))])
    assert Booking.objects.values_list("quantity", "cancelled").get() == (150, 0)
    erp.night(2, stock=STOCK, orders=[])
    booking = Booking.objects.get()
    assert (booking.status, booking.cancelled, booking.shipped, shipped()) == ("cancelled", 150, 0, [])


@pytest.mark.parametrize("number", ["", "PO9"])
def test_a_purchase_is_moved_and_received(erp, number):
    ledger.expect_receipt("A", day(1), 400, "Ege", order_week="2027-W01")
    erp.night(0, stock=STOCK, receipts=[("A", day(2), 400, number)])
    assert read_table("receipts") == (r.Receipt("A", day(2), 400, "Ege", "2027-W01", number or None),)
    erp.night(2, stock=[("A", 1400), ("B", 80)], receipts=[])
    assert (on_hand()["A"], coming(), Receipt.objects.get().quantity) == (1400, [], 0)


def test_strangers_and_a_negative_stock_do_not_stop_the_night(erp):
    answer = erp.night(
        0,
        stock=[("A", 990), ("B", -3), ("FILM-40", 12)],
        orders=[("SO1", "K9", "A", 5, day(3)), ("SO2", "K8", "PALLET", 5, "")],
        receipts=[("A", day(2), -4)],
    )
    assert on_hand() == {"A": 990, "B": 0}
    assert read_table("orders") == (r.Order("SO1", "K9", "A", 5, day(3)),)
    assert dict(Customer.objects.values_list("code", "priority")) == {"K1": 1, "K2": 2, "K9": 2}
    assert len(answer["warnings"]) == 5 and coming() == []
    assert all(word in causes(answer) for word in ("FILM-40", "PALLET", "K9"))


@pytest.mark.slow
def test_history_and_results_grow(erp):
    """Each working day K1 is due 30 of A, and Wednesday's comes a day late. 5 of B go over the counter."""
    orders = [(f"SO{n}", "K1", "A", 30, day(n)) for n in range(21) if n % 7 < 5]
    erp.load(orders=[r.Order(*row) for row in orders])
    for n in range(14):
        still_open = [row for row in orders if row[4] > day(n) or (row[4] == day(n) and n % 7 == 2)]
        stock = [("A", 1000 - 30 * (len(orders) - len(still_open))), ("B", 80 - 5 * (n + 1))]
        erp.night(n, stock=stock, orders=still_open)
    assert set(read_table("history")) == {
        row
        for week in ("2027-W01", "2027-W02")
        for row in (r.History("A", week, 100, 0), r.History("A", week, None, 150, "K1"), r.History("B", week, 50, 35))
    }
    assert achieved_availability().shares["all", None] == [pytest.approx(1 - 2 / 28)]
    assert Shipment.objects.filter(inferred=False).count() == 0


def test_an_item_that_is_left_out_raises_no_question_about_its_unit(erp):
    stock = "Material;Unrestricted;Base Unit\nA;990;EA\nFILM;12,5;KG\nFILM;3;ROLL\nB;80;EA\n"
    assert "FILM" in causes(erp.night(0, stock=stock))
    assert on_hand() == {"A": 990, "B": 80}
