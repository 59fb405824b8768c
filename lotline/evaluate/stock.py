"""Counting stock: what is on hand at each count, and whose demand waits."""

import numpy as np

from lotline.evaluate.result import Grid, Lateness
from lotline.model.plant import Plant
from lotline.model.tolerances import ONE_UNIT


class StockCounts:
    """Every claim of every product is a row, in the order that stock serves them."""

    def __init__(self, plant: Plant, counts: tuple[tuple[int, int], ...], added: Grid) -> None:
        self._counts = counts
        self._firsts = np.array([first for first, _ in counts])
        self.weeks = np.array([(end - first) / 7 for first, end in counts])  # what each count is charged for
        by_product = plant.demand.claims
        self._products = tuple(by_product)
        self._claims = [claim for claims in by_product.values() for claim in claims]
        self._owner = np.repeat(np.arange(len(by_product)), [len(claims) for claims in by_product.values()])
        self._priority = np.array([plant.customer[claim.customer].priority for claim in self._claims], dtype=int)
        daily = np.array([claim.daily for claim in self._claims]).reshape(-1, plant.calendar.days)
        self.demand = self._by_product(daily)
        self._due = self._by_count(daily)
        self.opening = np.array(list(plant.demand.opening_supply.values())).reshape(added.shape)
        untouched = np.cumsum(self._by_count(self.opening - self.demand), axis=1)
        self.on_hand_untouched = np.maximum(untouched, 0)  # with nothing made or bought
        net = untouched + np.cumsum(self._by_count(added), axis=1)
        self.on_hand, self.backlog = np.maximum(net, 0), np.maximum(-net, 0)
        self._waiting = self._share_out_backlog()
        self._missed = np.minimum(self._waiting, self._due).sum(axis=1)  # a claim's oldest units are served first
        self._claim_cost = self._waiting @ self.weeks * np.array([claim.penalty for claim in self._claims])
        self.backlog_cost = np.bincount(self._owner, self._claim_cost, minlength=len(by_product))

    def availability(self, backlog: Grid) -> Grid:
        return (backlog < ONE_UNIT) @ self.weeks / self.weeks.sum()

    def fill_rate(self, priority: int | None = None) -> float:
        rows = slice(None) if priority is None else self._priority == priority
        due = self._due[rows].sum()
        return float(1 - self._missed[rows].sum() / due) if due else 1.0

    def priority_availability(self, priority: int) -> float:
        theirs = (self._priority == priority)[:, None]
        wanted = self._by_product(self._due * theirs).any(axis=1)
        backlog = self._by_product(self._waiting * theirs)[wanted]
        return float(self.availability(backlog).mean()) if wanted.any() else 1.0

    def lateness(self) -> tuple[Lateness, ...]:
        rows = np.flatnonzero((self._waiting >= ONE_UNIT).any(axis=1))
        rows = rows[np.argsort(-self._claim_cost[rows], kind="stable")]
        return tuple(
            Lateness(
                self._products[self._owner[row]],
                self._claims[row].customer,
                self._claims[row].order,
                int(self._priority[row]),
                self._claims[row].penalty,
                backlog=self._waiting[row],
                quantity=float(self._missed[row]),
                cost=float(self._claim_cost[row]),
            )
            for row in rows.tolist()
        )

    def _share_out_backlog(self) -> Grid:
        """[claim, count]. A product's backlog falls on the last of its open claims."""
        waiting = np.zeros_like(self._due)
        rows = np.flatnonzero(self.backlog.max(axis=1)[self._owner])
        owner = self._owner[rows]
        last = np.searchsorted(owner, owner, side="right") - 1
        unserved = np.zeros(len(rows))
        for count in range(len(self._counts)):
            wanted = unserved + self._due[rows, count]
            running = np.cumsum(wanted)
            behind = running[last] - running  # what the product's later claims want
            waiting[rows, count] = unserved = np.clip(self.backlog[owner, count] - behind, 0, wanted)
        return waiting

    def _by_count(self, by_day: Grid) -> Grid:
        return np.add.reduceat(by_day, self._firsts, axis=1)

    def _by_product(self, by_claim: Grid) -> Grid:
        totals = np.zeros((len(self._products), by_claim.shape[1]))
        owners, firsts = np.unique(self._owner, return_index=True)
        totals[owners] = np.add.reduceat(by_claim, firsts, axis=0)
        return totals
