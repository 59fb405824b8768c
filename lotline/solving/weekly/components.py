"""Scarce components in stage 1: a ceiling on each product's level, and a resource where ceilings are not enough."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lotline.model.plant import Plant
from lotline.solving.weekly.problem import BOUGHT, CRUMB, RESOURCE_SIZE, Floats, Problem


class Scarcity:
    """What a group's products can have of each scarce component by each week's first day, in its units."""

    def __init__(self, plant: Plant, products: Sequence[str], first_week: int, used: Floats | None) -> None:
        """`used` is what the weeks before `first_week` take of each component."""
        supply, terms = plant.component_supply, plant.sourcing.terms
        self._per_lot = [
            {row: each * terms[product].lot_multiple for row, each in supply.scarce.get(product, {}).items()}
            for product in products
        ]
        rows = sorted({row for recipe in self._per_lot for row in recipe})
        self._room = {
            row: np.maximum(supply.limit[row, 7 * first_week :: 7] - (0 if used is None else used[row]), 0)
            for row in rows
        }
        self._unpinned = {row: room.copy() for row, room in self._room.items()}

    def most_to_pin(self, product: int, week: int) -> float:
        """In lots, beside the pins so far."""
        lots = (self._unpinned[row][week:].min() / each for row, each in self._per_lot[product].items())
        return float(min(lots, default=np.inf))

    def pin(self, product: int, week: int, lots: float) -> None:
        for row, each in self._per_lot[product].items():
            self._unpinned[row][week:] -= each * lots

    def limited(self, problem: Problem) -> Problem:
        """`problem`, whose tops and pins are set, within the components."""
        stocks, sources = problem.stocks, problem.sources
        stocks.ceiling[:] = stocks.top[:, None]
        if not self._room:
            return problem
        makeable, buyable = self._cap_sources(problem)
        np.minimum(stocks.ceiling, makeable + buyable, out=stocks.ceiling)
        most_made, users = problem.made(sources.most), defaultdict(list)
        for product, recipe in enumerate(self._per_lot):
            for row in recipe:
                users[row].append(product)
        uses, capacity = [], list(problem.capacity[:-1])
        for row, products in users.items():
            room, each = self._room[row], np.array([self._per_lot[product][row] for product in products])
            # Where each product's ceiling keeps the sum within the room, no resource is needed.
            most = np.minimum(stocks.ceiling[products], most_made[products])
            if weeks := np.flatnonzero(each @ most > room * (1 + CRUMB)).max(initial=-1) + 1:
                scale = RESOURCE_SIZE / room[weeks - 1]
                uses += [(p, len(capacity), weeks, per_lot * scale) for p, per_lot in zip(products, each, strict=True)]
                capacity.append(np.minimum(room * scale, RESOURCE_SIZE))
        table = np.array(sorted(uses), dtype=float).reshape(-1, 4)
        user, resource, use_weeks = table[:, :3].astype(np.int64).T.copy()
        sources = sources._replace(
            first_use=np.searchsorted(user, np.arange(problem.products + 1)).astype(np.int64),
            resource=resource,
            use_weeks=use_weeks,
            use=table[:, 3].copy(),
        )
        return problem._replace(sources=sources, capacity=np.array([*capacity, problem.capacity[-1]]))

    def _cap_sources(self, problem: Problem) -> tuple[Floats, Floats]:
        """No lot may be more than its components allow. Returns the most that can be made and bought by each week."""
        sources, makeable = problem.sources, np.full_like(problem.stocks.need, np.inf)
        for product, recipe in enumerate(self._per_lot):
            for row, each in recipe.items():
                np.minimum(makeable[product], np.floor(self._room[row] / each + CRUMB), out=makeable[product])
        made = sources.line != BOUGHT
        sources.most[made] = np.minimum(sources.most, makeable[sources.product])[made]
        sources.most[sources.most < sources.least] = 0
        return makeable, problem.by_product(sources.most * ~made[:, None]).cumsum(axis=1)
