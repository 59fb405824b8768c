"""What a simulation came to."""

from dataclasses import dataclass

import numpy as np

from lotline.evaluate import Evaluation
from lotline.evaluate.result import Grid
from lotline.projection.rounding import least_waiting
from lotline.replay.ledger import Count
from lotline.replay.simulation import Selling, Simulation

SUPPLY_COSTS = ("changeover", "ordering", "premium", "extra_shifts")
LAST_WAIT_WEEKS = 1  # for which demand that still waits at the end is charged: the next weekly plan serves it


@dataclass(frozen=True)
class ReplayResult:
    figures: dict[str, float]  # stock and backlog are valued at unit cost
    availability_by_priority: dict[int, float]  # over the products that customers of that priority wanted
    fill_rate_by_priority: dict[int, float]
    by_count: dict[str, list[float]]  # availability, stock and backlog at each count
    faults: tuple[str, ...]  # rules that the production broke


def outcome_of(simulation: Simulation, selling: Selling, warm_up: int = 0) -> ReplayResult:
    """After the first `warm_up` weeks. Nobody pays for being under a safety stock, which only steers a plan."""
    plant, demands, ledger = simulation.outlook.plant, simulation.demands, simulation.ledgers[selling]
    counts = [count for count in ledger.counts if count.day >= 7 * warm_up]
    weeks = np.array([count.weeks for count in counts])
    on_hand = np.array([count.on_hand for count in counts])
    backlog = np.array([count.backlog for count in counts])  # [count, priority, product]
    missed = np.sum([count.missed for count in counts], axis=0)
    wanted, ranks = np.zeros(backlog.shape[1:]), np.searchsorted(ledger.priorities, demands.priorities)
    np.add.at(wanted, (ranks, demands.rows), demands.daily[:, 7 * warm_up :].sum(axis=1))
    value = np.array([row.unit_cost for row in plant.products])
    finished = np.array([product not in plant.semi_finished for product in plant.product])
    least = least_waiting(plant)
    audit = simulation.factory.audit()
    before = simulation.factory.audit(warm_up) if warm_up else None
    costs = {
        "holding": weeks @ on_hand @ [terms.holding for terms in plant.sourcing.terms.values()],
        "penalty": weeks @ [count.penalty for count in counts],
        **{kind: getattr(audit.costs, kind) - (getattr(before.costs, kind) if before else 0) for kind in SUPPLY_COSTS},
    }
    if plant.shelf.perishable:
        earlier = [count.written_off for count in ledger.counts if count.day < 7 * warm_up]
        costs["waste"] = value @ (counts[-1].written_off - (earlier[-1] if earlier else 0))
    series = {
        "availability": 1 - (backlog.sum(axis=1) >= least)[:, finished].mean(axis=1),
        "stock": on_hand @ value,
        "backlog": backlog.sum(axis=1) @ value,
    }
    sold_value = value * finished  # bulk is in the finished goods' value already
    supplied = sold_value @ (_supplied(audit) - (_supplied(before) if before else 0))
    needed = sold_value @ (
        wanted.sum(axis=0) - audit.received[:, 7 * warm_up : simulation.outlook.days.stop].sum(axis=1)
    )
    ending = _ending(sum(costs[kind] for kind in SUPPLY_COSTS), supplied, needed, ledger.counts, counts)
    figures = costs | {
        "total": sum(costs.values()),
        "ending": ending,
        "total_with_ending": sum(costs.values()) + ending,
        "availability": np.average(series["availability"], weights=weeks),
        "fill_rate": 1 - missed.sum() / wanted.sum() if wanted.any() else 1,
        "closing_stock": series["stock"][-1],
        "closing_backlog": series["backlog"][-1],
        "changeover_hours": audit.changeover_hours - (before.changeover_hours if before else 0),
    }
    short = np.average(backlog >= least, axis=0, weights=weeks)
    bought = (wanted > 0) & finished
    buying = [(n, priority) for n, priority in enumerate(ledger.priorities) if wanted[n].any()]
    return ReplayResult(
        {name: float(figure) for name, figure in figures.items()},
        {priority: float(1 - short[n, bought[n]].mean()) if bought[n].any() else 1.0 for n, priority in buying},
        {priority: float(1 - missed[n] / wanted[n].sum()) for n, priority in buying},
        {name: values.tolist() for name, values in series.items()},
        tuple(map(str, audit.faults)),
    )


def _supplied(audit: Evaluation) -> Grid:
    return (audit.produced + audit.purchased).sum(axis=1)


def _ending(paid: float, supplied: float, needed: float, every: list[Count], ours: list[Count]) -> float:
    """The charge for how a side ends, beside how it began.

    What it supplied beyond the demand is still in stock, and is credited with its share of what supplying cost. What it
    supplied less is charged at the same rate, and so is the further wait of the backlog that it added.
    """
    waited_before = every[-len(ours) - 1].penalty if len(every) > len(ours) else 0.0
    restocking = paid * (max(needed, 0) / supplied - 1) if supplied else 0.0
    return restocking + LAST_WAIT_WEEKS * (ours[-1].penalty - waited_before)
