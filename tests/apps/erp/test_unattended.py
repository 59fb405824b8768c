"""From files in a folder to a published plan, and who hears of it when that fails."""

import csv
import io
from datetime import timedelta
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.db.models import F
from django.utils import timezone

from apps.erp import attention, morning, tasks
from apps.erp.models import Snapshot, Watch
from apps.imports.models import Upload
from apps.operations.live.services import purchases
from apps.operations.models import AutomaticPlans
from apps.operations.replanning.services import automatic, pins
from apps.planning.models import SavedPlan
from apps.planning.selectors import plan_in_force
from apps.plant.tables import read_table
from lotline.solving.schedule.timing import Wanted
from lotline.tables import write_plant
from tests.apps.erp.nights import LISTS, STOCK, Erp, a_minute_passes, causes, day, export, on_hand, text
from tests.apps.operations.factory import Factory, at, count_solver_work, set_clock
from tests.plants import tiny_plant


def test_files_are_applied_together_once_they_have_stopped_growing(erp, folder):
    export(folder, stock=LISTS["stock"])
    tasks.watch_folder()
    Watch.objects.update(listed_at=F("listed_at") - timedelta(minutes=1))
    (folder / "orders.csv.part").write_text("order,")
    tasks.watch_folder()
    tasks.watch_folder()
    assert on_hand()["A"] == 1000
    (folder / "orders.csv.part").unlink()
    export(folder, orders=LISTS["orders"], receipts=[])
    a_minute_passes()
    assert (on_hand()["A"], erp.promised(), Snapshot.objects.count()) == (900, 10, 1)
    (archive,) = (folder / "archive").iterdir()
    assert {path.name for path in archive.iterdir()} == {"stock.csv", "orders.csv", "receipts.csv", "outcome.log"}
    assert "orders: 1 added" in (archive / "outcome.log").read_text("utf-8")
    assert not list(folder.glob("*.csv"))


def test_files_that_cannot_be_moved_are_applied_once(erp, folder, monkeypatch):
    def locked(*paths):
        raise PermissionError("The file is open in another program")

    export(folder, **LISTS)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        a_minute_passes()
        tasks.watch_folder()
    assert "open in another program" in attention.notices()[0].text
    tasks.watch_folder()
    assert (Upload.objects.exclude(file="").count(), attention.notices(), list(folder.glob("*.csv"))) == (1, [], [])


def test_a_failed_night_is_shown_to_planners_and_mailed_once(erp, folder, planner_client, sales_client, mailoutbox):
    export(folder, **LISTS | {"stock": [("A", "many")]})
    a_minute_passes()
    tasks.mail_alarms(), tasks.mail_alarms()
    assert erp.promised() == 0
    for said in (text(planner_client, "/erp/"), *(mail.body for mail in mailoutbox)):
        assert "could not be applied" in said and "cell B2" in said
    assert len(mailoutbox) == 1 and "could not be applied" not in text(sales_client, "/")
    assert "cell B2" in next(folder.glob("archive/*/outcome.log")).read_text("utf-8")
    erp.night(0, **LISTS)
    assert attention.notices() == []


def test_everyone_sees_how_old_the_data_is(erp, folder, sales_client, mailoutbox):
    erp.night(0, **LISTS)
    seen = []
    for moment in ((1, "23:00"), (2, "00:30"), (2, "02:00"), (2, "09:00"), (3, "09:00")):
        set_clock(*moment)
        tasks.mail_alarms()
        page = text(sales_client, "/")
        seen.append(
            (
                next((age for age in ("25 hours", "27 hours", "34 hours", "2 days") if f"{age} old" in page), None),
                len(mailoutbox),
            )
        )
    assert seen == [(None, 0), ("25 hours", 0), ("27 hours", 1), ("34 hours", 1), ("2 days", 2)]
    answer = erp.night(3, stock=STOCK, receipts=[])
    assert "Earlier snapshots had this list" in causes(answer)
    assert attention.notices()[0].text.endswith(": Orders.")


def test_the_outbox_lists_what_the_erp_does_not_have(planner, planner_api, folder):
    def rows(name):
        tasks.write_outbox()
        return list(csv.reader(io.StringIO((folder / "outbox" / f"{name}.csv").read_text("utf-8"))))[1:]

    factory, erp = Factory(planner), Erp(planner, planner_api)
    plan = factory.publish(factory.draft())
    erp.book(15)
    assert rows("runs")[0][1:] == ["L1", "A", at(0, "08:00").isoformat(), at(1, "10:00").isoformat(), "100"]
    assert rows("bookings") == [["BK-000001", "K1", "A", "15", "2027-01-04", "regular", "", ""]]
    assert rows("purchases") == [["", "planned", "A", "Ege", "2027-W01", "2027-01-11", "30"]]
    purchases.confirm(plan.purchases.get(), 30, day(8))
    ((number, status, *_),) = rows("purchases")
    assert status == "confirmed"
    erp.night(0, orders=[("BK-000001", "K1", "A", 18, day(1))], receipts=[("A", day(40), 35, number)])
    assert (rows("bookings"), rows("purchases"), erp.promised(), len(read_table("receipts"))) == ([], [], 18, 1)


@pytest.mark.slow
def test_a_good_night_is_followed_by_one_plan(erp, run_jobs, monkeypatch):
    count_solver_work(monkeypatch)
    erp.night(0, stock=LISTS["stock"])
    morning.take_turn()
    assert not SavedPlan.objects.exists()  # the other lists may follow
    erp.night(0, orders=LISTS["orders"], receipts=[])
    morning.take_turn()
    run_jobs()
    morning.take_turn()
    assert (SavedPlan.objects.get().is_draft, automatic.start_due_plan(timezone.now() + timedelta(hours=7))) == (
        True,
        None,
    )
    AutomaticPlans.objects.update(publish=True)
    erp.night(1, **LISTS)
    morning.take_turn()
    run_jobs()
    morning.take_turn()
    assert plan_in_force() == Snapshot.objects.latest("pk").plan and SavedPlan.objects.count() == 2


def test_a_plan_that_breaks_a_promise_stays_a_draft(planner, planner_api, planner_client):
    factory = Factory(planner)
    in_force = factory.publish(factory.draft())
    AutomaticPlans.objects.create(publish=True)
    lists = {"stock": [("A", 20), ("B", 20)], "orders": [("SO1", "K1", "A", 110, day(2))]}
    Erp(planner, planner_api).post(lists, snapshot=True)
    Snapshot.objects.update(planned=True, publishing=True, plan=factory.draft(Wanted("B", 50)))
    morning.take_turn()
    assert plan_in_force() == in_force
    assert "these orders would be late: SO1" in text(planner_client, "/erp/")


def test_sync_takes_a_folder_and_says_what_it_did(erp, folder, capsys):
    export(folder, **LISTS)
    call_command("sync", folder, "--as-of", "2027-01-04T02:00+03:00")
    assert "orders: 1 added" in capsys.readouterr().out
    assert (str(Snapshot.objects.get().as_of), on_hand()["A"]) == ("2027-01-03 23:00:00", 900)
    for rows, status, cause in (([("A", "many")], 2, "cell B2"), ([("A", 9), ("B", 8)], 3, "--confirm")):
        export(folder, stock=rows)
        with pytest.raises(CommandError, match=cause) as refusal:
            call_command("sync", folder / "stock.csv")
        assert (refusal.value.returncode, on_hand()["A"]) == (status, 900)
    call_command("sync", folder / "stock.csv", "--confirm")
    assert on_hand()["A"] == 9
    with pytest.raises(CommandError, match="nowhere"):
        call_command("sync", folder / "nowhere")


def test_load_plant_says_what_it_is_about_to_remove(planner, tmp_path, capsys):
    Factory(planner)
    pins.override_safety_stock("A", 33)
    write_plant(tiny_plant(horizon_weeks=3), tmp_path / "plant")
    call_command("load_plant", tmp_path / "plant", "--dry-run")
    said = capsys.readouterr().out
    assert "remove from lines (1): L2" in said and "horizon_weeks from 4 to 3" in said and "set for A" in said
    assert len(read_table("lines")) == 2
