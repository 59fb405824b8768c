"""Holds and shelf lives, for all products and draws at once. Days are counted from today, from 0.

What ends first goes first. So no more can be left after a day than what is released by then and still good on the next.
"""

import numpy as np

from lotline.evaluate.result import Grid
from lotline.projection import Projection
from lotline.projection.batches import can_ship


class Shelves:
    """Arrays are by product, or [product, day]."""

    def __init__(self, projection: Projection, span: int) -> None:
        today = projection.plant.calendar.start_day
        terms = [own.terms for own in projection.values()]
        self.hold = np.array([row.release_days for row in terms], dtype=int)
        self.lasts = np.array([row.life - row.days_left for row in terms], dtype=int)  # days after it is made
        self.last_day = np.array([row.last_day - today for row in terms], dtype=int)
        self.perishes = np.array([own.perishes for own in projection.values()], dtype=bool)
        self.days = np.arange(span)
        # Of what is made already: what is released on each day, beside what is on hand, and what outlasts each day.
        self.freed = np.zeros((len(terms), span))
        self._outlasting = np.zeros((len(terms), span))
        for row, own in enumerate(projection.values()):
            presumed = [own.batch_of(arrival) for arrival in own.arrivals if arrival.made]
            held = [batch for batch in own.in_stock if batch.first_day > today]
            for batch in filter(can_ship, (*held, *presumed)):
                self.freed[row, self.days == batch.first_day - today] += batch.quantity
            for batch in filter(can_ship, (*own.in_stock, *presumed)):
                self._outlasting[row, batch.first_day - today : batch.last_day - today] += batch.quantity
        self.can_ship = (self.days <= self.last_day[:, None]) & (self.hold <= self.lasts)[:, None]
        # New supply that outlasts a day came on the days from `oldest` until before `unreleased`.
        self.unreleased = np.maximum(self.days - self.hold[:, None] + 1, 0)
        self.oldest = np.clip(self.days - self.lasts[:, None] + 1, 0, self.unreleased)
        self.oldest = np.where(self.days < self.last_day[:, None], self.oldest, self.unreleased)

    def released(self, supply: Grid) -> Grid:
        """By the day of its release: this new supply, and what is held now."""
        came = self.days - self.hold[:, None]
        moved = np.take_along_axis(supply, np.maximum(came, 0), axis=1)
        return np.asarray(self.freed + moved * (came >= 0) * self.can_ship)

    def ceiling(self, supply: Grid) -> Grid:
        """The most that can be left after each day, with this new supply."""
        before = np.column_stack([np.zeros(len(supply)), supply.cumsum(axis=1)])
        fresh = np.take_along_axis(before, self.unreleased, axis=1) - np.take_along_axis(before, self.oldest, axis=1)
        return np.where(self.perishes[:, None], self._outlasting + fresh, np.inf)

    def at_release(self, daily: Grid) -> Grid:
        """For each day, the figure of the day on which its supply is released."""
        days = np.minimum(self.days + self.hold[:, None], len(self.days) - 1)
        return np.take_along_axis(daily, days, axis=1)


class MoreSupply:
    """What each draw supplies beyond the plan's course, on its way through the hold. Arrays are [draw, product]."""

    def __init__(self, shelves: Shelves, days: int, draws: int) -> None:
        self._shelves = shelves
        self._rows = np.arange(len(shelves.hold))
        self._is_held = bool(shelves.hold.any())
        self._before = np.zeros((days + 1, len(self._rows), draws))  # the total before each day

    def release(self, day: int, more: Grid) -> Grid:
        """Takes in the day's supply, and gives what may ship from that day."""
        shelves = self._shelves
        self._before[day + 1] = self._before[day] + more.T
        if self._is_held:
            end = shelves.unreleased[:, day]
            more = self._between(np.maximum(end - 1, 0), end)
        return np.asarray(more * shelves.can_ship[:, day])

    def outlasting(self, day: int) -> Grid:
        return self._between(self._shelves.oldest[:, day], self._shelves.unreleased[:, day])

    def _between(self, first: np.ndarray, end: np.ndarray) -> Grid:
        return np.asarray(self._before[end, self._rows] - self._before[first, self._rows]).T
