"""Components as a week with clock times can use them, for planning that week as a bucket.

A weekly lot needs its components on its first day. Taken at its word, a delivery on Tuesday would idle a line all week.
"""

import numpy as np

from lotline.evaluate.result import Grid
from lotline.model.plant import Plant
from lotline.model.records import ComponentReceipt


def with_components_in_their_week(plant: Plant, weeks: int) -> Plant:
    """In the first `weeks`, a week has from its start as much as the lines could use from the day of arrival on.

    Optional shifts do not count, since the plan may not open them: a delivery on a closed Sunday serves the next week.
    Every plan of plain buckets still fits, so the bound stays true.
    """
    supply = plant.component_supply
    if not (weeks and supply.scarce):
        return plant
    plant = plant.with_clock_stopped()
    calendar = plant.calendar
    receipts = []
    for row, code in enumerate(supply.codes):
        there = supply.known[row, ::7].copy()
        there[0] = supply.known[row, calendar.start_day]
        usable = _usable(plant, row)[:weeks]
        # From its lead time on any quantity can be there, with no receipt.
        there[:weeks] = np.where(np.isfinite(usable), usable, there[:weeks])
        arriving = np.diff(np.maximum.accumulate(there), prepend=supply.stock[row])
        receipts += [
            ComponentReceipt(code, calendar.date_of(7 * week), quantity)
            for week, quantity in enumerate(arriving.tolist())
            if quantity > 0
        ]
    return plant.replace(component_receipts=tuple(receipts))


def _usable(plant: Plant, row: int) -> Grid:
    """The most that can have been used by each week's end: what is there on a day, and full use of the days after."""
    supply = plant.component_supply
    calendar = plant.calendar
    daily = np.zeros(calendar.days)
    for line, hourly in supply.fastest_use.get(row, {}).items():
        daily += hourly * np.diff(calendar.open[line].positions(calendar.day_hours))
    by_week = daily.reshape(-1, 7)
    after = by_week.sum(axis=1, keepdims=True) - by_week.cumsum(axis=1)
    return np.asarray((supply.limit[row].reshape(-1, 7) + after).min(axis=1))
