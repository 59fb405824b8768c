"""How much of each component can be there by each day, and what products take of it."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lotline.model.calendar import Calendar
from lotline.model.plant_tables import PlantTables
from lotline.model.recipes import usage
from lotline.model.records import ComponentReceipt
from lotline.model.sourcing import Sourcing

Grid = NDArray[np.float64]


class ComponentSupply:
    """Arrays have a row for each component, and a column for each day of the calendar.

    Any quantity can be ordered, and components cost a plan nothing. So one limits a plan only within its lead time.
    """

    def __init__(self, plant: PlantTables, calendar: Calendar, sourcing: Sourcing) -> None:
        self._calendar, self._sourcing = calendar, sourcing
        self.codes = tuple(plant.component)
        self.row = {code: row for row, code in enumerate(self.codes)}
        self.recipes: dict[str, dict[int, float]] = {}  # by product, then row; only what is bought
        for product, recipe in usage(plant).items():
            for component, quantity in recipe.items():
                if quantity and product in plant.product and component in self.row:
                    self.recipes.setdefault(product, {})[self.row[component]] = quantity
        self.stock = np.array([row.stock or 0.0 for row in plant.components])
        self.received = np.zeros((len(self.codes), calendar.days))
        self.receipts: dict[str, list[ComponentReceipt]] = {}  # by code
        for receipt in plant.component_receipts:
            self.receipts.setdefault(receipt.component, []).append(receipt)
            if (day := max(calendar.day_of(receipt.date), calendar.start_day)) < calendar.days:
                self.received[self.row[receipt.component], day] += receipt.quantity
        self.known = self.stock[:, None] + self.received.cumsum(axis=1)  # by each day, with no new order
        # The day on which an order arrives that is placed as soon as the plant is open.
        first_order = calendar.day_of(calendar.first_order_day) if self.codes else calendar.start_day
        self.free_from = first_order + np.array([row.lead_time_days for row in plant.components], dtype=int)
        self.limit = np.where(np.arange(calendar.days) < self.free_from[:, None], self.known, np.inf)
        self.limit[:, : calendar.start_day] = self.limit[:, calendar.start_day, None]

    def used_by(self, made: Mapping[str, Grid]) -> Grid:
        """What is used on each day, given what is made of each product on each day."""
        used = np.zeros_like(self.received)
        for product, daily in made.items():
            for row, each in self.recipes.get(product, {}).items():
                used[row] += each * daily
        return used

    @cached_property
    def fastest_use(self) -> dict[int, dict[str, float]]:
        """In an hour, by row and line."""
        hourly: dict[int, dict[str, float]] = defaultdict(dict)
        for product, recipe in self.recipes.items():
            for line, route in self._sourcing.routes[product].items():
                for row, each in recipe.items():
                    hourly[row][line] = max(hourly[row].get(line, 0.0), each * route.rate)
        return dict(hourly)

    @cached_property
    def scarce(self) -> dict[str, dict[int, float]]:
        """`recipes`, with only the components that the lines could use up, were they to make nothing else."""
        hourly = self.fastest_use
        if not hourly:
            return {}
        # A weekly lot uses its components on its first day, so a whole week's hours count against that day.
        week_ends = self._calendar.day_hours[7::7]
        hours = {line: fullest.positions(week_ends) for line, fullest in self._calendar.fullest.items()}
        rows = {
            row
            for row, lines in hourly.items()
            if (sum(rate * hours[line] for line, rate in lines.items()) > self.limit[row, ::7]).any()
        }
        return {
            product: {row: each for row, each in recipe.items() if row in rows}
            for product, recipe in self.recipes.items()
            if rows & recipe.keys() and self._sourcing.routes[product]
        }

    def line_groups(self, first_day: int = 0) -> tuple[tuple[str, ...], ...]:
        """Lines that share a product, or a component that is still scarce on `first_day`."""
        group = {line: lines for lines in self._sourcing.line_groups for line in lines}
        first_line: dict[int, str] = {}
        for product, recipe in self.scarce.items():
            line = next(iter(self._sourcing.routes[product]))
            for row in (row for row in recipe if self.free_from[row] > first_day):
                if (theirs := group[first_line.setdefault(row, line)]) is not group[line]:
                    joined = tuple(sorted(theirs + group[line]))
                    group.update(dict.fromkeys(joined, joined))
        return tuple(sorted(set(group.values())))
