"""What the floor checks before it begins a run: that its bulk will be there, and that its output will have a tank."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotline.evaluate.result import Grid
from lotline.model.plant import Plant
from lotline.model.shelf import Batch, ends_first
from lotline.model.tolerances import USE_CRUMB, USE_OVERRUN


class Snag(NamedTuple):
    """One of these products has to make so many units fewer by the end of the day."""

    day: int
    units: dict[str, float]


class MixingRoom:
    """Arrays are [product, day]. `stock` has the batches that are there on the morning of `today`."""

    def __init__(self, plant: Plant, today: int, stock: Mapping[str, Sequence[Batch]], arriving: Grid) -> None:
        self._plant = plant
        self._semi = plant.semi_finished
        self._row = {product: row for row, product in enumerate(plant.product)}
        self._today = today
        self._stock = stock
        self._arriving = arriving

    def snags(self, begun: Grid, wanted: Grid) -> list[Snag]:
        """What making `wanted` as well would add to the faults of what has `begun`, the earliest first."""
        days = range(self._today, int(np.flatnonzero((begun + wanted).any(axis=0)).max(initial=0)) + 1)
        after = self._follow(begun + wanted, days)
        if not self._snags(after, None, days):
            return []
        return self._snags(after, self._follow(begun, days), days)

    def _snags(self, after: dict[str, Grid], before: dict[str, Grid] | None, days: range) -> list[Snag]:
        semi = self._semi
        snags = []
        for product, users in semi.users.items():
            missing = after[product][0] - (before[product][0] if before else 0)
            for n in np.flatnonzero(missing > USE_CRUMB).tolist():
                snags.append(Snag(days[n], {user: missing[n] / each for user, each in users.items()}))
        for tanks, row in semi.tanks.items():
            inside = [product for product, own in semi.tanks_of.items() if own == tanks]
            filled = {product: semi.tanks_filled(product, after[product][1]) for product in inside}
            anyway = sum(semi.tanks_filled(product, before[product][1]) for product in inside) if before else 0
            for n in np.flatnonzero(sum(filled.values()) > np.maximum(row.count, anyway)).tolist():
                in_last_tank = {
                    code: after[code][1, n] - (own[n] - 1) * row.size for code, own in filled.items() if own[n]
                }
                snags.append(Snag(days[n], in_last_tank))
        return sorted(snags, key=lambda snag: snag.day)

    def _follow(self, made: Grid, days: range) -> dict[str, Grid]:
        """By product: what is missing on each of the days, and what is kept at its end. Nothing is taken to be sold."""
        used = self._semi.used_by(dict(zip(self._row, made, strict=True)), made.shape[1])
        followed = {}
        for product in self._semi.followed:
            row = self._row[product]
            terms = self._plant.shelf.terms[product]
            batches = list(self._stock[product])
            followed[product] = figures = np.zeros((2, len(days)))
            for n, day in enumerate(days):
                batches.append(terms.batch(day, float(self._arriving[row, day])))
                wanted = float(used[product][day]) if product in used else 0.0
                batches, missing = drawn(batches, day, wanted)
                batches.append(terms.batch(day, float(made[row, day])))
                figures[0, n] = missing * (missing > USE_OVERRUN * wanted + USE_CRUMB)
                figures[1, n] = sum(batch.quantity for batch in batches if day < max(batch.first_day, batch.last_day))
        return followed


def drawn(batches: Sequence[Batch], day: int, wanted: float) -> tuple[list[Batch], float]:
    """The batches after so much is used on the day, the first to end first, and what was missing."""
    left = []
    for batch in sorted(batches, key=ends_first):
        taken = min(wanted, batch.quantity) if batch.first_day <= day <= batch.last_day else 0.0
        wanted -= taken
        if batch.quantity > taken:
            left.append(batch._replace(quantity=batch.quantity - taken))
    return left, wanted
