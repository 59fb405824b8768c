"""What is kept from one plant to the next never stands in for another plant's."""

from dataclasses import fields

import pytest

from lotline.model import records as r
from lotline.model.reuse import reused
from lotline.model.sourcing import Sourcing
from tests.plants import MONDAY, random_plant, tiny_plant


def test_a_result_is_kept_until_an_argument_differs_and_a_small_table_does_not_push_it_out():
    calls = []
    total = reused(lambda rows, more: calls.append(len(rows)) or sum(rows) + more)
    large = tuple(range(100))
    assert [total(large, 0), total((1,), 0), total(tuple(range(100)), 0), total(large, 1)] == [4950, 1, 4950, 4951]
    assert calls == [100, 1, 100]


def test_two_calls_of_one_size_are_kept_and_the_one_used_longest_ago_gives_way():
    calls = []
    total = reused(lambda rows: calls.append(rows[0]) or sum(rows))
    assert [total((n,)) for n in (1, 2, 1, 3, 1, 2)] == [1, 2, 1, 3, 1, 2]
    assert calls == [1, 2, 3, 2]


def test_a_sale_uses_up_the_forecast_of_its_own_plant_only():
    plant = tiny_plant()
    sold = plant.replace(orders=(r.Order("O1", "K1", "A", 60, MONDAY),))
    left = [row.demand.forecast_left["A", "K1"].sum() for row in (sold, plant.replace(), sold.replace())]
    assert left == pytest.approx([340, 400, 340])


@pytest.mark.parametrize("seed", range(4))
def test_shared_sourcing_follows_every_number_in_the_settings(seed):
    plant = random_plant(seed)
    for field in fields(plant.settings):
        if isinstance(value := getattr(plant.settings, field.name), int | float):
            changed = plant.with_settings(**{field.name: value * 0.5 + 0.125})
            shared, own = changed.sourcing, Sourcing(changed)
            assert (shared.terms, shared.routes, shared.deals) == (own.terms, own.routes, own.deals)


def test_shared_sourcing_knows_what_has_been_ordered_since():
    plant = tiny_plant(subcontracts=[r.Subcontract("A", "S1", 300, 1, max_order=100)])
    ordered = plant.replace(receipts=(r.Receipt("A", MONDAY, 70, "S1", "2027-W01"),))
    deal = plant.sourcing.deals["A"]["S1"]
    assert [row.sourcing.orderable(deal, "2027-W01") for row in (plant, ordered)] == [100, 30]
    assert plant.replace(stock=(r.Stock("A", 5),)).sourcing is plant.replace(orders=()).sourcing
