"""The optional shifts of a line group, and the cheapest of them that give a load the hours it needs.

So a solution is still just its lots: the shifts that it opens follow from them.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lotline.linear import Flags, Floats
from lotline.model.calendar import OfferedShift
from lotline.model.plant import Plant
from lotline.model.tolerances import HOUR_NOISE
from lotline.solving.weekly.manning import manning_of
from lotline.solving.weekly.shift_model import ShiftArrays, ShiftModel


class Choice(NamedTuple):
    hours: float
    cost: float
    places: tuple[int, ...]


class Shifts:
    def __init__(
        self,
        plant: Plant,
        lines: Sequence[str],
        free: Sequence[OfferedShift],
        first_week: int,
        staff: Mapping[str, int],
    ) -> None:
        """Of the `free` shifts, those of `lines` that begin in the weeks to be planned and add hours.

        `staff` has the row of the capacity for each crew and tool.
        """
        self._plant = plant
        calendar = plant.calendar
        edges = calendar.day_hours[7 * first_week :: 7]
        by_line = defaultdict(list)
        for shift in free:
            if shift.begin >= edges[0]:
                by_line[shift.line].append(shift)
        self.offered: list[OfferedShift] = []
        rows = []
        for index, line in enumerate(lines):
            if shifts := by_line[line]:
                begin, end = np.array([(shift.begin, shift.end) for shift in shifts]).T
                week = np.asarray(np.searchsorted(edges, begin, side="right")) - 1
                midnight = np.minimum(end, edges[week + 1])
                hours = calendar.hours_added(line, np.array([begin, midnight]), np.array([midnight, end])).round(9)
                for n in np.flatnonzero(hours.any(axis=0)).tolist():
                    self.offered.append(shifts[n])
                    rows.append((index, week[n], min(week[n] + 1, len(edges) - 2), *hours[:, n], shifts[n].cost))
        table = np.array(rows, dtype=float).reshape(-1, 6)
        whole = table[:, :3].astype(np.int64)
        self.arrays = ShiftArrays(whole[:, 0].copy(), whole[:, 1:].copy(), table[:, 3:5].copy(), table[:, 5].copy())
        self._within: dict[tuple[int, int], list[int]] = defaultdict(list)  # by line and week
        self._across: dict[tuple[int, int], int] = {}  # the one that runs on into the next week
        for place, (line_index, first, _) in enumerate(whole.tolist()):
            if self.arrays.hours[place, 1]:
                self._across[line_index, first] = place
            else:
                self._within[line_index, first].append(place)
        terms = [(hours, cost) for hours, cost in table[:, [3, 5]].tolist()]
        self._menus = {cell: _menu(tuple(terms[shift] for shift in own)) for cell, own in self._within.items()}
        self.manning = manning_of(plant, staff, self.offered, first_week)
        self.model = ShiftModel(self.arrays, self.manning)
        self.linked = bool(len(self.manning.hours))  # whether the shifts share crews or tools

    def __len__(self) -> int:
        return len(self.offered)

    def none(self) -> "Shifts":
        return Shifts(self._plant, (), (), 0, {})

    def capacity(self, regular: Floats, opened: Flags | bool = True) -> Floats:
        """[resource, week], with the `opened` shifts."""
        if not self.offered:
            return regular
        capacity = regular.copy()
        np.add.at(capacity, (self.arrays.line[:, None], self.arrays.week), self.arrays.hours * np.c_[opened])
        if self.linked:
            added = self.manning.hours_added(np.broadcast_to(opened, len(self)))
            np.add.at(capacity, (self.manning.resource, self.manning.week), added)
        return capacity

    def cost(self, opened: Flags) -> float:
        return float(self.arrays.cost @ opened)

    def worth(self, prices: Floats) -> float:
        """The most that the shifts' hours would sell for beyond their cost."""
        return self.model.best_at(prices)[0] if self.linked else float(np.maximum(self._gains(prices), 0).sum())

    def paying(self, prices: Floats) -> Flags:
        """Those that pay at these prices, as far as they can be manned."""
        if not self.linked:
            return self._gains(prices) > 1e-3 * self.arrays.cost
        wanted = self.model.best_at(prices * (1 - 1e-3))[1] > 0.5
        return self.manning.extended(np.zeros_like(wanted), wanted)

    def _gains(self, prices: Floats) -> Floats:
        """What each shift's hours are worth at these prices, less its cost."""
        line, week, hours, cost = self.arrays
        return (prices[line[:, None], week] * hours).sum(axis=1) - cost

    def covering(self, overload: Floats) -> Flags | None:
        """The cheapest shifts that remove an overload on [resource, week], the earliest of equals; or None."""
        if not self.linked:
            return self._cover_lines(overload)
        on_lines = overload.copy()
        on_lines[self.manning.resource] = 0
        opened = self._cover_lines(on_lines)
        if opened is None or (self.manning.allows(opened) and self.capacity(-overload, opened).min() >= -HOUR_NOISE):
            return opened
        return self.model.covering(overload)

    def _cover_lines(self, overload: Floats) -> Flags | None:
        opened = np.zeros(len(self), dtype=bool)
        for line in np.flatnonzero((overload > HOUR_NOISE).any(axis=1)).tolist():
            if (chosen := self._cover_line(line, overload[line].tolist())) is None:
                return None
            opened[list(chosen)] = True
        return opened

    def _cover_line(self, line: int, overload: list[float]) -> tuple[int, ...] | None:
        """Week by week, keeping the cheapest way with the shift into the next week open, and with it closed."""
        ways = [Choice(0.0, 0.0, ())]  # `hours` are those carried into the week
        for week, over in enumerate(overload):
            across, following = self._across.get((line, week)), []
            if across is None and over <= HOUR_NOISE and len(ways) == 1:
                ways = [ways[0]._replace(hours=0.0)]
                continue
            menu, own = self._menus.get((line, week), _menu(())), self._within.get((line, week), [])
            ends: list[tuple[float, float, float, tuple[int, ...]]] = [(0.0, 0.0, 0.0, ())]
            if across is not None:
                before, after = self.arrays.hours[across].tolist()
                ends.append((before, after, float(self.arrays.cost[across]), (across,)))
            for here, carried, cost, last in ends:
                options = [
                    Choice(
                        carried, way.cost + menu[n].cost + cost, (*way.places, *(own[p] for p in menu[n].places), *last)
                    )
                    for way in ways
                    if (n := bisect_left(menu, (over - way.hours - here - HOUR_NOISE,))) < len(menu)
                ]
                following += [min(options, key=lambda way: way.cost)] if options else []
            if not (ways := following):
                return None
        return min(ways, key=lambda way: way.cost).places


@lru_cache(maxsize=1024)
def _menu(shifts: tuple[tuple[float, float], ...]) -> list[Choice]:
    """The sets of these shifts (hours, cost) that no other beats in both, by rising hours."""
    menu = [Choice(0.0, 0.0, ())]
    for place, (hours, cost) in enumerate(shifts):
        more = [Choice(round(old.hours + hours, 9), round(old.cost + cost, 9), (*old.places, place)) for old in menu]
        ranked, menu = sorted(menu + more, key=lambda new: (-new.hours, new.cost, new.places)), []
        for choice in ranked:
            if not menu or (choice.hours < menu[-1].hours and _price(choice) < _price(menu[-1])):
                menu.append(choice)
        menu.reverse()
    return menu


def _price(choice: Choice) -> tuple[float, int]:
    """A shift that costs nothing is still not opened for nothing."""
    return choice.cost, len(choice.places)
