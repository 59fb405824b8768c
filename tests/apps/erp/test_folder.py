"""What else lies in the ERP's folder, and when its files were written."""

import os
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from apps.erp import attention, snapshots, tasks
from apps.erp.models import Snapshot
from apps.imports.models import Upload
from apps.operations.floor.services import recording
from apps.plant import state
from tests.apps.erp.nights import LISTS, STOCK, a_minute_passes, as_csv, as_zip, coming, day, export, on_hand, text

HOUR = timedelta(hours=1)


@pytest.fixture
def running(erp, folder):
    """The folder of a plant whose clock runs."""
    state.save_settings(replace(state.plant_settings(), start_date=None))
    return folder


def date_files(paths, age):
    moment = (datetime.now(UTC) - age).timestamp()
    for path in paths:
        os.utime(path, (moment, moment))


def statuses():
    return list(Upload.objects.exclude(file="").order_by("pk").values_list("status", flat=True))


@pytest.mark.parametrize("age", [24 * HOUR, HOUR])
def test_an_unchanged_file_that_keeps_its_old_time_does_not_date_the_night(running, age):
    receipts = [("B", day(300), 50)]
    export(running, stock=STOCK, receipts=receipts)
    date_files(running.glob("*.csv"), age)
    a_minute_passes()
    recording.record_output(line="L1", product="A", quantity=500)
    export(running, stock=[("A", 1400), ("B", 80)])
    next(running.glob("archive/*/receipts.csv")).rename(running / "receipts.csv")
    os.utime(running / "stock.csv", ns=(0, int(datetime.now(UTC).timestamp() * 1e9)))
    a_minute_passes()
    assert (on_hand()["A"], coming()) == (1400, [(day(300), 50)])
    assert "before the night's others" in attention.warnings()[0].text


@pytest.mark.parametrize("old", ["stock", "orders"])
def test_an_old_file_that_would_change_something_is_held(running, old):
    export(running, **LISTS)
    date_files([running / f"{old}.csv"], 24 * HOUR)
    a_minute_passes()
    assert (statuses(), on_hand()["A"]) == (["held"], 1000)
    assert "differs from what is here" in attention.alarms()[0].text


@pytest.mark.parametrize(
    "dates", [("2027-01-04", "2027-01-05"), ("31.12.2026", "01.01.2027"), ("20270104_0200", "20270104_1400")]
)
@pytest.mark.parametrize("after_another", [False, True])
def test_two_dated_nights_are_applied_in_turn(erp, running, dates, after_another):
    if after_another:
        erp.post({"stock": STOCK}, snapshot=True)
    for date, units, orders in ((dates[1], 890, []), (dates[0], 900, [("SO1", "K9", "A", 10, day(3))])):
        (running / f"stock_{date}.csv").write_text(as_csv("stock", [("A", units), ("B", 80)]))
        (running / f"orders_{date}.csv").write_text(as_csv("orders", orders))
    date_files(running.glob("*.csv"), timedelta())
    a_minute_passes()
    assert (statuses(), on_hand()["A"], erp.promised()) == (["applied"] * (2 + after_another), 890, 0)
    assert [len(list(night.iterdir())) for night in (running / "archive").iterdir()] == [3, 3]
    assert "K9" in attention.warnings()[0].text  # the first night's


def test_so_are_two_zips(erp, folder):
    for name, units in (("b", 900), ("a", 890)):
        (folder / f"{name}.zip").write_bytes(as_zip(stock=[("A", units), ("B", 80)]).read())
    date_files([folder / "b.zip"], HOUR)
    a_minute_passes()
    assert (statuses(), on_hand()["A"]) == (["applied"] * 2, 890)


@pytest.mark.parametrize("log", ["export.log", "export.txt", "stock_export_log.csv", "stock.csv.log"])
def test_a_note_and_a_growing_log_neither_block_nor_date_a_night(running, log):
    (running / "stock notes.txt").write_bytes("Ask Ayşe, before you change the job.\n".encode("cp1254"))
    date_files([running / "stock notes.txt"], 900 * HOUR)
    a_minute_passes()
    assert statuses() == []
    export(running, **LISTS)
    (running / "orders.csv").rename(running / "ZSD01.txt")
    (running / log).write_text("02:00:01,120 job started\n")
    tasks.watch_folder()
    (running / log).write_text("02:00:01,120 job started\n02:00:31,007 still here\n")
    a_minute_passes(look_first=False)
    snapshot = Snapshot.objects.get()
    assert (set(snapshot.rows), attention.notices()) == (set(LISTS), [])
    assert state.instant() - snapshot.as_of < HOUR
    assert {path.name for path in running.iterdir()} == {"archive", "stock notes.txt", log}


def test_an_error_is_reported_once(erp, folder, monkeypatch, mailoutbox, caplog):
    monkeypatch.setattr(snapshots, "conclude", lambda *args: 1 / 0)
    export(folder, **LISTS)
    for _ in range(3):
        a_minute_passes()
        tasks.mail_alarms()
    assert (statuses(), len(mailoutbox), len(caplog.records)) == (["faulty"], 1, 1)


def test_a_nights_warnings_are_on_today_the_erps_page_and_in_one_mail(erp, folder, planner_client, mailoutbox):
    for night in range(2):
        erp.night(night, stock=[*STOCK, ("FILM", 3)])
        tasks.mail_alarms()
    (mail,) = mailoutbox
    for said in (text(planner_client, "/today/"), text(planner_client, "/erp/"), mail.body):
        assert "left out (1): FILM" in said
    assert "FILM" not in text(planner_client, "/bookings/")
    erp.night(2, stock=STOCK)
    assert attention.notices() == []


def test_a_new_layout_is_held_and_shown_until_it_is_confirmed_once(erp, folder, planner_client, mailoutbox):
    zoned = "Item,Zone,On hand\nA,North,{}\nB,South,80\n"
    export(folder, stock=zoned.format(900))
    a_minute_passes()
    tasks.mail_alarms()
    assert (statuses(), on_hand()["A"]) == (["held"], 1000)
    address = Upload.objects.get(status="held").get_absolute_url()
    (mail,) = mailoutbox
    for said in (mail.body, *(text(planner_client, path) for path in ("/today/", "/erp/", address))):
        assert "It is read as: Stock." in said
        assert "“Zone” (North / South)" in said
        assert "900 of A; 80 of B" in said

    planner_client.post(f"{address}apply/?confirm")
    assert (statuses(), on_hand()["A"]) == (["applied"], 900)

    export(folder, stock=zoned.format(890))
    a_minute_passes()
    assert (statuses(), on_hand()["A"], attention.notices()) == (["applied"] * 2, 890, [])

    export(folder, stock=zoned.format(880).replace("Zone", "Aisle"))
    a_minute_passes()
    assert (statuses()[-1], on_hand()["A"]) == ("held", 890)
