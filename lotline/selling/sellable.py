"""What each customer may buy: now, on a later date, and which promises no longer hold.

Days are counted from today, from 0. Supply is in stock by the end of its day, and an order needs it by then.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotline.model.demand import Daily
from lotline.model.periods import period_span
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import ANY, Downtime, Order

DUST = 1e-6  # units; what spreading a forecast over days leaves behind
Supply = Mapping[str, Sequence[tuple[date, float]]]  # by product


class Threshold(NamedTuple):
    """A sellable quantity, and the sum behind it."""

    on_hand: float
    promised: float  # to orders due within the protection window
    held_back: float  # for later orders, until supply arrives
    protected: float  # for the forecasts of higher priorities

    @property
    def free(self) -> int:
        """What no order needs: the most that a planner can allow."""
        return whole(self.on_hand - self.promised - self.held_back)

    @property
    def sellable(self) -> int:
        return whole(self.on_hand - self.promised - self.held_back - self.protected)


class Offer(NamedTuple):
    """How much of a wanted quantity can be promised, and when."""

    now: float
    later: float
    date: date | None  # of `later`
    missing: float


class Risk(NamedTuple):
    order: Order
    short: float  # on its due date
    expected: date | None  # when the rest can be had


class Sellable(NamedTuple):
    """A row of sellable.csv."""

    product: str
    customer: str
    on_hand: float
    promised: float
    protected: float
    sellable: int


@dataclass(frozen=True)
class Position:
    """One product's stock, and all that lays claim to it."""

    today: date
    on_hand: float
    protection: int | str
    supply: Daily  # receipts and what the plan delivers, to the horizon
    priorities: Mapping[str, int]  # by customer
    planned: bool = False  # whether a plan is in force, without which later supply is unknown
    orders: Sequence[Order] = ()
    forecasts: Mapping[str, Daily] = field(default_factory=dict)  # by customer, not yet used up
    awaiting: frozenset[str] = frozenset()  # numbers of orders that were promised from supply, not from stock
    weekday_weights: tuple[float, ...] = (1,) * 7
    holidays: frozenset[date] = frozenset()  # on which nothing is shipped

    @cached_property
    def window(self) -> int:
        """How many days the protection window has."""
        return self._window_end(0)

    @property
    def last_protected_day(self) -> date:
        return self._date(max(self.window, 1) - 1)

    def is_promised(self, order: Order) -> bool:
        """Whether the order counts against stock in full."""
        day = self._day(order.due_date)
        # Were an order that waits for supply counted in full, booking it would take the protected stock.
        return day == 0 or (day < self.window and not (self.planned and order.order in self.awaiting))

    def needs_supply(self, priority: int, quantity: float, due_date: date) -> bool:
        """Whether a new order must wait for supply. One that could be sold from stock is an order like any other."""
        day = self._day(due_date)
        return day > 0 and (day >= self.window or quantity > self.threshold(priority).sellable)

    def threshold(self, priority: int) -> Threshold:
        protected = sum((quantity for rank, quantity in self.protected_by_priority.items() if rank < priority), 0.0)
        return Threshold(self.on_hand, self._promised, self._held_back, round(protected, 6))

    @cached_property
    def protected_by_customer(self) -> dict[str, float]:
        return {customer: float(daily[: self.window].sum()) for customer, daily in self.forecasts.items()}

    @cached_property
    def protected_by_priority(self) -> dict[int, float]:
        totals: dict[int, float] = defaultdict(float)
        for customer, quantity in self.protected_by_customer.items():
            totals[self.priorities[customer]] += quantity
        return dict(totals)

    def available_by(self, priority: int, day: date) -> int:
        """The most that can be promised in all, now and up to that day."""
        return max(quantity for when, quantity in self.steps(priority) if when <= max(day, self.today))

    def steps(self, priority: int) -> list[tuple[date, int]]:
        """Today's sellable quantity, then each date on which more can be promised, with the total by then.

        On such a date every accepted order is still met, and higher priorities keep their forecast from today
        to the end of that date's own protection window.
        """
        steps = [(self.today, self.threshold(priority).sellable)]
        if not self.planned:
            return steps
        higher = [daily for customer, daily in self.forecasts.items() if self.priorities[customer] < priority]
        protected = np.concatenate([[0.0], np.cumsum(sum(higher, np.zeros(len(self.supply))))])
        spare = _least_from(self.on_hand + np.cumsum(self.supply - self._due(self.orders)))
        for day in self._delivery_days():
            quantity = whole(spare[day] - protected[min(self._window_end(day), len(self.supply))])
            if quantity > steps[-1][1]:
                steps.append((self._date(day), quantity))
        return steps

    def offer(self, priority: int, quantity: float) -> Offer:
        """What is sellable now, and the first date for all the rest, or else for as much of it as there will be."""
        steps = self.steps(priority)
        now = min(quantity, steps[0][1])
        when, total = next(((when, quantity) for when, most in steps if most >= quantity), steps[-1])
        return Offer(now, round(total - now, 6), when if total > now else None, round(quantity - total, 6))

    def at_risk(self) -> list[Risk]:
        """Orders that stock and supply no longer cover in time. Higher priorities, then earlier dates, go first."""
        days = len(self.supply) if self.planned else min(max(self.window, 1), len(self.supply))
        orders = [order for order in self.orders if self._day(order.due_date) < days]
        spare = self.on_hand + np.cumsum(self.supply)
        shortfalls = []
        for order in sorted(orders, key=lambda order: (self.priorities[order.customer], order.due_date)):
            day = self._day(order.due_date)
            covered = min(order.quantity, max(0.0, float(spare[day:].min())))
            spare[day:] -= covered
            if order.quantity - covered > DUST:
                shortfalls.append((order, round(order.quantity - covered, 6)))
        risks = []
        for order, short in shortfalls:
            enough = np.flatnonzero(_least_from(spare) >= short - DUST).tolist()
            expected = next(filter(self._ships, enough), None)
            if expected is not None:
                spare[expected:] -= short
            risks.append(Risk(order, short, None if expected is None else self._date(expected)))
        return risks[::-1]

    def with_stock(self, on_hand: float) -> "Position":
        return replace(self, on_hand=on_hand)

    @cached_property
    def _promised(self) -> float:
        return round(sum((order.quantity for order in self.orders if self.is_promised(order)), 0.0), 6)

    @cached_property
    def _held_back(self) -> float:
        later = [order for order in self.orders if not self.is_promised(order)] if self.planned else []
        return round(max(0.0, float(np.cumsum(self._due(later) - self.supply).max())), 6) if later else 0.0

    def _due(self, orders: Iterable[Order]) -> Daily:
        """Orders beyond the horizon are left out: no plan has had the chance to cover them."""
        return _by_day(((order.due_date, order.quantity) for order in orders), self.today, len(self.supply))

    def _window_end(self, day: int) -> int:
        if isinstance(self.protection, int):
            return day + self.protection
        # Seen from a later day, that day's own supply has already come.
        arrivals = (arrival for arrival in self._arrivals if arrival > day or day == 0)
        return max(next(arrivals, len(self.supply)), day + 1)

    @cached_property
    def _arrivals(self) -> list[int]:
        return [int(day) for day in np.flatnonzero(self.supply > DUST)]

    def _delivery_days(self) -> list[int]:
        """For each arrival, the first day from then on, and after today, on which the plant ships."""
        days = set()
        for arrival in self._arrivals:
            shipping = (d for d in range(max(arrival, 1), len(self.supply)) if self._ships(d))
            days.add(next(shipping, 0))
        return sorted(days - {0})

    def _ships(self, day: int) -> bool:
        return self.weekday_weights[(self.today.weekday() + day) % 7] > 0 and self._date(day) not in self.holidays

    def _day(self, when: date) -> int:
        return max(0, (when - self.today).days)

    def _date(self, day: int) -> date:
        return self.today + timedelta(days=day)


def positions(
    plant: Plant, supply: Supply | None = None, awaiting: frozenset[str] = frozenset()
) -> dict[str, Position]:
    """By product. `supply` is what the plan in force will still deliver; None where there is no such plan."""
    plant = plant.with_settings(horizon_weeks=weeks_in_view(plant.settings.horizon_weeks, plant.settings.protection))
    calendar, settings = plant.calendar, plant.settings
    today, days = calendar.first_day, calendar.days - calendar.start_day
    arrivals = {product: list((supply or {}).get(product, ())) for product in plant.product}
    for receipt in plant.receipts:
        arrivals[receipt.product].append((receipt.date, receipt.quantity))
    orders: dict[str, list[Order]] = defaultdict(list)
    for order in plant.orders:
        orders[order.product].append(order)
    forecasts: dict[str, dict[str, Daily]] = defaultdict(dict)
    for (product, customer), daily in plant.demand.forecast_left.items():
        forecasts[product][customer] = daily[calendar.start_day :]
    priorities = {row.customer: row.priority for row in plant.customers}
    holidays = _holidays(plant.downtime, today, days)
    return {
        product: Position(
            today,
            on_hand,
            settings.protection,
            _by_day(arrivals[product], today, days),
            priorities,
            planned=supply is not None,
            orders=orders[product],
            forecasts=forecasts[product],
            awaiting=awaiting,
            weekday_weights=settings.weekday_weights,
            holidays=holidays,
        )
        for product, on_hand in plant.on_hand.items()
    }


def sellable_table(plant: Plant, plan: Plan | None = None) -> list[Sellable]:
    """For each pair with a forecast or an order. `plan` is not in force: it only says when supply next arrives."""
    by_product = positions(plant, None if plan is None else _supply_days(plant, plan))
    by_product = {product: replace(position, planned=False) for product, position in by_product.items()}
    pairs = {(row.product, row.customer) for row in plant.forecasts}
    pairs |= {(row.product, row.customer) for row in plant.orders}
    rows = []
    for product, customer in sorted(pairs):
        sums = by_product[product].threshold(plant.customer[customer].priority)
        rows.append(Sellable(product, customer, sums.on_hand, sums.promised, sums.protected, sums.sellable))
    return rows


def weeks_in_view(horizon_weeks: int, protection: int | str) -> int:
    """The horizon, or more where the protection window may reach beyond it."""
    return max(horizon_weeks, math.ceil((protection + 6) / 7)) if isinstance(protection, int) else horizon_weeks


def whole(quantity: float) -> int:
    return max(0, math.floor(quantity + DUST))


def _supply_days(plant: Plant, plan: Plan) -> Supply:
    """A run counts from the day it begins to deliver, a lot from its week's end, a purchase from its week's start."""
    supply: dict[str, list[tuple[date, float]]] = defaultdict(list)
    for run in plan.runs:
        supply[run.product].append((run.start.astimezone(plant.calendar.zone).date(), run.quantity))
    for lot in plan.lots:
        supply[lot.product].append((period_span(lot.week)[1], lot.quantity))
    for purchase in plan.purchases:
        supply[purchase.product].append((period_span(purchase.arrival_week)[0], purchase.quantity))
    return supply


def _holidays(downtime: Iterable[Downtime], today: date, days: int) -> frozenset[date]:
    """The days that one downtime of every line covers whole. People end a day at 23:59 too."""
    closed = [row for row in downtime if row.line == ANY and row.end.date() >= today]
    return frozenset(
        day
        for day in (today + timedelta(days=n) for n in range(days if closed else 0))
        for row in closed
        if row.start <= datetime.combine(day, time()) and datetime.combine(day, time(23, 59)) <= row.end
    )


def _by_day(quantities: Iterable[tuple[date, float]], today: date, days: int) -> Daily:
    """What is overdue falls on today."""
    daily = np.zeros(days)
    for when, quantity in quantities:
        if (day := max(0, (when - today).days)) < days:
            daily[day] += quantity
    return daily


def _least_from(levels: Daily) -> Daily:
    """For each day, the lowest level on it or after it."""
    return np.minimum.accumulate(levels[::-1])[::-1]
