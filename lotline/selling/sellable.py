"""What each customer may buy: now, and on a later date.

Days are counted from today, from 0. Supply can ship by the end of its day of release, and an order needs it by then.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotline.model.demand import Daily
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.protection import economic_days, within
from lotline.model.records import Order
from lotline.model.shelf import Batch
from lotline.model.tolerances import DAY_NOISE, UNIT_NOISE
from lotline.projection import Delivery, ProductProjection, Projection, project
from lotline.projection.batches import Windows, can_ship, written_off
from lotline.projection.leftovers import held_by_day, on_hand_by_last_day
from lotline.projection.waiting import least_from, whole_units

FIRST_PLAN_DAYS = 7  # in which supply is expected while no plan says when
OrderKey = tuple[str, str, date]  # number, product and due date: an order's rows share its number
Parts = Sequence[tuple[date, float]]  # of a sale: due dates and quantities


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
    def kept(self) -> float:
        """`protected` as pages show it: part of a unit keeps the whole unit from being sold."""
        return whole_units(self.protected, in_fractions=bool(self.on_hand % 1))

    @property
    def sellable(self) -> int:
        return whole(self.on_hand - self.promised - self.held_back - self.protected)


class SalesOffer(NamedTuple):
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
    supply: Daily  # held stock, receipts and what the plan delivers, by day of release, to the horizon
    priorities: Mapping[str, int]  # by customer
    planned: bool = False  # whether a plan is in force, without which later supply is unknown
    orders: Sequence[Order] = ()
    forecasts: Mapping[str, Daily] = field(default_factory=dict)  # by customer, not yet used up
    awaiting: Collection[OrderKey] = ()  # orders that were promised from supply, not from stock
    ships: Callable[[date], bool] = bool  # whether goods can leave on a day
    penalties: Mapping[str, float] = field(default_factory=dict)  # by customer; economic protection weighs them
    holding: float = 0.0  # against those: per unit and week, as they are
    unseen_supply: int | None = None  # with no supply in sight, economic protection expects it in so many days
    batches: Sequence[Batch] | None = None  # the stock on hand and the supply, where any of it has a last day
    held: Sequence[tuple[date, float]] = ()  # what is made and not yet released, by the day of its release
    good_until: Sequence[tuple[date, float]] = ()  # what is on hand, by its last day, if that is within the horizon
    too_old: float = 0.0  # in the store, but never to ship
    last_day: date | None = None  # of the product
    decimals: int = 2  # with which its projected figures are shown

    @cached_property
    def window(self) -> int:
        """How many days the protection window has."""
        return self._window_end(0)

    @property
    def last_protected_day(self) -> date:
        return self._date(max(self.window, 1) - 1)

    @property
    def next_supply(self) -> date | None:
        return self._date(self._arrivals[0]) if self._arrivals else None

    def protected_through(self, customer: str) -> date:
        """The last day of which any forecast is kept from this customer."""
        if self.protection != "economic":
            return self.last_protected_day
        return self._date(math.ceil(self._days_kept(customer, 0)[1].max(initial=1) - DAY_NOISE) - 1)

    def is_promised(self, order: Order) -> bool:
        """Whether the order counts against stock in full."""
        day = self._day(order.due_date)
        # Were an order that waits for supply counted in full, booking it would take the protected stock.
        return day == 0 or (day < self.window and not (self.planned and key_of(order) in self.awaiting))

    def needs_supply(self, customer: str, quantity: float, due_date: date) -> bool:
        """Whether a new order must wait for supply. One that could be sold from stock is an order like any other."""
        day = self._day(due_date)
        return day > 0 and (day >= self.window or quantity > self.threshold(customer).sellable)

    def threshold(self, customer: str) -> Threshold:
        return Threshold(self.on_hand, self._promised, self._held_back, round(self._protected(customer, 0), 6))

    @cached_property
    def protected_by_customer(self) -> dict[str, float]:
        return {customer: float(daily[: self.window].sum()) for customer, daily in self.forecasts.items()}

    def available_by(self, customer: str, day: date, earlier: Parts = ()) -> float:
        """The most that can be promised in all, with the `earlier` parts on their dates and the rest on that day.

        Goods that will be too old by then count only as far as earlier parts take them.
        """
        number = self._day(day)
        most = max(quantity for step, quantity in self._totals(customer) if step <= number)
        if self.batches is None or number == 0:
            return most
        taken = _by_day(earlier, self.today, len(self.supply))
        if number >= len(taken):
            return float(taken.sum())
        higher = self._by_customer[self._days_kept(customer, 0)[0]].sum(axis=0)
        lost = written_off(self.batches, (self._leaving + taken + higher)[:number]).sum()
        spare = self._windows.spare(self._leaving + taken)[number]
        return whole(min(most - lost, taken.sum() + spare))

    def fits(self, customer: str, parts: Parts) -> bool:
        """Whether all these parts can be promised together."""
        parts = sorted(parts)
        return all(
            sum(units for _, units in parts[: place + 1])
            <= self.available_by(customer, day, parts[:place]) + UNIT_NOISE
            for place, (day, _) in enumerate(parts)
        )

    def free_on(self, day: date) -> int:
        """Of the stock that no order needs, what is still good on that day: the most that a planner can allow."""
        free = whole(self.on_hand - self._promised - self._held_back)
        if self.batches is None:
            return free
        number = self._day(day)
        if number >= len(self.supply):
            return 0
        return min(free, whole(self._windows.spare(self._leaving)[number]))

    def dates(self, customer: str) -> list[date]:
        """Today, and the dates on which supply lets more be promised."""
        return [self._date(day) for day, _ in self._totals(customer)]

    def steps(self, customer: str) -> list[tuple[date, float]]:
        """Today's sellable quantity, then each date for which more can be promised, with the total for that date."""
        steps: list[tuple[date, float]] = []
        for day in self.dates(customer):
            quantity = self.available_by(customer, day)
            if not steps or quantity > steps[-1][1]:
                steps.append((day, quantity))
        return steps

    def _totals(self, customer: str) -> list[tuple[int, int]]:
        """Each day on which more can be promised, with the total by then if nothing grew too old.

        On such a day every accepted order is still met, and higher priorities keep their forecast from today
        to the end of that day's own protection window.
        """
        if customer not in self._known_totals:
            totals = [(0, self.threshold(customer).sellable)]
            spare = least_from(self.on_hand + np.cumsum(self.supply - self._leaving))
            for day in self._delivery_days() if self.planned else ():
                quantity = whole(spare[day] - self._protected(customer, day))
                if quantity > totals[-1][1]:
                    totals.append((day, quantity))
            self._known_totals[customer] = totals
        return self._known_totals[customer]

    @cached_property
    def _known_totals(self) -> dict[str, list[tuple[int, int]]]:
        return {}

    @cached_property
    def _windows(self) -> Windows:
        return Windows(self.batches or (), len(self.supply))

    @cached_property
    def _leaving(self) -> Daily:
        """The accepted orders by day. Of goods that grow old, each takes only what is good when it can be served."""
        if self.batches is None:
            return self._due(self.orders)
        orders = sorted(self.orders, key=lambda order: (self.priorities[order.customer], order.due_date))
        due = [(self._day(order.due_date), order.quantity) for order in orders]
        return np.asarray(self._windows.serve([row for row in due if row[0] < len(self.supply)]).sum(axis=0))

    def offer(self, customer: str, quantity: float) -> SalesOffer:
        """What is sellable now, and the first date for all the rest, or else for as much of it as there will be."""
        now = min(quantity, self.threshold(customer).sellable)
        totals = [
            (day, min(quantity, self.available_by(customer, day, [(self.today, now)]))) for day in self.dates(customer)
        ]
        when, total = max(totals, key=lambda step: step[1])  # the first of equals
        return SalesOffer(now, round(total - now, 6), when if total > now else None, round(quantity - total, 6))

    def _protected(self, customer: str, day: int) -> float:
        """From today on, for a sale on `day`."""
        higher, days = self._days_kept(customer, day)
        return float(within(self._by_customer[higher], days).sum())

    def _days_kept(self, customer: str, day: int) -> tuple[list[int], Daily]:
        """The rows of the customers of higher priority, and for how many days from today their forecast is kept."""
        names, priority, end = list(self.forecasts), self.priorities[customer], self._window_end(day)
        higher = [row for row, name in enumerate(names) if self.priorities[name] < priority]
        if self.protection != "economic":
            return higher, np.full(len(higher), float(end))
        theirs = [self.penalties[names[row]] for row in higher]
        return higher, day + economic_days(end - day, theirs, self.penalties[customer], self.holding)

    @cached_property
    def _by_customer(self) -> Daily:
        return np.array(list(self.forecasts.values())).reshape(len(self.forecasts), len(self.supply))

    @cached_property
    def _promised(self) -> float:
        return round(sum((order.quantity for order in self.orders if self.is_promised(order)), 0.0), 6)

    @cached_property
    def _held_back(self) -> float:
        later = [order for order in self.orders if not self.is_promised(order)] if self.planned else []
        if not later:
            return 0.0
        if self.batches is not None:
            spare = float(self._windows.spare(self._leaving)[0])
            return round(max(0.0, self.on_hand - self._promised - spare), 6)
        return round(max(0.0, float(np.cumsum(self._due(later) - self.supply).max())), 6)

    def _due(self, orders: Iterable[Order]) -> Daily:
        """Orders beyond the horizon are left out: no plan has had the chance to cover them."""
        return _by_day(((order.due_date, order.quantity) for order in orders), self.today, len(self.supply))

    def _window_end(self, day: int) -> int:
        if isinstance(self.protection, int):
            return day + self.protection
        # Seen from a later day, that day's own supply has already come.
        arrivals = (arrival for arrival in self._arrivals if arrival > day or day == 0)
        unseen = day + self.unseen_supply if self.unseen_supply else len(self.supply)
        return max(next(arrivals, min(unseen, len(self.supply))), day + 1)

    @cached_property
    def _arrivals(self) -> list[int]:
        return [int(day) for day in np.flatnonzero(self.supply > UNIT_NOISE)]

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


def positions(
    projection: Projection, awaiting: Collection[OrderKey] = (), protection: int | str | None = None
) -> dict[str, Position]:
    """By product. The projection is of a plant `in_view`. `protection` replaces the plant's."""
    plant = projection.plant
    protection = plant.settings.protection if protection is None else protection
    today = plant.calendar.start_day
    priorities = {row.customer: row.priority for row in plant.customers}
    economic = protection == "economic"
    return {
        product: Position(
            plant.calendar.first_day,
            own.on_hand_to_sell,
            protection,
            own.firm_supply[today:],
            priorities,
            planned=projection.planned,
            orders=own.orders,
            forecasts={customer: daily[today:] for customer, daily in own.forecasts.items()},
            awaiting=awaiting,
            ships=projection.ships,
            penalties={name: plant.demand.penalty(product, name) for name in priorities} if economic else {},
            holding=plant.sourcing.terms[product].holding if economic else 0.0,
            unseen_supply=FIRST_PLAN_DAYS if economic and not projection.planned else None,
            batches=_firm_from_today(own) if own.perishes else None,
            held=held_by_day(own),
            good_until=on_hand_by_last_day(own),
            too_old=sum(batch.quantity for batch in own.in_stock if not can_ship(batch)),
            last_day=plant.product[product].last_day,
            decimals=own.decimals,
        )
        for product, own in projection.items()
    }


def _firm_from_today(own: ProductProjection) -> list[Batch]:
    today = own.whole.plant.calendar.start_day
    stock, _ = own.after_use
    on_hand = [batch for batch in stock if batch.first_day == today]
    batches = filter(can_ship, [*on_hand, *own.firm_batches])
    return [Batch(first - today, last - today, quantity) for first, last, quantity in batches]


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
        sums = by_product[product].threshold(customer)
        rows.append(Sellable(product, customer, sums.on_hand, sums.promised, sums.protected, sums.sellable))
    return rows


def in_view(plant: Plant) -> Plant:
    """With a longer horizon, where the protection window may reach beyond its own."""
    protection = plant.settings.protection
    weeks = math.ceil((protection + 6) / 7) if isinstance(protection, int) else 0
    return plant.with_settings(horizon_weeks=weeks) if weeks > plant.settings.horizon_weeks else plant


def key_of(order: Order | Delivery) -> OrderKey:
    return order.order, order.product, order.due_date


def whole(quantity: float) -> int:
    return max(0, math.floor(quantity + UNIT_NOISE))


def _by_day(quantities: Iterable[tuple[date, float]], today: date, days: int) -> Daily:
    """What is overdue falls on today."""
    daily = np.zeros(days)
    for when, quantity in quantities:
        if (day := max(0, (when - today).days)) < days:
            daily[day] += quantity
    return daily
