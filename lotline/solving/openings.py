"""What a product has coming and due at each count, as both stages see it.

A product's counts move with its release days, so what is made within a count is released within it too, and solvers
need not know of the wait. The first days' own counts come before any plan can help: they only leave stock or backlog.
What will expire whatever is planned is taken off the arrivals.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.plant import Plant
from lotline.model.shelf import Batch, ends_first

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Opening(NamedTuple):
    """In units, for the counts that are planned.

    By each count, planned supply has been wasted by as much as that of the counts up to `ended` exceeds `sold`.
    """

    arrivals: Floats  # [count] stock and receipts, less what is written off
    demand: Floats  # [penalty, count], dearest first
    ends: Ints  # [count] the day after its last
    ended: Ints  # [count] the last count whose supply is too old after this one, or -1
    sold: Floats  # [count] how much of that supply can have been sold by then; infinite where none has ended
    in_order: bool = True  # whether what is released later never ends sooner. If not, waste is only estimated


def opening_of(
    plant: Plant,
    product: str,
    counts: Sequence[tuple[int, int]],
    first: int = 0,
    given: Floats | None = None,
    made_on: Sequence[int] | None = None,
    least_waste: bool = False,
) -> Opening:
    """For the plant's `counts` from the place `first` on. `given` is what is made or bought before, by day.

    A count's supply is taken as made on its first day, or on its day in `made_on`. Where batches are not in order,
    waste is overestimated so that no customer is left short. With `least_waste` it is underestimated, as a bound needs,
    and so it is under a storage limit, which goods must keep even if they do not expire.
    """
    shelf = plant.shelf
    terms = shelf.terms[product]
    start = plant.calendar.start_day
    release = terms.release_days
    edges = np.array([*range(start, start + release + 1), *(end + release for _, end in counts)])
    ends = edges[1:]
    first += release
    due = np.zeros((len(plant.demand.classes[product].daily), edges[-1]))
    due[:, : plant.calendar.days] = plant.demand.classes[product].daily
    demand = np.add.reduceat(due, edges[:-1], axis=1)

    batches = [*(batch for batch in shelf.batches[product] if batch.last_day >= start), *shelf.receipts[product]]
    if given is not None:
        batches += [terms.batch(day, float(given[day])) for day in np.flatnonzero(given).tolist()]
    batches = [batch for batch in batches if batch.first_day < edges[-1]]
    planned = len(ends) - first
    if product not in shelf.perishable:
        arrivals, demand = _carried(_released(batches, edges), demand, first)
        return Opening(arrivals, demand, ends[first:], np.full(planned, -1), np.full(planned, np.inf))

    days = made_on or [day for day, _ in counts]
    supplies = [terms.batch(day, 0.0) for day in days[first - release :]]
    cautious = not (least_waste or plant.settings.storage_limit)
    return _perishing(sorted(batches, key=ends_first), supplies, edges, demand, first, cautious)


def _perishing(
    batches: list[Batch], supplies: list[Batch], edges: Ints, demand: Floats, first: int, cautious: bool
) -> Opening:
    """`supplies` has the days of each planned count's supply."""
    ends = edges[1:]
    due = demand.sum(axis=0)
    in_order = _in_order([*batches, *supplies], ends[first:])
    cautious = cautious and not in_order
    if cautious:
        # Where a plan serves the demand before a batch's release, none of that waits for the batch.
        wasted = _sell(batches, ends, due, served_from=first)[0].sum(axis=0)
        batches = [
            batch._replace(quantity=batch.quantity - lost) if batch.first_day >= ends[first] else batch
            for batch, lost in zip(batches, wasted.tolist(), strict=True)
        ]
    waste, left = _sell(batches, ends, due, served_from=len(ends))
    arrivals, demand = _carried(_released(batches, edges) - waste.sum(axis=1), demand, first)

    ends = ends[first:]
    places = np.arange(len(ends))
    ended = np.minimum(np.searchsorted([supply.last_day for supply in supplies], ends) - 1, places)
    # Batches that end later give way to the supply, so that can also have their share of the demand.
    first_days = np.array([batch.first_day for batch in batches])
    last_days = np.array([batch.last_day for batch in batches])
    outlasting = (first_days < ends[:, None]) & (last_days >= ends[:, None])
    there = left[first + np.maximum(ended, 0)] if cautious else left[first]
    sold = np.cumsum(demand.sum(axis=0) - arrivals) + (outlasting * there).sum(axis=1)
    sold = np.where(ended >= 0, np.maximum(sold, 0), np.inf)
    return Opening(arrivals, demand, ends, ended, sold, in_order)


def _released(batches: list[Batch], edges: Ints) -> Floats:
    daily = np.zeros(edges[-1])
    for batch in batches:
        daily[batch.first_day] += batch.quantity
    return np.add.reduceat(daily, edges[:-1])


def _carried(arrivals: Floats, demand: Floats, first: int) -> tuple[Floats, Floats]:
    """Both from the count `first` on, with the stock or backlog that the earlier ones leave brought into it."""
    if not first:
        return arrivals, demand
    due = demand.cumsum(axis=0)
    late = np.zeros(len(due))  # of each penalty and all dearer ones
    on_hand = 0.0
    for count in range(first):
        on_hand += arrivals[count]
        wanted = late + due[:, count]
        late = np.maximum(wanted - on_hand, 0)
        on_hand = max(0.0, on_hand - wanted.max(initial=0))
    arrivals = arrivals[first:].copy()
    demand = demand[:, first:].copy()
    arrivals[0] += on_hand
    demand[:, 0] += np.diff(late, prepend=0)
    return arrivals, demand


def _sell(batches: list[Batch], ends: Ints, due: Floats, served_from: int) -> tuple[Floats, Floats]:
    """[count, batch] what is written off, and what is left as the count begins, with nothing more supplied.

    From the count `served_from` on, demand that the batches cannot serve does not wait for them.
    """
    units = [batch.quantity for batch in batches]
    waste = np.zeros((len(ends), len(batches)))
    left = np.zeros_like(waste)
    waiting = 0.0
    for count, end in enumerate(ends.tolist()):
        left[count] = units
        waiting += due[count]
        for place, batch in enumerate(batches):
            if units[place] and batch.first_day < end:
                sold = min(units[place], waiting)
                waiting -= sold
                units[place] -= sold
                if batch.last_day < end:
                    waste[count, place] = units[place]
                    units[place] = 0.0
        if count >= served_from:
            waiting = 0.0
    return waste, left


def _in_order(batches: list[Batch], ends: Ints) -> bool:
    """Whether no batch is released in a later count than another, and written off in an earlier one."""
    released = np.searchsorted(ends, [batch.first_day for batch in batches], side="right")
    ending = np.searchsorted(ends, [batch.last_day for batch in batches], side="right")
    spans = set(zip(released.tolist(), np.maximum(ending, released).tolist(), strict=True))
    return all(one[1] <= other[1] for one, other in combinations(sorted(spans), 2))
