"""Bans that an upload or its Undo changes. L1 makes 100 of A from Monday 08:00 to Tuesday 10:00, and then 50 of B."""

from datetime import datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.imports import services
from apps.imports.models import Upload
from apps.operations.floor.selectors import floor
from apps.operations.replanning.services import pins
from apps.plant.tables import current_plant, read_table, write_tables
from lotline.model import records as r
from lotline.tables.export import plant_workbook
from tests.apps.operations.factory import Factory, set_clock, supply_of

SATURDAY = datetime(2027, 1, 9)
OF_B = r.Ban("B", "L2", datetime(2027, 1, 1), SATURDAY)  # meets no run


@pytest.fixture(autouse=True)
def _own_folder(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "uploads"


def monday(hour):
    return datetime(2027, 1, 4, hour)


def of_a(start, end=SATURDAY):
    return r.Ban("A", "L1", start, end)


def send(user, name, content, mode="replace"):
    file = SimpleUploadedFile(name, content)
    upload = services.receive(file, user, {"mode": mode, "confirm": True, "on_page": True})
    services.start(upload, user, apply=True)
    assert upload.status in (Upload.Status.APPLIED, Upload.Status.UNCHANGED), upload.faults
    return upload


def upload(user, *bans, mode="replace"):
    lines = [f"{ban.product},{ban.line},{ban.start:%Y-%m-%d %H:%M},{ban.end:%Y-%m-%d %H:%M}" for ban in bans]
    return send(user, "bans.csv", "\n".join(["product,line,start,end", *lines]).encode(), mode)


def presumed():
    return sum(row.presumed for row in floor.standings(floor.floor_plant()) if row.dispatched.run.product == "A")


@pytest.mark.parametrize("mode", ["replace", ""])
def test_an_uploaded_ban_takes_back_no_output_however_often_it_is_sent(factory, planner, mode):
    set_clock(0, "14:00")
    upload(planner, of_a(monday(0)), OF_B, mode=mode)
    assert (presumed(), read_table("bans")) == (60, (of_a(monday(14)), OF_B))
    set_clock(0, "15:00")
    assert upload(planner, of_a(monday(0)), OF_B, mode=mode).status == Upload.Status.UNCHANGED
    assert presumed() == 60


def test_an_uploaded_ban_that_is_over_takes_back_no_output(factory, planner):
    set_clock(0, "14:00")
    upload(planner, of_a(monday(0), monday(12)), OF_B)
    assert (presumed(), read_table("bans")) == (60, (OF_B,))


def test_an_uploaded_ban_leaves_a_begun_run_less_than_its_minimum_lot(planner):
    factory = Factory(planner, products=[r.Product("A", 260, min_lot=100), r.Product("B", 260)])
    factory.publish(factory.draft())
    set_clock(0, "12:00")
    upload(planner, of_a(monday(13)))
    assert presumed() == 40


@pytest.mark.parametrize(("begins", "end"), [(10, SATURDAY), (8, SATURDAY), (10, datetime(2027, 1, 8))])
def test_a_ban_that_is_in_force_keeps_its_start(factory, planner, begins, end):
    pins.ban("A", "L1", monday(10), SATURDAY)
    set_clock(0, "14:00")
    upload(planner, of_a(monday(begins), end))
    assert (presumed(), read_table("bans")) == (20, (of_a(monday(10), end),))


def test_the_plants_own_export_leaves_its_bans_as_they_are(factory, planner):
    bans = (of_a(monday(10).replace(second=23)), OF_B)
    write_tables({"bans": bans})
    set_clock(0, "14:00")
    assert send(planner, "plant.xlsx", plant_workbook(current_plant()), "").status == Upload.Status.UNCHANGED
    assert (presumed(), read_table("bans")) == (20, bans)


def test_a_run_goes_on_from_the_upload_that_removes_its_ban(factory, planner):
    pins.ban("A", "L1", monday(10), SATURDAY)
    set_clock(0, "14:00")
    upload(planner, OF_B)
    assert (presumed(), supply_of("A"), read_table("bans")) == (20, 120, (OF_B,))
    set_clock(0, "15:00")
    assert presumed() == 30


@pytest.mark.parametrize(("undone", "made", "begins"), [("14:00", 20, 10), ("15:00", 30, 15)])
def test_a_ban_that_undo_puts_back_takes_back_no_output(factory, planner, undone, made, begins):
    pins.ban("A", "L1", monday(10), SATURDAY)
    set_clock(0, "14:00")
    removal = upload(planner, OF_B)
    set_clock(0, undone)
    services.undo(removal, planner)
    assert (presumed(), read_table("bans")) == (made, (of_a(monday(begins)),))


@pytest.mark.parametrize("undone", ["10:00", "14:00"])
def test_a_run_goes_on_from_the_undo_of_its_ban(factory, planner, undone):
    set_clock(0, "10:00")
    added = upload(planner, of_a(monday(0)))
    set_clock(0, undone)
    services.undo(added, planner)
    assert (presumed(), supply_of("A"), read_table("bans")) == (20, 120, ())


def test_a_removed_ban_keeps_its_past_once_the_line_has_gone_on(factory, planner):
    pins.ban("A", "L1", monday(10), SATURDAY)
    set_clock(1, "12:00")
    removal = upload(planner, OF_B)
    assert (presumed(), set(read_table("bans"))) == (20, {OF_B, of_a(monday(10), datetime(2027, 1, 5, 12))})
    set_clock(1, "13:00")
    assert upload(planner, OF_B).status == Upload.Status.UNCHANGED
    services.undo(removal, planner)
    assert (presumed(), read_table("bans")) == (20, (of_a(monday(10)),))


def test_a_product_can_be_removed_with_the_ban_that_has_stopped_its_run(factory, planner):
    pins.ban("A", "L1", monday(10), SATURDAY)
    set_clock(1, "12:00")
    send(planner, "products.csv", b"product,unit_cost\nB,260")
    assert read_table("bans") == ()
