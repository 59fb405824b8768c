"""A replay of a plant that mixes and packs."""

import pytest

from lotline.model import records as r
from lotline.model.plan import Plan
from lotline.replay.market import drawn_market
from lotline.replay.outcome import outcome_of
from lotline.replay.outlook import outlook_of
from lotline.replay.simulation import IN_TURN, simulate
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.bulk_plants import mixing_plant, random_bulk_plant
from tests.lotline.replay.test_simulation import play


def played(side, plant, weeks=2, seed=1, special_orders=0):
    outlook = outlook_of(plant, weeks)
    simulation, _ = play(side, outlook, drawn_market(outlook, seed, "even", special_orders, error=0.2))
    return simulation, outcome_of(simulation, next(iter(simulation.ledgers)))


class Once:
    """Hands the factory one plan, whether it can be run or not."""

    reads_books = False

    def __init__(self, **wanted):
        self.wanted = wanted

    def decide(self, morning):
        runs = [run for line, own in self.wanted.items() for run in time_runs(morning.floor, line, own, 1, fit=True)]
        return None if morning.day else Plan(1, tuple(runs))


def given(plant, **wanted):
    outlook = outlook_of(plant, 1)
    return simulate(outlook, drawn_market(outlook, 1, "even", 0, error=0), Once(**wanted), {IN_TURN: None})


def test_the_factory_packs_only_what_it_has_bulk_for():
    """Of 160 over Monday and Tuesday, Monday has the 30 in stock, and Tuesday the batch."""
    simulation = given(mixing_plant(stock=[r.Stock("BULK", 30)]), L1=[Wanted("A", 160)], M=[Wanted("BULK", 100)])
    assert simulation.factory.made[0, :3].round().tolist() == [30, 80, 0]
    assert simulation.factory.audit().valid
    assert simulation.ledgers[IN_TURN].written_off[2] == pytest.approx(20, abs=0.1)


def test_the_factory_mixes_no_batch_without_a_tank():
    simulation = given(mixing_plant(), M=[Wanted("BULK", 500)])
    assert simulation.factory.made[2].sum() == 200


def test_customers_get_only_the_bulk_that_no_run_needs_and_availability_leaves_it_out():
    order = r.Order("O", "K1", "BULK", 100, mixing_plant().calendar.first_day)
    plant = mixing_plant(stock=[r.Stock("BULK", 200)], forecasts=(), orders=[order])
    simulation = given(plant, L1=[Wanted("A", 160)])
    ledger = simulation.ledgers[IN_TURN]
    assert (simulation.factory.made[0].sum(), ledger.shipped[2]) == pytest.approx((160, 40))
    assert (ledger.backlog() >= 1).tolist() == [0, 0, 1]
    assert outcome_of(simulation, IN_TURN).figures["availability"] == 1


@pytest.mark.parametrize("side", ["practice", pytest.param("lotline", marks=pytest.mark.slow)])
def test_each_side_mixes_for_its_packing(side):
    simulation, outcome = played(side, mixing_plant(stock=[r.Stock("A", 60), r.Stock("B", 30)]))
    a, b, bulk = simulation.factory.made.sum(axis=1)
    assert outcome.faults == ()
    assert bulk >= a + 2 * b > 250
    assert outcome.figures["fill_rate"] > 0.8


@pytest.mark.parametrize("seed", range(6))
def test_current_practice_breaks_no_rule_of_a_random_plant(seed):
    assert played("practice", random_bulk_plant(seed, 2 + seed % 2), 3, seed, 0.3)[1].faults == ()
