"""One policy through the replay's days."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from lotline.replay.factory import Factory
from lotline.replay.ledger import Demands, Ledger, Reserves
from lotline.replay.market import Market
from lotline.replay.morning import Books, Morning, Policy
from lotline.replay.outlook import ReplayHorizon

Selling = int | str | None  # a protection setting
IN_TURN = None  # no thresholds: first come, first served


@dataclass(frozen=True)
class Simulation:
    outlook: ReplayHorizon
    demands: Demands
    factory: Factory
    ledgers: Mapping[Selling, Ledger]


def simulate(
    outlook: ReplayHorizon,
    market: Market,
    policy: Policy,
    selling: Mapping[Selling, Reserves | None],
    day_done: Callable[[], None] = lambda: None,
) -> Simulation:
    """The policy sees the ledger of the first way of `selling`. The others sell the same supply beside it."""
    demands = Demands(outlook, market)
    ledgers = {name: Ledger(outlook, demands, reserves) for name, reserves in selling.items()}
    simulation = Simulation(outlook, demands, Factory(outlook), ledgers)
    for day in outlook.days:
        if plan := policy.decide(_morning(simulation, market, day, policy.reads_books)):
            simulation.factory.follow(plan, day)
        _live_through(simulation, day)
        day_done()
    return simulation


def _live_through(simulation: Simulation, day: int) -> None:
    factory = simulation.factory
    seen = next(iter(simulation.ledgers.values()))
    factory.work(day, seen.store.followed())
    bulk = factory.bulk_on(day)
    shipped = seen.shipped.copy()
    for ledger in simulation.ledgers.values():
        ledger.close_day(day, factory.supply[:, day], bulk)
    factory.note_sales(day, seen.shipped - shipped)


def _morning(simulation: Simulation, market: Market, day: int, with_books: bool) -> Morning:
    factory, ledger = simulation.factory, next(iter(simulation.ledgers.values()))
    return Morning(
        simulation.outlook,
        day,
        stock=tuple(ledger.store.rows(ledger.on_hand)),
        in_store=ledger.store.in_all(ledger.on_hand),
        backlog=ledger.backlog(),
        supply=factory.supply.copy(),
        used=factory.use_of(factory.made),
        new_orders=tuple(row.order for row in market.special_orders if row.day == day),
        lines=factory.lines(),
        busy=tuple(factory.busy(day)),
        begun=tuple(factory.on_the_floor(day)) if with_books else (),
        placed=tuple(factory.placed),
        waiting=tuple(run for runs in factory.waiting.values() for run in runs),
        books=_books(simulation, ledger, market, day) if with_books else None,
        shift_decisions=factory.decisions(day),
    )


def _books(simulation: Simulation, ledger: Ledger, market: Market, day: int) -> Books:
    plant, first = simulation.outlook.plant, day == simulation.outlook.days.start
    known = (*plant.orders, *(row.order for row in market.special_orders if row.day <= day))
    ahead = [order for order in known if first or plant.calendar.day_of(order.due_date) >= day]
    return Books(
        orders=(*ahead, *ledger.overdue_orders()),
        shipments=(*plant.shipments, *ledger.shipments(day)),
        receipts=simulation.factory.receipts(day),
    )
