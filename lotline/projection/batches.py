"""Netting goods that may ship only from one day to another. What ends first goes first."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from lotline.model.demand import Daily
from lotline.model.shelf import Batch, ends_first
from lotline.model.tolerances import OUTPUT_ROUNDING, UNIT_NOISE, USE_CRUMB, USE_OVERRUN


def can_ship(batch: Batch) -> bool:
    """Not where it is too old already, or will be when it is released."""
    return batch.first_day <= batch.last_day


def released(batches: Iterable[Batch], days: int) -> Daily:
    """By day: the units that may ship from then on."""
    daily = np.zeros(days)
    for batch in filter(can_ship, batches):
        if batch.first_day < days:
            daily[batch.first_day] += batch.quantity
    return daily


def unsold(batches: Sequence[Batch], demand: Daily) -> list[float]:
    """For each batch, what the demand leaves of it. Demand that finds no goods waits for the next."""
    left = [batch.quantity for batch in batches]
    queue = sorted(range(len(batches)), key=lambda place: ends_first(batches[place]))
    waiting = 0.0
    for day, units in enumerate(demand.tolist()):
        waiting += units
        while queue and (batches[queue[0]].last_day < day or not left[queue[0]]):
            del queue[0]
        for place in queue:
            if not waiting:
                break
            if batches[place].first_day <= day:
                taken = min(waiting, left[place])
                left[place] -= taken
                waiting -= taken
    return left


def unused(batches: Sequence[Batch], used: Daily) -> list[float]:
    """For each batch, what other products leave of it. Use cannot wait.

    Of batches that end alike it takes the latest, which leaves customers as much as can be left, as early.
    """
    left, _ = _drawn_on(batches, used)
    return [round(units, 6) for units in left]


def crumbs_missing(batches: Sequence[Batch], used: Daily) -> Daily:
    """By day: what other products find missing, where that is so little that a valid plan may lack it."""
    _, missing = _drawn_on(batches, used)
    return np.where(missing > USE_OVERRUN * used + USE_CRUMB, 0.0, missing)


def _drawn_on(batches: Sequence[Batch], used: Daily) -> tuple[list[float], Daily]:
    """What is left of each batch, and what is missing on each day."""
    missing = np.zeros(len(used))
    left = [batch.quantity for batch in batches]
    queue = sorted(range(len(batches)), key=lambda place: (batches[place].last_day, -batches[place].first_day))
    for day in np.flatnonzero(used).tolist():
        wanted = float(used[day])
        for place in queue:
            if wanted and batches[place].first_day <= day <= batches[place].last_day:
                taken = min(wanted, left[place])
                left[place] -= taken
                wanted -= taken
        missing[day] = wanted
    return left, missing


def written_off(batches: Sequence[Batch], demand: Daily) -> Daily:
    """By day: the released units whose last day passes with no buyer."""
    daily = np.zeros(len(demand))
    for batch, units in zip(batches, unsold(batches, demand), strict=True):
        if can_ship(batch) and batch.last_day < len(daily):
            daily[batch.last_day] += units
    return daily


class Windows:
    """What can leave on each day, where any batch may go to any order within its days."""

    def __init__(self, batches: Iterable[Batch], days: int) -> None:
        self.days = days
        by_window = np.zeros((days, days))  # [first day, last day]
        for batch in filter(can_ship, batches):
            if batch.first_day < days:
                by_window[batch.first_day, min(batch.last_day, days - 1)] += batch.quantity
        # [a, b]: released by day a, and still good on day b
        self._good = by_window[:, ::-1].cumsum(axis=1)[:, ::-1].cumsum(axis=0)
        self._good_on = self._good.diagonal()

    def spare(self, leaving: Daily) -> Daily:
        """For each day, the most that could leave on it beside `leaving`, which must itself be possible.

        On any set of days, no more can leave than is good on one of them (Hall's theorem). So the answer is the least
        slack of a set that holds the day. A day adds to a set the goods that were not good on the set's day before it.
        """
        busy = np.flatnonzero(leaving).tolist()
        before = self._good_on - leaving  # the least slack of a set that ends with the day
        for day in busy:
            later = slice(day + 1, None)
            added = self._good_on[later] - self._good[day, later] - leaving[later]
            before[later] = np.minimum(before[later], before[day] + added)
        after = np.zeros(self.days)  # the most that later days take from that
        for day in reversed(busy):
            added = self._good_on[day] - self._good[:day, day] - leaving[day]
            after[:day] = np.minimum(after[:day], added + after[day])
        return np.asarray(before + after)

    def serve(self, orders: Sequence[tuple[int, float]]) -> NDArray[np.float64]:
        """[order, day]: the units that leave. `orders` are due days and quantities.

        Each in turn gets all that it can as soon as it can, as in `waiting.serve_orders`.
        """
        sent = np.zeros((len(orders), self.days))
        for row, (due, quantity) in zip(sent, orders, strict=True):
            row[due] = quantity
        if self.spare(sent.sum(axis=0)).min() > -UNIT_NOISE:
            return sent
        sent[:] = 0
        leaving = np.zeros(self.days)
        for row, (day, wanted) in zip(sent, orders, strict=True):
            while wanted > UNIT_NOISE:
                spare = self.spare(leaving)
                if not (spare[day:] > UNIT_NOISE).any():
                    break
                day += int(np.argmax(spare[day:] > UNIT_NOISE))
                row[day] = min(wanted, spare[day])
                leaving[day] += row[day]
                wanted -= row[day]
        return sent

    def lacking(self, orders: Sequence[tuple[int, float]]) -> NDArray[np.float64]:
        """[order, day]: the units that each still lacks."""
        lacking = -self.serve(orders).cumsum(axis=1)
        for row, (due, quantity) in zip(lacking, orders, strict=True):
            row[due:] += quantity
        return np.where(lacking > OUTPUT_ROUNDING, lacking, 0.0)
