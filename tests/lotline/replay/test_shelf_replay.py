"""Holds, shelf lives and a last day, in a replay and in expected availability."""

import numpy as np
import pytest

from lotline.expected_availability import expect
from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.model.shelf import Batch
from lotline.projection import project
from lotline.replay.ledger import Demands, Ledger
from lotline.replay.market import drawn_market
from lotline.replay.outcome import outcome_of
from lotline.replay.outlook import outlook_of
from tests.lotline.hand_plans import run
from tests.lotline.projection.test_shelf import day, most_that_can_leave, plant_with
from tests.lotline.replay.test_simulation import one_product_market, play
from tests.plants import tiny_plant


def dated_plant():
    """A waits three days, and then has five to ship. B ends on the second Wednesday, with too much in stock."""
    return tiny_plant(
        products=[
            r.Product("A", 260, safety_stock=20, release_days=3, shelf_life_days=10, min_days_left=3),
            r.Product("B", 260, safety_stock=0, last_day=day(9)),
        ],
        stock=[r.Stock("A", 90, expires=day(3)), r.Stock("A", 30, released=day(2)), r.Stock("B", 200)],
        orders=[r.Order("late", "K1", "B", 10, day(11), "special")],
    )


@pytest.mark.parametrize("side", ["practice", "lotline"])
def test_no_unit_ships_before_its_release_or_after_its_last_day(side, monkeypatch):
    so_far = [np.zeros(2)]
    close_day = Ledger.close_day

    def watched(ledger, *arguments):
        close_day(ledger, *arguments)
        so_far.append(ledger.shipped.copy())

    monkeypatch.setattr(Ledger, "close_day", watched)
    outlook = outlook_of(dated_plant(), 2)
    simulation, _ = play(side, outlook, drawn_market(outlook, 1, "even", 0, error=0))
    a, b = np.diff(so_far, axis=0).T.round(6)
    made = [(n + 3, min(n + 7, 13), units) for n, units in enumerate(simulation.factory.supply[0, :11].round())]
    batches = [Batch(*row) for row in [(0, 0, 90), (2, 7, 30), *made]]
    assert most_that_can_leave(batches, a.round()) == pytest.approx(a.sum(), abs=2)
    assert (a[:3].tolist(), a[3:].sum() > 100) == ([20, 0, 30], True)
    assert (b[:10].sum(), b[10:].sum()) == (80, 0)
    assert outcome_of(simulation, "").figures["waste"] >= (70 + 120) * 260


def test_the_replays_books_keep_each_batchs_days():
    plant = plant_with({"release_days": 2, "shelf_life_days": 9, "min_days_left": 4}, stock=[r.Stock("A", 50)])
    outlook = outlook_of(plant, 1)
    ledger = Ledger(outlook, Demands(outlook, one_product_market(K1=[0, 20])))
    ledger.close_day(0, np.zeros(2))
    ledger.close_day(1, np.array([40.0, 0]))
    rows = [r.Stock("A", 30, day(0), day(9)), r.Stock("A", 40, day(3), day(10)), r.Stock("B", 0)]
    assert (list(ledger.store.rows(ledger.on_hand)), ledger.on_hand[0]) == (rows, 30)


@pytest.mark.parametrize(
    ("terms", "stock", "days_short"),
    [
        ({}, [], 0),
        ({"release_days": 3}, [], 2),
        ({"release_days": 3}, [r.Stock("A", 80, released=day(2))], 1),
        ({"release_days": 3}, [r.Stock("A", 80, expires=day(0))], 2),
        ({"release_days": 3, "last_day": day(2)}, [], 27),
    ],
)
def test_expected_availability_waits_for_goods_that_may_ship(terms, stock, days_short):
    plant = plant_with(terms, stock=stock, orders=[r.Order("SO", "K1", "A", 80, day(1))])
    projection = project(plant, Plan(1, (run("A", 80, (0, 8), (0, 16)),)))
    assert expect(projection, {}).products["A"].availability == pytest.approx(1 - days_short / 28, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_course_of_expected_availability_is_the_projections(seed):
    receipts = [
        r.Receipt("A", day(n), units) for n, units in enumerate(np.random.default_rng(seed).integers(0, 50, 20))
    ]
    projection = project(dated_plant().replace(receipts=tuple(receipts)), Plan(4))
    course = expect(projection, {}).simulation.course
    assert course.net[:, :28] == pytest.approx(np.array([own.net for own in projection.values()]))
