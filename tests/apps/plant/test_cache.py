from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier

import pytest
from django.db import transaction

from apps.plant import state
from apps.plant.cache import kept, updated
from apps.plant.models import Product
from apps.plant.tables import kept_table, store_plant
from tests.plants import tiny_plant


def test_only_the_newest_values_of_a_name_are_kept():
    made = []
    for key in ([1], [2], [1], [3], [1]):
        kept("test of most", key, lambda: made.append(None), most=2)
    assert len(made) == 4


def test_an_update_gets_the_last_value():
    assert [updated("test of last", key, lambda last: (last or 0) + 1) for key in "aab"] == [1, 1, 2]


def test_those_who_ask_together_share_one_computation():
    together, made = Barrier(4), []

    def work_out():
        made.append(sum(range(500_000)))  # long enough for the others to arrive
        return len(made)

    def ask(_):
        together.wait(60)
        return kept("test of turns", 0, work_out)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(4))) == [1] * 4


def names():
    return {row.name for row in kept_table("products", state.stamps())}


@pytest.fixture
def named(db):
    store_plant(tiny_plant())
    with state.changing("products"):
        Product.objects.update(name="old")
    assert names() == {"old"}


def test_a_write_that_names_no_table_is_seen_at_once_and_leaves_no_plan_out_of_date(named):
    version = state.data_version()
    with state.locked():
        for name in ("new", "newer"):
            Product.objects.update(name=name)
            assert names() == {name}
    assert names() == {"newer"}
    assert not state.tables_changed_since(version)


def test_what_was_rolled_back_is_not_kept(named):
    def fail_to_write():
        Product.objects.update(name="new")
        assert names() == {"new"}
        raise ValueError

    with state.locked():
        with suppress(ValueError), transaction.atomic():
            fail_to_write()
        assert names() == {"old"}
    with suppress(ValueError), state.changing("products"):
        fail_to_write()
    assert names() == {"old"}
