"""What each customer may buy: now, and on a later date.

Days are counted from today, from 0. Supply is in stock by the end of its day, and an order needs it by then.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotline.model.demand import Daily
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import Order
from lotline.projection import Delivery, ProductProjection, Projection, project
from lotline.projection.waiting import least_from

DUST = 1e-6  # units; what spreading a forecast over days leaves behind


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
    ships: Callable[[date], bool] = bool  # whether goods can leave on a day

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
        spare = least_from(self.on_hand + np.cumsum(self.supply - self._due(self.orders)))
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
            shipping = (d for d in range(max(arrival, 1), len(self.supply)) if self.ships(self._date(d)))
            days.add(next(shipping, 0))
        return sorted(days - {0})

    def _day(self, when: date) -> int:
        return max(0, (when - self.today).days)

    def _date(self, day: int) -> date:
        return self.today + timedelta(days=day)


def positions(projection: Projection, awaiting: frozenset[str] = frozenset()) -> dict[str, Position]:
    """By product. The projection is of a plant `in_view`."""
    plant = projection.plant
    today = plant.calendar.start_day
    priorities = {row.customer: row.priority for row in plant.customers}
    return {
        product: Position(
            plant.calendar.first_day,
            own.on_hand,
            plant.settings.protection,
            own.firm_supply[today:],
            priorities,
            planned=projection.planned,
            orders=own.orders,
            forecasts={customer: daily[today:] for customer, daily in own.forecasts.items()},
            awaiting=awaiting,
            ships=projection.ships,
        )
        for product, own in projection.items()
    }


def promises(own: ProductProjection, position: Position) -> tuple[Delivery, ...]:
    """With no plan in force later supply is unknown, so only the orders within the window are judged."""
    if position.planned:
        return own.deliveries
    return own.deliveries_before(position.today.weekday() + max(position.window, 1))


def sellable_table(plant: Plant, plan: Plan | None = None) -> list[Sellable]:
    """For each pair with a forecast or an order. `plan` is not in force: it only says when supply next arrives."""
    by_product = positions(project(in_view(plant), plan))
    by_product = {product: replace(position, planned=False) for product, position in by_product.items()}
    pairs = {(row.product, row.customer) for row in plant.forecasts}
    pairs |= {(row.product, row.customer) for row in plant.orders}
    rows = []
    for product, customer in sorted(pairs):
        sums = by_product[product].threshold(plant.customer[customer].priority)
        rows.append(Sellable(product, customer, sums.on_hand, sums.promised, sums.protected, sums.sellable))
    return rows


def in_view(plant: Plant) -> Plant:
    """With a longer horizon, where the protection window may reach beyond its own."""
    protection = plant.settings.protection
    weeks = math.ceil((protection + 6) / 7) if isinstance(protection, int) else 0
    return plant.with_settings(horizon_weeks=weeks) if weeks > plant.settings.horizon_weeks else plant


def whole(quantity: float) -> int:
    return max(0, math.floor(quantity + DUST))


def _by_day(quantities: Iterable[tuple[date, float]], today: date, days: int) -> Daily:
    """What is overdue falls on today."""
    daily = np.zeros(days)
    for when, quantity in quantities:
        if (day := max(0, (when - today).days)) < days:
            daily[day] += quantity
    return daily
