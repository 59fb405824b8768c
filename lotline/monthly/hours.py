"""The hours that lines, crews and tools have in each period, and the routings that use them."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from lotline.model.calendar import OfferedShift
from lotline.model.plant import Plant
from lotline.monthly.frame import Frame
from lotline.monthly.result import Grid


class Hours:
    """Grids have a column for each period, and a row for each line, resource or route."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        plant = frame.plant
        self._edges = plant.calendar.day_hours[frame.edges]
        self.lines = tuple(plant.line)
        self.resources = tuple(plant.resource_supply.needs)
        self.routes = tuple(route for own in plant.sourcing.routes.values() for route in own.values())
        line_row = {line: row for row, line in enumerate(self.lines)}
        self.line = np.array([line_row[route.line] for route in self.routes], dtype=np.int64)
        self.product = np.array([frame.row[route.product] for route in self.routes], dtype=np.int64)
        self.rate = np.array([route.rate for route in self.routes], dtype=float)
        self.setup = np.array([route.setup_hours for route in self.routes], dtype=float)
        self.open = self._grid([np.diff(plant.calendar.open[line].positions(self._edges)) for line in self.lines])
        self.resource_open = self._resource_hours(plant)

    @cached_property
    def amounts(self) -> Grid:
        """[resource, route]: how many crews or tools it holds."""
        needs = self._frame.plant.resource_supply.needs.values()
        amounts = [[lines.get(route.line, {}).get(route.product, 0.0) for route in self.routes] for lines in needs]
        return np.reshape(amounts, (len(self.resources), len(self.routes)))

    def by_line(self, by_route: Grid) -> Grid:
        """Hours by route, added up for each line."""
        total = np.zeros_like(self.open)
        np.add.at(total, self.line, by_route)
        return total

    @cached_property
    def offers(self) -> dict[tuple[int, float], Grid]:
        """The hours that optional shifts add, by the line's row and the cost of an hour."""
        calendar = self._frame.plant.calendar
        offers: dict[tuple[int, float], Grid] = defaultdict(lambda: np.zeros(len(self._frame.days)))
        for row, line in enumerate(self.lines):
            shifts = self._manned[line]
            if not shifts:
                continue
            ends = np.maximum.accumulate([shift.end for shift in shifts])
            begins = np.maximum([shift.begin for shift in shifts], [0.0, *ends[:-1]])  # overlaps count once
            added = calendar.hours_added(line, begins, ends)
            periods = np.searchsorted(self._edges, begins, side="right") - 1
            for shift, hours, period in zip(shifts, added.tolist(), periods.tolist(), strict=True):
                if hours > 0 and period < len(self._frame.days):
                    offers[row, round(shift.cost / hours, 6)][period] += hours
        return dict(offers)

    @cached_property
    def optional(self) -> Grid:
        """By line: all that `offers` has."""
        optional = np.zeros_like(self.open)
        for (row, _), hours in self.offers.items():
            optional[row] += hours
        return optional

    @cached_property
    def resource_optional(self) -> Grid:
        """What each resource's hours grow by, with every optional shift open."""
        if not (self.resources and self.offers):
            return np.zeros_like(self.resource_open)
        plant = self._frame.plant
        shifts = (plant.calendar.extra_shift(shift) for own in self._manned.values() for shift in own)
        return np.maximum(self._resource_hours(plant.with_shifts(shifts)) - self.resource_open, 0)

    @cached_property
    def allowed(self) -> Grid:
        """By route: the most hours that bans and the product's last day leave it. Infinite where neither cuts it."""
        plant = self._frame.plant
        calendar = plant.calendar
        barred = defaultdict(list)
        for ban in plant.bans:
            barred[ban.product, ban.line].append((calendar.hour_of(ban.start), calendar.hour_of(ban.end)))
        allowed = np.full((len(self.routes), len(self._frame.days)), np.inf)
        for row, route in enumerate(self.routes):
            spans = barred[route.product, route.line]
            end = plant.shelf.terms[route.product].last_day_to_supply + 1
            if end < calendar.days:
                spans.append((calendar.day_hours[max(end, 0)], np.inf))
            if spans:
                allowed[row] = self._outside(route.line, spans)
        return allowed

    def _outside(self, line: str, spans: list[tuple[float, float]]) -> Grid:
        positions = self._frame.plant.calendar.fullest[line].positions
        lost = np.zeros(len(self._frame.days))
        reached = -np.inf
        for begin, end in sorted(spans):
            begin = max(begin, reached)
            reached = max(end, reached)
            lost += np.diff(positions(np.clip(self._edges, begin, reached)))
        return np.where(lost > 0, np.maximum(np.diff(positions(self._edges)) - lost, 0), np.inf)

    @cached_property
    def _manned(self) -> dict[str, list[OfferedShift]]:
        """By line: the undecided optional shifts in which there are crews for it."""
        plant = self._frame.plant
        supply = plant.resource_supply
        manned = {line: plant.calendar.undecided(line) for line in self.lines}
        for resource, lines in supply.needs.items():
            edges, counts = supply.slots(resource)
            for line in lines:
                middles = [(shift.begin + shift.end) / 2 for shift in manned[line]]
                enough = counts[np.searchsorted(edges[1:-1], middles)] >= supply.least(resource, line)
                manned[line] = [shift for shift, has_crew in zip(manned[line], enough, strict=True) if has_crew]
        return manned

    def _resource_hours(self, plant: Plant) -> Grid:
        """At each moment the count, or what the open lines could use if that is less."""
        supply = plant.resource_supply
        rows = []
        for resource in self.resources:
            edges, counts = supply.pieces(resource, self._edges)
            hours = np.minimum(counts, supply.usable(resource, edges)) * np.diff(edges)
            rows.append(np.diff(np.interp(self._edges, edges, np.append(0, hours.cumsum()))))
        return self._grid(rows)

    def _grid(self, rows: list[Grid]) -> Grid:
        return np.reshape(rows, (len(rows), len(self._frame.days)))
