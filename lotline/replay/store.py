"""The batches of the products that are held, grow old, go into others or stand in tanks. What ends first goes first."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from lotline.evaluate.result import Grid
from lotline.model.plant import Plant
from lotline.model.records import Stock
from lotline.model.shelf import NEVER, Batch, ends_first
from lotline.model.tolerances import UNIT_NOISE
from lotline.replay.mixing_room import drawn


class Store:
    """Arrays are by product. Other products have no batches: all that comes of them is on hand, for good."""

    def __init__(self, plant: Plant) -> None:
        shelf = plant.shelf
        self._plant = plant
        self._products = tuple(plant.product)
        today = plant.calendar.start_day
        self._batches = {
            row: [batch for batch in shelf.batches[product] if batch.last_day >= today]
            for row, product in enumerate(self._products)
            if product in shelf.perishable or product in shelf.waiting or product in plant.semi_finished.followed
        }

    def release(self, day: int, supply: Grid, on_hand: Grid) -> None:
        """Take in the day's supply, and put on hand what may ship on that day."""
        on_hand += supply
        for row, batches in self._batches.items():
            if supply[row]:
                batches.append(self._plant.shelf.terms[self._products[row]].batch(day, float(supply[row])))
                batches.sort(key=ends_first)
            on_hand[row] = _good_on(day, batches)

    def use(self, day: int, used: Grid, on_hand: Grid) -> None:
        """Take out the semi-finished products that the day's runs use."""
        for row in np.flatnonzero(used).tolist():
            self._batches[row], _ = drawn(self._batches[row], day, float(used[row]))
            on_hand[row] = _good_on(day, self._batches[row])

    def followed(self) -> dict[str, list[Batch]]:
        """The batches of each product that is semi-finished or stands in tanks."""
        followed = self._plant.semi_finished.followed
        return {self._products[row]: own for row, own in self._batches.items() if self._products[row] in followed}

    def close(self, day: int, on_hand: Grid) -> Grid:
        """Take what has shipped off its batches, and then what has had its last day off `on_hand`. Returns the latter.

        Goods that have had their last day while still held are among it.
        """
        written_off = np.zeros(len(on_hand))
        for row, batches in self._batches.items():
            shipped = _good_on(day, batches) - on_hand[row]
            kept = []
            for batch in batches:
                taken = min(shipped, batch.quantity) if batch.first_day <= day <= batch.last_day else 0.0
                shipped -= taken
                if batch.last_day <= day:
                    written_off[row] += batch.quantity - taken
                elif batch.quantity - taken > UNIT_NOISE:
                    kept.append(batch._replace(quantity=batch.quantity - taken))
            batches[:] = kept
            on_hand[row] = _good_on(day, batches)
        return written_off

    def in_all(self, on_hand: Grid) -> Grid:
        """With what is held."""
        units = on_hand.copy()
        for row, batches in self._batches.items():
            units[row] = sum(batch.quantity for batch in batches)
        return units

    def rows(self, on_hand: Grid) -> Iterator[Stock]:
        """As a plant's stock table holds them."""
        date_of = self._plant.calendar.date_of
        for row, product in enumerate(self._products):
            if row not in self._batches:
                yield Stock(product, float(on_hand[row]))
            days_left = timedelta(days=self._plant.shelf.terms[product].days_left)
            for batch in self._batches.get(row, ()):
                expires = None if batch.last_day == NEVER else date_of(batch.last_day) + days_left
                yield Stock(product, batch.quantity, date_of(batch.first_day), expires)


def _good_on(day: int, batches: list[Batch]) -> float:
    return sum((batch.quantity for batch in batches if batch.first_day <= day <= batch.last_day), 0.0)
