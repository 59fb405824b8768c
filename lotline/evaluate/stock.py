"""Counting stock: what is on hand at each count, and whose demand waits."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from lotline.evaluate.expiry import written_off
from lotline.evaluate.result import Flow, Grid, Lateness
from lotline.model.plant import Plant
from lotline.model.shelf import Batch
from lotline.projection.rounding import least_waiting


class StockCounts:
    """Every claim of every product is a row, in the order that stock serves them.

    The columns are daily counts for the longest wait for release, and then the plant's counts, which each product takes
    as many days later as it waits. A product that waits less has no days in the daily counts that it does not need.
    """

    def __init__(
        self, plant: Plant, counts: tuple[tuple[int, int], ...], added: Grid, flows: Mapping[str, Flow]
    ) -> None:
        """`added` is what is made or bought, by product and day."""
        self._plant = plant
        self._least = least_waiting(plant)[:, None]  # by product
        self._firsts = np.array([first for first, _ in counts])
        self._release = np.array([terms.release_days for terms in plant.shelf.terms.values()], dtype=int)
        self._longest = int(self._release.max(initial=0))
        self.plant_counts = slice(self._longest, None)  # their columns
        start = plant.calendar.start_day
        daily_ends = start + np.minimum(np.arange(self._longest) + 1, self._release[:, None])
        self.ends = np.hstack([daily_ends, self._release[:, None] + [end for _, end in counts]])  # [product, count]
        self.weeks = np.diff(self.ends, prepend=start) / 7  # what each count is charged for

        by_product = plant.demand.claims
        self._products = tuple(by_product)
        self._claims = [claim for claims in by_product.values() for claim in claims]
        self._owner = np.repeat(np.arange(len(by_product)), [len(claims) for claims in by_product.values()])
        self._priority = np.array([plant.customer[claim.customer].priority for claim in self._claims], dtype=int)
        daily = np.array([claim.daily for claim in self._claims]).reshape(-1, plant.calendar.days)
        self.demand = self._by_product(daily)
        self._due = self._by_count(daily, self._release[self._owner])
        self._product_due = self._by_count(self.demand, self._release)

        self._opening = self._opening_batches()
        self._gross = np.cumsum(self._by_count(self._released(), self._release) - self._product_due, axis=1)
        self.wasted = self._waste(added)
        used = np.zeros_like(self.wasted)
        for row, product in enumerate(self._products):
            if product in plant.semi_finished:
                flow = flows[product]
                used[row] = self._by_count((flow.used - flow.missing)[None], self._release[[row]])[0]
                self.wasted[row] = self._by_count(flow.wasted[None], self._release[[row]])[0]
        net = self._gross - np.cumsum(self.wasted + used, axis=1)
        # What is made within one of the plant's counts is released within the same count of its product.
        net[:, self.plant_counts] += np.cumsum(np.add.reduceat(added, self._firsts, axis=1), axis=1)
        self.on_hand = np.maximum(net, 0)
        self.backlog = np.maximum(-net, 0)
        self._waiting = self._share_out_backlog()
        self._missed = np.minimum(self._waiting, self._due).sum(axis=1)  # a claim's oldest units are served first
        unit_weeks = (self._waiting * self.weeks[self._owner]).sum(axis=1)
        self._claim_cost = unit_weeks * np.array([claim.penalty for claim in self._claims])
        self.backlog_cost = np.bincount(self._owner, self._claim_cost, minlength=len(by_product))

    def on_hand_untouched(self) -> Grid:
        """With nothing made or bought."""
        waste = self._waste(np.zeros_like(self.demand))
        return np.maximum(self._gross - np.cumsum(waste, axis=1), 0)

    def wasted_by_plant_count(self) -> Grid:
        """The first has what the daily counts wrote off too, and what was too old at the start."""
        wasted = self.wasted[:, self.plant_counts].copy()
        wasted[:, 0] += self.wasted[:, : self._longest].sum(axis=1) + list(self._plant.shelf.expired.values())
        return wasted

    def availability(self, backlog: Grid) -> Grid:
        return ((backlog < self._least) * self.weeks).sum(axis=1) / self.weeks.sum(axis=1)

    def fill_rate(self, priority: int | None = None) -> float:
        rows = slice(None) if priority is None else self._priority == priority
        due = self._due[rows].sum()
        return float(1 - self._missed[rows].sum() / due) if due else 1.0

    def priority_availability(self, priority: int) -> float:
        theirs = (self._priority == priority)[:, None]
        wanted = self._by_product(self._due * theirs).any(axis=1)
        wanted &= np.array([product not in self._plant.semi_finished for product in self._products], dtype=bool)
        backlog = self._by_product(self._waiting * theirs)
        return float(self.availability(backlog)[wanted].mean()) if wanted.any() else 1.0

    def lateness(self) -> tuple[Lateness, ...]:
        rows = np.flatnonzero((self._waiting >= self._least[self._owner]).any(axis=1))
        rows = rows[np.argsort(-self._claim_cost[rows], kind="stable")]
        return tuple(
            Lateness(
                self._products[self._owner[row]],
                self._claims[row].customer,
                self._claims[row].order,
                int(self._priority[row]),
                self._claims[row].penalty,
                backlog=self._waiting[row, self.plant_counts],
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
        for count in range(self.ends.shape[1]):
            wanted = unserved + self._due[rows, count]
            running = np.cumsum(wanted)
            behind = running[last] - running  # what the product's later claims want
            waiting[rows, count] = unserved = np.clip(self.backlog[owner, count] - behind, 0, wanted)
        return waiting

    def _opening_batches(self) -> list[list[Batch]]:
        """By product: stock and receipts, without what is too old at the start."""
        shelf = self._plant.shelf
        start = self._plant.calendar.start_day
        return [
            [*(batch for batch in shelf.batches[product] if batch.last_day >= start), *shelf.receipts[product]]
            for product in self._products
        ]

    def _released(self) -> Grid:
        """By product and day: stock and receipts, up to the product's last count."""
        released = np.zeros((len(self._products), self._plant.calendar.days + self._longest))
        for row, batches in enumerate(self._opening):
            for batch in batches:
                if batch.first_day < self.ends[row, -1]:
                    released[row, batch.first_day] += batch.quantity
        return released

    def _waste(self, added: Grid) -> Grid:
        shelf = self._plant.shelf
        waste = np.zeros_like(self._product_due)
        for row, product in enumerate(self._products):
            if product in shelf.perishable:
                days = np.flatnonzero(added[row]).tolist()
                new = [shelf.terms[product].batch(day, float(added[row, day])) for day in days]
                ends = self.ends[row].tolist()
                waste[row] = written_off([*self._opening[row], *new], ends, self._product_due[row])
        return waste

    def _by_count(self, by_day: Grid, release: NDArray[np.int64]) -> Grid:
        """`release` has the release days of each row."""
        start = self._plant.calendar.start_day
        days = self._plant.calendar.days
        if not self._longest:
            return np.add.reduceat(by_day, self._firsts, axis=1)
        padded = np.pad(by_day, ((0, 0), (0, days + self._longest - by_day.shape[1])))
        by_count = np.zeros((len(by_day), self.ends.shape[1]))
        for wait in np.unique(release).tolist():
            rows = release == wait
            by_count[rows, :wait] = padded[rows, start : start + wait]
            by_count[rows, self.plant_counts] = np.add.reduceat(padded[rows, wait : wait + days], self._firsts, axis=1)
        return by_count

    def _by_product(self, by_claim: Grid) -> Grid:
        totals = np.zeros((len(self._products), by_claim.shape[1]))
        owners, firsts = np.unique(self._owner, return_index=True)
        totals[owners] = np.add.reduceat(by_claim, firsts, axis=0)
        return totals
