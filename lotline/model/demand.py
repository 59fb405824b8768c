"""Demand by day: open orders, and the forecast that they have not used up."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.calendar import Calendar
from lotline.model.forecast_use import forecast_left
from lotline.model.plant_tables import PlantTables
from lotline.model.shelf import Shelf
from lotline.model.sourcing import Sourcing

Daily = NDArray[np.float64]  # a quantity for each day of the calendar


class Claim(NamedTuple):
    """An order, or a customer's remaining forecast, for one product."""

    customer: str
    order: str | None  # None for forecast
    penalty: float  # per unit and week late
    daily: Daily


class Classes(NamedTuple):
    """A product's demand, merged where the penalty is the same."""

    penalties: NDArray[np.float64]  # dearest first
    daily: NDArray[np.float64]  # [class, day]


class Demand:
    def __init__(self, plant: PlantTables, calendar: Calendar, sourcing: Sourcing, shelf: Shelf) -> None:
        self._plant = plant
        self._calendar = calendar
        self._sourcing = sourcing
        self._shelf = shelf
        self._stated = {(row.product, row.customer): row.cost for row in plant.penalties}
        ranks = sorted({row.priority for row in plant.customers})
        self.penalty_factor = {
            row.customer: 50 - 20 * ranks.index(row.priority) / max(1, len(ranks) - 1)
            if row.penalty_factor is None
            else row.penalty_factor
            for row in plant.customers
        }

    def penalty(self, product: str, customer: str, factor: float | None = None) -> float:
        """Per unit and week late. `factor` is an order's own."""
        holding = self._sourcing.terms[product].holding
        if factor is not None:
            return factor * holding
        return self._stated.get((product, customer), self.penalty_factor[customer] * holding)

    @cached_property
    def claims(self) -> dict[str, tuple[Claim, ...]]:
        """By product, in the order that stock serves them: dearest first, then by priority, orders by date."""
        plant, calendar = self._plant, self._calendar
        claims: dict[str, list[Claim]] = {product: [] for product in plant.product}
        for order in sorted(plant.orders, key=lambda row: row.due_date):
            day = max(calendar.day_of(order.due_date), calendar.start_day)
            if day < calendar.days:
                daily = np.zeros(calendar.days)
                daily[day] = order.quantity
                penalty = self.penalty(order.product, order.customer, order.penalty_factor)
                claims[order.product].append(Claim(order.customer, order.order, penalty, daily))
        for (product, customer), daily in self.forecast_left.items():
            claims[product].append(Claim(customer, None, self.penalty(product, customer), daily))
        priority = {row.customer: row.priority for row in plant.customers}
        return {
            product: tuple(sorted(rows, key=lambda claim: (-claim.penalty, priority[claim.customer])))
            for product, rows in claims.items()
        }

    @cached_property
    def classes(self) -> dict[str, Classes]:
        classes = {}
        for product, claims in self.claims.items():
            merged: dict[float, Daily] = {}
            for claim in claims:
                merged[claim.penalty] = merged.get(claim.penalty, 0) + claim.daily
            daily = np.array(list(merged.values())).reshape(len(merged), self._calendar.days)
            classes[product] = Classes(np.array(list(merged), dtype=float), daily)
        return classes

    @cached_property
    def daily_penalties(self) -> dict[str, float]:
        """By product: what a mean day's demand costs when it waits for a week."""
        days = self._calendar.days - self._calendar.start_day
        return {product: float(row.penalties @ row.daily.sum(axis=1)) / days for product, row in self.classes.items()}

    @cached_property
    def forecast_left(self) -> dict[tuple[str, str], Daily]:
        """By product and customer: the forecast still ahead that orders and shipments have not used up."""
        return forecast_left(self._plant, self._calendar)

    @cached_property
    def opening_supply(self) -> dict[str, Daily]:
        """By product: what is on hand on the first day, and each receipt on the day that it arrives."""
        calendar = self._calendar
        supply = {product: np.zeros(calendar.days) for product in self._plant.product}
        for product, quantity in self._shelf.on_hand.items():
            supply[product][calendar.start_day] = quantity
        for receipt in self._plant.receipts:
            day = max(calendar.day_of(receipt.date), calendar.start_day)
            if day < calendar.days:
                supply[receipt.product][day] += receipt.quantity
        return supply
