"""Plans share the large tables that they were made from."""

from datetime import timedelta

import pytest
from django.utils import timezone

from apps.planning import services
from apps.planning.models import Piece, PlanContent
from apps.planning.selectors import load_inputs, load_source
from apps.plant import cache, renaming
from apps.plant.models import OldCode, Product
from apps.plant.tables import STORES, current_plant, read_table, write_tables
from lotline.model import records as r
from lotline.tables import pieces, plant_to_bytes
from tests.apps.planning.plans import save


@pytest.fixture(autouse=True)
def _history(plant, monkeypatch):
    monkeypatch.setattr(pieces, "LARGE", 12)
    monkeypatch.setattr(pieces, "BY_WEEK", 12)
    write_tables({"history": weeks(10, 20)})


def weeks(first, end):
    return [r.History(code, f"2026-W{week}", 50.0, float(week)) for code in "AB" for week in range(first, end)]


def as_stored(saved):
    cache.forget()
    return load_inputs(saved)


def test_a_week_more_stores_that_week_and_each_plan_opens_as_it_was(admin):
    first, first_plant, count = save(), current_plant(), Piece.objects.count()
    save()
    assert Piece.objects.count() == count > 10
    write_tables({"history": weeks(11, 21)})
    second = save()
    assert Piece.objects.count() == count + 2  # the week, and the order of the rows
    assert (as_stored(first), as_stored(second)) == (first_plant, current_plant())


def test_deleting_plans_frees_what_no_other_plan_uses(admin):
    first, count = save(), Piece.objects.count()
    write_tables({"history": weeks(15, 25)})
    second = save()
    assert services.prune_drafts(timezone.now() + timedelta(days=1)) == 1 and first.pk != second.pk
    assert Piece.objects.count() == count and as_stored(second) == current_plant()
    services.discard_draft(second, admin)
    assert not Piece.objects.exists()


def test_a_draft_keeps_its_parents_tables_when_the_parent_goes(admin):
    parent, tables = save(), current_plant()
    write_tables({"history": weeks(30, 40)})
    child = save(parent=parent)
    services.discard_draft(parent, admin)
    cache.forget()
    assert load_source(child) == tables


def test_a_plan_that_was_stored_whole_opens():
    saved = save()
    PlanContent.objects.update(inputs=plant_to_bytes(current_plant()))
    assert as_stored(saved) == current_plant()


def test_a_rename_reaches_the_pieces_and_the_old_code_can_be_used_again(admin):
    write_tables({"products": [*read_table("products"), r.Product("C", unit_cost=1)]})
    rows = [row._replace(product="C") if row.product == "B" else row for row in weeks(10, 20)]
    write_tables({"history": rows})
    saved, count = save(), Piece.objects.count()
    load_inputs(saved)
    renaming.rename(admin, STORES["products"], Product.objects.get(code="C"), "D")
    assert load_inputs(saved) == current_plant()
    save()
    assert Piece.objects.count() == count
    OldCode.objects.all().delete()
    write_tables({"products": [*read_table("products"), r.Product("C", unit_cost=1)], "history": rows})
    assert as_stored(save()) == current_plant()
