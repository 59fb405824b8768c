from html import unescape

import pytest

from apps.demand.models import Order
from apps.erp.attention import notices
from apps.erp.models import Unlisted
from apps.erp.questions import questions
from apps.plant import ledger
from apps.sales.models import Booking
from tests.apps.erp.nights import STOCK, coming, day, shipped
from tests.apps.forms import open_form
from tests.apps.operations.factory import set_clock

TWINS = [("SO1", "K1", "A", 200, day(0)), ("SO2", "K1", "A", 200, day(0))]


def click(client, answer):
    (question,) = questions()
    answer = next((pk for pk, line in question.candidates.items() if line.number == answer), answer)
    assert f'value="{answer}"' in client.get("/erp/").text
    return client.post(f"/erp/settle/{question.kind.table}/{question.row.pk}/", {"answer": answer}, follow=True).text


def test_a_row_that_is_only_like_it_waits_for_a_person(erp, planner_client):
    erp.book(200)
    orders = [("SO1", "K1", "A", 450, day(1))]
    erp.night(0, stock=STOCK, orders=orders)
    assert (erp.promised(), [notice.kind for notice in notices()]) == (650, ["matches"])
    click(planner_client, "SO1")
    assert (erp.promised(), Booking.objects.get().quantity, notices()) == (450, 450, [])
    erp.night(1, stock=[("A", 550), ("B", 80)], orders=[])
    assert Booking.objects.get().status == "shipped"


def test_of_two_rows_that_fit_a_person_picks_one(erp, planner_client):
    erp.book(200)
    erp.night(0, stock=STOCK, orders=TWINS)
    assert erp.promised() == 400
    click(planner_client, "SO2")
    assert (erp.promised(), questions()) == (400, [])
    erp.night(1, stock=[("A", 800), ("B", 80)], orders=TWINS[:1])
    assert (erp.promised(), Booking.objects.get().status) == (200, "shipped")


def test_or_says_that_it_is_neither(erp, planner_client):
    erp.book(200)
    erp.night(0, stock=STOCK, orders=TWINS)
    click(planner_client, "waiting")
    erp.night(1, stock=STOCK, orders=TWINS)
    assert (erp.promised(), questions()) == (600, [])
    erp.night(2, stock=STOCK, orders=[*TWINS, ("SO3", "K1", "A", 200, day(0))])
    assert (erp.promised(), Order.objects.get(local=True).reference) == (600, "SO3")


def test_equal_bookings_and_as_many_rows_need_nobody(erp):
    erp.book(200), erp.book(200)
    erp.night(0, stock=STOCK, orders=TWINS[:1])
    assert (erp.promised(), len(questions())) == (400, 1)
    erp.night(1, stock=STOCK, orders=TWINS)
    assert (erp.promised(), questions()) == (400, [])


@pytest.mark.slow
def test_a_booking_that_never_comes_is_asked_about_every_three_days(erp, planner_client):
    erp.book(200)
    asked = []
    for night in range(7):
        erp.night(night, stock=STOCK, orders=[])
        if questions():
            asked.append(night)
            click(planner_client, "waiting" if night < 6 else "cancel")
    assert (asked, Booking.objects.get().status) == ([3, 6], "cancelled")


def test_one_that_was_shipped_the_same_day_is_asked_about_at_once(erp, planner_client):
    set_clock(1, "10:00")  # the night before was missed
    erp.book(200)
    erp.night(1, stock=[("A", 790), ("B", 80)], orders=[])
    assert "stock has fallen by 210 with no order, which may include these 200" in planner_client.get("/erp/").text
    click(planner_client, "done")
    assert (erp.sellable()["sellable"], shipped()) == (790, [("BK-000001", day(1), 200, True)])
    assert sum(row.quantity for row in Unlisted.objects.all()) == 10


def test_a_purchase_is_settled_likewise_and_only_once(erp, planner_client):
    purchase = ledger.expect_receipt("A", day(5), 400, "Ege")
    erp.night(0, receipts=[("A", day(7), 380, "PO1")])
    click(planner_client, "PO1")
    again = planner_client.post(f"/erp/settle/receipts/{purchase.pk}/", {"answer": "cancel"}, follow=True)
    assert "settled or changed meanwhile" in unescape(again.text)
    assert coming() == [(day(7), 380)]


def test_an_answer_rests_on_the_booking_as_it_was_shown(erp, planner_client):
    erp.book(200)
    erp.night(0, stock=STOCK, orders=[("SO1", "K1", "A", 450, day(1))])
    (question,) = questions()
    form = open_form(planner_client, "/erp/", f"/erp/settle/orders/{question.row.pk}/")
    Order.objects.filter(pk=question.row.pk).update(quantity=250)
    assert "was 200, is now 250" in form.send(answer="cancel").text
    assert erp.promised() == 700
