"""A waits 3 days for its release, keeps for 30, and must have 10 left. Days count from Monday 4 January 2027."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.accounts.models import AuditEntry
from apps.imports import services
from apps.imports.models import Upload
from apps.operations.floor.selectors.batches import batch_rows
from apps.operations.floor.services import recording, taking_back
from apps.operations.floor.services.batches import decide
from apps.operations.live.selectors.supply import project_in_force
from apps.planning.selectors import plan_in_force
from apps.plant import stocktaking
from apps.plant.errors import Conflict
from apps.plant.tables import STORES, current_plant, read_table
from lotline.model import records as r
from tests.apps.operations.factory import Factory, at, carried, number_of, set_clock
from tests.plants import MONDAY


def day(number):
    return None if number is None else MONDAY + timedelta(days=number)


def batch(quantity, released=None, expires=None):
    return r.Stock("A", quantity, day(released), day(expires))


def stored():
    assert STORES["stock"].look_up(product__in=["A"]) == read_table("stock", product="A")
    return set(read_table("stock", product="A"))


TOO_OLD, FIRST, SECOND, HELD = batch(5, None, 9), batch(20, None, 12), batch(30, None, 20), batch(40, 2, 29)
OPENING = {TOO_OLD, FIRST, SECOND, HELD}


@pytest.fixture
def lab(planner):
    a = r.Product("A", 260, safety_stock=0, release_days=3, shelf_life_days=30, min_days_left=10)
    return Factory(planner, products=[a, r.Product("B", 260, safety_stock=0)], stock=[*OPENING, r.Stock("B", 20)])


@pytest.fixture
def running(lab):
    """80 of A were made on Monday and 20 on Tuesday, and nobody has recorded them."""
    lab.publish(lab.draft())
    set_clock(1, "12:00")


def test_goods_that_come_in_are_held_and_get_their_expiry(lab, planner_api):
    set_clock(1, "09:00")
    answer = planner_api.post("/api/v1/goods-received/", {"product": "A", "quantity": 7}, format="json").json()
    recording.record_output(line="L1", product="A", quantity=11, at=at(0, "15:00"))
    assert stored() == OPENING | {batch(7, 4, 31), batch(11, 3, 30)}
    assert answer["on_hand"] == current_plant().on_hand["A"] == 50


def test_a_shipment_takes_what_ends_first_and_gives_it_back(lab):
    movement = recording.ship(product="A", customer="K1", quantity=25)
    assert stored() == {TOO_OLD, batch(25, None, 20), HELD}
    taking_back.take_back(movement.report)
    assert stored() == OPENING


def test_what_is_held_or_too_old_never_ships(lab):
    set_clock(1, "09:00")
    with pytest.raises(Conflict, match=r"Only 50 of A is on hand.*Another 45 is held or too old"):
        recording.ship(product="A", customer="K1", quantity=51, at=at(0, "15:00"))


@pytest.mark.parametrize(
    ("found", "expected"),
    [(95, OPENING), (70, {TOO_OLD, batch(25, None, 20), HELD}), (100, OPENING | {batch(5)}), (0, {batch(0)})],
)
def test_a_count_with_no_dates_keeps_the_batches(lab, planner_api, found, expected):
    answer = planner_api.post("/api/v1/stock/", {"product": "A", "quantity": found}, format="json").json()
    assert (stored(), answer["quantity"]) == (expected, found)


def test_a_count_with_a_date_is_of_that_batch(lab, planner_api):
    planner_api.post("/api/v1/stock/", {"product": "A", "quantity": 8, "expires": day(12)}, format="json")
    assert stored() == OPENING - {FIRST} | {batch(8, None, 12)}


def test_giving_stock_a_date_does_not_double_it(lab, planner_api):
    planner_api.post("/api/v1/stock/", {"product": "B", "quantity": 15, "expires": day(12)}, format="json")
    assert set(read_table("stock", product="B")) == {r.Stock("B", 15, None, day(12)), r.Stock("B", 5)}
    planner_api.patch("/api/v1/stock/A/", {"expires": day(40)}, format="json")
    assert stored() == {batch(55, None, 40), batch(40, 2, 40)}


def test_a_count_holds_the_presumed_output_from_the_day_it_was_made(running):
    stocktaking.count_stock("A", 195)
    assert stored() == OPENING | {batch(80, 3, 30), batch(20, 4, 31)}


def test_the_weekly_plan_shows_each_unit_once(running, planner_client):
    """By Thursday the 40 are released, and so are the 80 that are only presumed."""

    def row_of_a():
        page = planner_client.get(f"/planning/{plan_in_force().pk}/weeks/")
        return page.context["rows"][0], page.text

    row, text = row_of_a()
    assert (row["outlook"].opening_stock, row["cells"][0].text, "+ 40 held" in text) == (50, "100", True)
    set_clock(3, "12:00")
    row, text = row_of_a()
    assert (row["outlook"].opening_stock, row["cells"][0].text, "+ 40 held" in text) == (70, "100", False)
    assert current_plant().on_hand["A"] == 70


def test_a_release_is_sellable_at_once_and_audited(lab, planner_api):
    given = {"product": "A", "released": day(2), "expires": day(29), "decision": "release", "quantity": 15}
    for status in (201, 200):
        response = planner_api.post("/api/v1/batch-decisions/", given, format="json", headers={"Idempotency-Key": "k"})
        assert response.status_code == status
    assert planner_api.get("/api/v1/sellable/", {"product": "A", "customer": "K1"}).json()["on_hand"] == 65
    entry = AuditEntry.objects.get(kind="stock")
    assert (entry.key, entry.changes["released"]) == ("A", ["2027-01-06", "2027-01-04"])
    listed = planner_api.get("/api/v1/batches/", {"product": "A"}).json()["results"]
    assert [(row["status"], row["quantity"]) for row in listed[:2]] == [("too_old", 5), ("held", 25)]


@pytest.mark.parametrize(
    ("given", "status", "cause"),
    [
        ({"decision": "release"}, 409, "released already"),
        ({"decision": "hold", "until": day(0)}, 400, "a day after today"),
        ({"decision": "reject", "quantity": 21}, 409, "only 20"),
        ({"decision": "reject", "expires": day(13)}, 409, "no batch with those dates"),
        ({"decision": "reject", "product": "Z"}, 400, "no product"),
    ],
)
def test_a_decision_that_cannot_be_changes_nothing(running, planner_api, given, status, cause):
    response = planner_api.post("/api/v1/batch-decisions/", {"product": "A", "expires": day(12)} | given, format="json")
    assert (response.status_code, cause in response.text, stored()) == (status, True, OPENING)


def test_the_page_holds_a_batch_and_writes_one_off(lab, planner_client):
    assert "Too old" in planner_client.get("/floor/record/batches/?product=A").text
    page = "/floor/record/batches/decide/?product=A&expires="
    assert "Quantity: 20." in planner_client.get(f"{page}{day(12)}").text
    planner_client.post(f"{page}{day(20)}", {"decision": "hold", "until": day(7)})
    planner_client.post(f"{page}{day(9)}", {"decision": "reject"})
    assert stored() == {FIRST, batch(30, 7, 20), HELD}


def test_rejected_presumed_output_is_gone_also_when_it_is_reported_later(running):
    assert {(row.released, row.presumed) for row in batch_rows("A") if row.presumed} == {(day(3), 80), (day(4), 20)}
    decide(decision="reject", product="A", released=day(3), expires=day(30))
    assert stored() == OPENING | {batch(20, 4, 31)}
    assert not any(row.presumed for row in batch_rows("A"))
    report = recording.record_output(run=number_of("A"), quantity=100)
    recording.take_back(report)
    assert stored() == OPENING | {batch(20, 4, 31)}
    recording.ship(product="A", customer="K1", quantity=20, at=at(0, "15:00"))  # which a count would have held
    assert FIRST not in stored()


def test_taking_a_delivery_back_follows_its_batch(lab):
    movement = recording.receive(product="A", quantity=10)
    own = {"product": "A", "released": day(3), "expires": day(30)}
    decide(decision="release", quantity=4, **own)
    decide(decision="reject", quantity=1, **own)
    taking_back.take_back(movement.report)
    assert stored() == OPENING


def test_the_download_changes_nothing_and_undo_restores_batches(running, planner, planner_client, planner_api):
    def upload(content):
        file = SimpleUploadedFile("stock.csv", content)
        return planner_api.post("/api/v1/imports/", {"file": file}, format="multipart").json()

    before = batch_rows()
    upload(planner_client.get("/data/tables/stock/?download=csv").getvalue())
    assert batch_rows() == before
    answer = upload(b"product,quantity,released,expires\nA,7,2027-01-20,2027-03-01\n")
    assert stored() == {batch(7, 16, 56)}
    services.undo(Upload.objects.get(pk=answer["id"]), planner)
    assert batch_rows() == before


def lots_of_a():
    return [lot.quantity for lot in carried()[1].lots if lot.product == "A"]


def test_a_decision_in_a_week_without_clock_times_leaves_its_lots_to_be_made(running):
    set_clock(9, "12:00")
    before = lots_of_a()
    decide(decision="reject", product="A", expires=day(9))
    assert stored() == OPENING - {TOO_OLD} | {batch(80, 3, 30), batch(20, 4, 31)}
    assert lots_of_a() == before == [100, 100, 100]
    assert project_in_force(current_plant())["A"].supply("lot").sum() == 300
    recording.record_output(line="L1", product="A", quantity=30, at=at(8, "15:00"))
    assert batch(30, 11, 38) in stored()
    assert lots_of_a() == [70, 100, 100]
