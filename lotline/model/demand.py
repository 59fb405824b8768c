"""Demand by day: open orders, and the forecast that they have not used up."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.calendar import Calendar
from lotline.model.periods import day_shares
from lotline.model.plant_tables import PlantTables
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
    def __init__(self, plant: PlantTables, calendar: Calendar, sourcing: Sourcing) -> None:
        self._plant, self._calendar, self._sourcing = plant, calendar, sourcing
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
    def forecast_left(self) -> dict[tuple[str, str], Daily]:
        """By product and customer: the forecast still ahead that orders and shipments have not used up."""
        calendar = self._calendar
        pairs, daily = self._spread_forecasts()
        used = self._used_up(pairs, lapsed=daily[:, : calendar.start_day].sum(axis=1))
        daily[:, : calendar.start_day] = 0
        weekly = daily.reshape(len(pairs), calendar.weeks, 7)
        total = weekly.sum(axis=2)
        weekly *= np.clip(1 - used / np.where(total > 0, total, 1), 0, 1)[:, :, None]
        return dict(zip(pairs, daily, strict=True))

    @cached_property
    def opening_supply(self) -> dict[str, Daily]:
        """By product: stock on the first day, and each receipt on the day that it arrives."""
        calendar = self._calendar
        supply = {product: np.zeros(calendar.days) for product in self._plant.product}
        for product, quantity in self._plant.on_hand.items():
            supply[product][calendar.start_day] = quantity
        for receipt in self._plant.receipts:
            day = max(calendar.day_of(receipt.date), calendar.start_day)
            if day < calendar.days:
                supply[receipt.product][day] += receipt.quantity
        return supply

    def _spread_forecasts(self) -> tuple[dict[tuple[str, str], int], NDArray[np.float64]]:
        plant, calendar = self._plant, self._calendar
        pairs: dict[tuple[str, str], int] = {}
        by_period: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for product, customer, period, quantity in plant.forecasts:
            by_period[period][pairs.setdefault((product, customer), len(pairs))] += quantity
        daily = np.zeros((len(pairs), calendar.days))
        weights, month_end = plant.settings.weekday_weights, plant.settings.month_end_weight
        for period, quantities in by_period.items():
            rows, amounts = np.array(list(quantities)), np.array(list(quantities.values()))
            for date, share in day_shares(period, weights, month_end):
                if 0 <= (day := calendar.day_of(date)) < calendar.days:
                    daily[rows, day] += amounts * share
        return pairs, daily

    def _used_up(self, pairs: dict[tuple[str, str], int], lapsed: NDArray[np.float64]) -> NDArray[np.float64]:
        """[pair, week]. Shipments of earlier days use up the forecast of those days first."""
        calendar = self._calendar
        used, earlier = np.zeros((len(pairs), calendar.weeks)), np.zeros(len(pairs))
        for order in self._plant.orders:
            pair, day = pairs.get((order.product, order.customer)), calendar.day_of(order.due_date)
            if pair is not None and order.kind != "special" and calendar.start_day <= day < calendar.days:
                used[pair, day // 7] += order.quantity
        for shipment in self._plant.shipments:
            pair, day = pairs.get((shipment.product, shipment.customer)), calendar.day_of(shipment.date)
            if pair is not None and 0 <= day < calendar.start_day:
                earlier[pair] += shipment.quantity
            elif pair is not None and calendar.start_day <= day < calendar.days:
                used[pair, day // 7] += shipment.quantity
        used[:, 0] += np.maximum(earlier - lapsed, 0)
        return used
