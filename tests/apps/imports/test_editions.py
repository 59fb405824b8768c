"""Uploads of more history than is written in place."""

from datetime import timedelta

import pytest
from django.db.models import ProtectedError
from django.utils import timezone

from apps.demand import editions
from apps.demand.models import Edition, History
from apps.imports import effects, services
from apps.imports.models import Upload
from apps.plant import state
from apps.plant.errors import Conflict
from apps.plant.models import Product
from apps.plant.services import save_row
from apps.plant.staging import stage
from apps.plant.tables import STORES, current_plant, read_table, write_tables
from lotline.model import records as r
from tests.lotline.importing.files import zipped

OLD = (r.History("A", "2026-W01", None, 1.0), r.History("B", "2026-W01", None, 2.0))
NEW = tuple(r.History("A", f"2026-W0{week}", None, 10.0 * week) for week in range(1, 6))
AFTER = (NEW[0], OLD[1], *NEW[1:])


def csv(rows):
    return "product,period,actual\n" + "".join(f"{row.product},{row.period},{row.actual}\n" for row in rows)


@pytest.fixture(autouse=True)
def _small_limits(plant, monkeypatch):
    write_tables({"history": OLD})
    monkeypatch.setattr(editions, "IN_PLACE", 2)
    monkeypatch.setattr(editions, "ROWS_A_TURN", 2)
    monkeypatch.setattr(editions, "PAUSE", 0)


def stored():
    """How many rows there are, seen or not, once the routine has tidied up."""
    editions.delete_unused()
    return History._base_manager.count()


def after_each_turn(monkeypatch, action):
    insert = editions.insert_rows
    monkeypatch.setattr(editions, "insert_rows", lambda *args: (insert(*args), action()))


def test_readers_see_none_of_it_and_then_all_and_undo_takes_it_back(post, monkeypatch):
    seen = []
    after_each_turn(monkeypatch, lambda: seen.append(read_table("history")))
    assert post("history.csv", csv(NEW)).data["status"] == "applied"
    assert seen == [OLD] * 3
    assert current_plant().history == AFTER and stored() == 6
    assert services.undo(Upload.objects.first(), None) == 0
    assert current_plant().history == OLD and stored() == 2


@pytest.mark.django_db(transaction=True)
def test_neither_an_upload_nor_its_undo_holds_the_lock_while_it_stages(post, monkeypatch):
    locks = []
    monkeypatch.setattr(editions.NewEdition, "_insert", noting(editions.NewEdition._insert, locks))
    post("history.csv", csv(NEW))
    services.undo(Upload.objects.first(), None)
    assert locks == [False, False]


def noting(function, locks):
    return lambda *args: (locks.append(state.in_transaction()), function(*args))[1]


def test_later_rows_join_the_current_edition_however_they_are_written(post, admin):
    post("history.csv", csv(NEW))
    later = [r.History("B", f"2026-W1{week}", None, 5.0) for week in range(3)]
    save_row(admin, STORES["history"], later[0]._asdict())
    post("history.csv", csv(later[1:2]))
    write_tables({"history": [*read_table("history"), later[2]]})
    assert read_table("history") == (*AFTER, *later) and stored() == 9


def test_what_a_killed_worker_staged_is_never_seen_protects_nothing_and_goes():
    write_tables({"products": [*read_table("products"), r.Product("C", unit_cost=1)]})
    left = stage(STORES["history"], [*NEW, r.History("C", "2026-W01", None, 1.0)])
    assert read_table("history") == OLD and stored() == 8  # its worker may still be alive
    Product.objects.get(code="C").delete()
    Edition.objects.update(seen_at=timezone.now() - timedelta(minutes=6))
    assert stored() == 2 and not Edition.objects.exists()
    with pytest.raises(Conflict), state.locked():
        left.write()
    assert read_table("history") == OLD


def test_history_that_is_seen_protects_its_product(post):
    write_tables({"products": [*read_table("products"), r.Product("C", unit_cost=1)]})
    post("history.csv", csv(row._replace(product="C") for row in NEW))
    with pytest.raises(ProtectedError):
        Product.objects.get(code="C").delete()


def test_a_failure_at_the_last_step_changes_nothing(post, monkeypatch):
    monkeypatch.setattr(services, "mark_applied", lambda *args: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        post("history.csv", csv(NEW))
    assert read_table("history") == OLD and stored() == 2


def test_new_products_come_and_go_with_their_history(post):
    history = csv(row._replace(product="C") for row in NEW)
    post("both.zip", zipped({"products.csv": "product,unit_cost\nC,1\n", "history.csv": history}))
    assert len(read_table("history", product="C")) == 5
    services.undo(Upload.objects.first(), None)
    assert read_table("history") == OLD and not Product.objects.filter(code="C").exists()


def test_undo_is_refused_where_later_history_names_a_product_that_would_go(post, admin):
    post("products.csv", "product,unit_cost\nC,1\n")
    save_row(admin, STORES["history"], {"product": "C", "period": "2026-W01", "actual": 1})
    with pytest.raises(services.Refused, match="history"):
        services.undo(Upload.objects.first(), None)


@pytest.mark.parametrize("table, stagings", [("orders", 1), ("downtime", 1), ("history", 2)])
def test_what_others_write_meanwhile_stays_and_only_history_costs_a_second_staging(post, monkeypatch, table, stagings):
    typed = r.History("B", "2026-W09", None, 9.0)
    prepare, calls = effects.prepare, []

    def prepare_and_be_overtaken(effect):
        prepare(effect)
        calls.append(effect)
        if len(calls) == 1 and table == "history":
            write_tables({"history": [*OLD, typed]})
        elif len(calls) == 1:
            with state.locked():
                state.mark_changed(table)

    monkeypatch.setattr(effects, "prepare", prepare_and_be_overtaken)
    post("history.csv", csv(NEW))
    assert len(calls) == stagings and Edition.objects.filter(state="current").exists()
    assert set(read_table("history")) == {*AFTER, *[typed] * (table == "history")}
    assert stored() == len(read_table("history"))


def test_a_large_undo_is_a_job_whose_page_tells_of_rows_that_it_left(post, press, admin_client, run_jobs, monkeypatch):
    monkeypatch.setattr(services, "JOB_ROWS", 2)
    post("history.csv", csv(NEW))
    write_tables({"history": [*AFTER[:-1], NEW[-1]._replace(actual=7.0)]})
    assert "Undo an upload" in press("undo/").text and len(read_table("history")) == 6
    run_jobs()
    assert read_table("history") == (*OLD, NEW[-1]._replace(actual=7.0))
    assert "left as they are: 1." in admin_client.get(Upload.objects.first().get_absolute_url()).text


def test_the_page_says_why_an_undo_job_was_refused(post, press, admin_client, run_jobs, monkeypatch):
    monkeypatch.setattr(services, "JOB_ROWS", 2)
    post("history.csv", csv(NEW))
    upload = Upload.objects.first()
    press("undo/")
    post("stock.csv", "product,quantity\nA,99\n")
    run_jobs()
    assert "Only the latest upload" in admin_client.get(upload.get_absolute_url()).text
    assert read_table("history") == AFTER
