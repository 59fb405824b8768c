"""What optional shifts mean for crews and tools: the hours that they add, and how many can be manned at once.

A *piece* is a time in which one resource's count, and the shifts that could be open, stay the same. A *share* is one
shift's part in one piece.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotline.linear import Flags, Floats, Ints
from lotline.model.calendar import OfferedShift
from lotline.model.plant import Plant
from lotline.model.tolerances import HOUR_NOISE, UNIT_NOISE


class Manning(NamedTuple):
    first: Ints  # [shift + 1] its shares
    shift: Ints  # [share]
    piece: Ints  # [share]
    most: Floats  # [share] that the shift's line could use
    least: Floats  # [share] without which that line cannot run
    resource: Ints  # [piece] its row of the capacity
    week: Ints  # [piece]
    hours: Floats  # [piece]
    room: Floats  # [piece] the count, less what the lines that are open anyway could use
    spare: Floats  # [piece] the count, less what the shifts that are settled need

    def total(self, amounts: Floats, opened: Flags) -> Floats:
        """[piece] the sum over the opened shifts' shares."""
        return np.bincount(self.piece, amounts * opened[self.shift], len(self.hours)).astype(float)

    def hours_added(self, opened: Flags) -> Floats:
        """[piece]"""
        return self.hours * np.minimum(self.room, self.total(self.most, opened))

    def allows(self, opened: Flags) -> bool:
        return bool((self.total(self.least, opened) <= self.spare + UNIT_NOISE).all())

    def extended(self, opened: Flags, wanted: Flags) -> Flags:
        """The opened shifts, and each wanted one in turn that can still be manned."""
        if self.allows(opened | wanted):
            return opened | wanted
        opened = opened.copy()
        for shift in np.flatnonzero(wanted & ~opened).tolist():
            opened[shift] = True
            opened[shift] = self.allows(opened)
        return opened


def manning_of(plant: Plant, rows: Mapping[str, int], shifts: Sequence[OfferedShift], first_week: int) -> Manning:
    """`rows` has each resource's row of the capacity. The `shifts` are closed in `plant`."""
    shares: list[tuple[float, ...]] = []
    pieces: list[tuple[float, ...]] = []
    for resource, row in rows.items() if shifts else ():
        supply = plant.resource_supply
        ours = [(place, shift) for place, shift in enumerate(shifts) if supply.most(resource, shift.line)]
        cuts = [edge for _, shift in ours for edge in (shift.begin, shift.end)]
        cuts += [
            edge for line in supply.needs[resource] for span in plant.calendar.fullest[line].spans for edge in span
        ]
        edges, counts = supply.pieces(resource, cuts)
        weeks = np.searchsorted(plant.calendar.day_hours[::7], edges, side="right") - 1 - first_week
        counts = np.minimum(counts, sum(supply.most(resource, line) for line in supply.needs[resource]))
        room = np.maximum(counts - supply.usable(resource, edges), 0)
        spare = np.maximum(counts - _settled_needs(plant, resource, edges), 0)
        closed = {line: _closed_for_now(plant, line, edges) for line in supply.needs[resource]}
        numbers: dict[int, int] = {}
        for place, shift in ours:
            needs = supply.most(resource, shift.line), supply.least(resource, shift.line)
            for at in np.flatnonzero(closed[shift.line] & _during(shift, edges)).tolist():
                if at not in numbers:
                    numbers[at] = len(pieces)
                    pieces.append((row, weeks[at], edges[at + 1] - edges[at], room[at], spare[at]))
                shares.append((place, numbers[at], *needs))
    return _as_arrays(shares, pieces, len(shifts))


def _as_arrays(shares: Sequence[tuple[float, ...]], pieces: Sequence[tuple[float, ...]], shifts: int) -> Manning:
    shift, piece, most, least = np.array(sorted(shares), dtype=float).reshape(-1, 4).T.copy()
    resource, week, hours, room, spare = np.array(pieces, dtype=float).reshape(-1, 5).T.copy()
    return Manning(
        first=np.searchsorted(shift, np.arange(shifts + 1)).astype(np.int64),
        shift=shift.astype(np.int64),
        piece=piece.astype(np.int64),
        most=most,
        least=least,
        resource=resource.astype(np.int64),
        week=week.astype(np.int64),
        hours=hours,
        room=room,
        spare=spare,
    )


def _during(shift: OfferedShift, edges: Floats) -> Flags:
    return (shift.begin <= edges[:-1]) & (edges[:-1] < shift.end)


def _closed_for_now(plant: Plant, line: str, edges: Floats) -> Flags:
    """Between each two edges: whether an optional shift would open the line."""
    calendar = plant.calendar
    return np.diff(calendar.fullest[line].positions(edges) - calendar.open[line].positions(edges)) > HOUR_NOISE


def _settled_needs(plant: Plant, resource: str, edges: Floats) -> Floats:
    needs = np.zeros(len(edges) - 1)
    for line in plant.resource_supply.needs[resource]:
        is_open = np.diff(plant.calendar.open[line].positions(edges)) > HOUR_NOISE
        for shift in plant.calendar.opened[line]:
            needs += plant.resource_supply.least(resource, line) * (is_open & _during(shift, edges))
    return needs
