"""What a simulation came to."""

from dataclasses import dataclass

import numpy as np

from lotline.replay.ledger import is_short
from lotline.replay.simulation import Selling, Simulation


@dataclass(frozen=True)
class Outcome:
    figures: dict[str, float]  # stock and backlog are valued at unit cost
    availability_by_priority: dict[int, float]  # over the products that customers of that priority wanted
    fill_rate_by_priority: dict[int, float]
    by_count: dict[str, list[float]]  # availability, stock and backlog at each count
    faults: tuple[str, ...]  # rules that the production broke


def outcome_of(simulation: Simulation, selling: Selling) -> Outcome:
    """The shortfall below safety stock is left out: it steers a plan, but nobody pays it."""
    plant, demands, ledger = simulation.outlook.plant, simulation.demands, simulation.ledgers[selling]
    weeks = np.array([count.weeks for count in ledger.counts])
    on_hand = np.array([count.on_hand for count in ledger.counts])
    backlog = np.array([count.backlog for count in ledger.counts])  # [count, priority, product]
    missed = np.sum([count.missed for count in ledger.counts], axis=0)
    wanted = np.zeros(backlog.shape[1:])
    np.add.at(wanted, (np.searchsorted(ledger.priorities, demands.priorities), demands.rows), demands.daily.sum(axis=1))
    value = np.array([row.unit_cost for row in plant.products])
    audit = simulation.factory.audit()
    costs = {
        "holding": weeks @ on_hand @ [terms.holding for terms in plant.sourcing.terms.values()],
        "penalty": weeks @ [count.penalty for count in ledger.counts],
        "changeover": audit.costs.changeover,
        "ordering": audit.costs.ordering,
        "premium": audit.costs.premium,
    }
    series = {
        "availability": 1 - is_short(backlog.sum(axis=1)).mean(axis=1),
        "stock": on_hand @ value,
        "backlog": backlog.sum(axis=1) @ value,
    }
    figures = costs | {
        "total": sum(costs.values()),
        "availability": np.average(series["availability"], weights=weeks),
        "fill_rate": 1 - missed.sum() / wanted.sum() if wanted.any() else 1,
        "closing_stock": series["stock"][-1],
        "closing_backlog": series["backlog"][-1],
        "changeover_hours": audit.changeover_hours,
    }
    short = np.average(is_short(backlog), axis=0, weights=weeks)
    buying = [(n, priority) for n, priority in enumerate(ledger.priorities) if wanted[n].any()]
    return Outcome(
        {name: float(figure) for name, figure in figures.items()},
        {priority: float(1 - short[n, wanted[n] > 0].mean()) for n, priority in buying},
        {priority: float(1 - missed[n] / wanted[n].sum()) for n, priority in buying},
        {name: values.tolist() for name, values in series.items()},
        tuple(map(str, audit.faults)),
    )
