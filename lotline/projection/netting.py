"""Supply against demand, for each product and day. Days are the calendar's, from the Monday of week 1."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time
from functools import cached_property

import numpy as np

from lotline.model.demand import Daily
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import ANY, Order
from lotline.model.tolerances import OUTPUT_ROUNDING
from lotline.projection.supply import Ahead, Arrival, arrivals, receipts
from lotline.projection.waiting import Delivery, Wait, serve_orders, share_out, whole_units


def project(plant: Plant, plan: Plan | None = None) -> "Projection":
    """As of the plant's start, which is the plan's too."""
    if plan is None:
        return Projection(plant, None)
    plant = plant.under(plan)
    return Projection(plant, Ahead(plan.schedule_weeks, plant.calendar.weeks, arrivals(plant, plan)))


class Projection(Mapping[str, "ProductProjection"]):
    """By product. Each figure is worked out when it is first asked for."""

    def __init__(self, plant: Plant, ahead: Ahead | None) -> None:
        calendar = plant.calendar
        self.plant = plant
        self.planned = ahead is not None
        ahead = ahead or Ahead(0, calendar.weeks, ())
        self.weeks = ahead.weeks
        self.schedule_weeks = ahead.schedule_weeks
        self._products = {product: ProductProjection(self, product) for product in plant.product}
        for arrival in (*receipts(plant), *ahead.arrivals):
            if arrival.product in self._products and calendar.day_of(arrival.date) < calendar.days:
                self._products[arrival.product].arrivals.append(arrival)
        for order in plant.orders:
            self._products[order.product].orders.append(order)

    def __getitem__(self, product: str) -> "ProductProjection":
        return self._products[product]

    def __iter__(self) -> Iterator[str]:
        return iter(self._products)

    def __len__(self) -> int:
        return len(self._products)

    @cached_property
    def counts(self) -> tuple[tuple[int, int], ...]:
        """The days [first, end) that each stock count covers."""
        return tuple(count for count in self.plant.calendar.counts(self.schedule_weeks) if count[1] <= 7 * self.weeks)

    @cached_property
    def count_days(self) -> list[int]:
        return [end - 1 for _, end in self.counts]

    @cached_property
    def deliveries(self) -> tuple[Delivery, ...]:
        """Every order that is due within the plan's horizon."""
        return tuple(row for product in self.values() for row in product.deliveries)

    @cached_property
    def forecasts(self) -> dict[str, dict[str, Daily]]:
        """By product, then customer: what orders have not used up."""
        forecasts: dict[str, dict[str, Daily]] = defaultdict(dict)
        for (product, customer), daily in self.plant.demand.forecast_left.items():
            forecasts[product][customer] = daily
        return forecasts

    def ships(self, day: date) -> bool:
        """Not on a weekday of weight 0, nor where one downtime of every line covers the day, to 23:59 at least."""
        first, last = datetime.combine(day, time()), datetime.combine(day, time(23, 59))
        closed = any(row.line == ANY and row.start <= first and last <= row.end for row in self.plant.downtime)
        return self.plant.settings.weekday_weights[day.weekday()] > 0 and not closed


class ProductProjection:
    def __init__(self, whole: Projection, product: str) -> None:
        self.whole, self.product = whole, product
        self._plant, self._calendar = whole.plant, whole.plant.calendar
        self.on_hand = whole.plant.on_hand[product]
        self.arrivals: list[Arrival] = []
        self.orders: list[Order] = []

    @property
    def forecasts(self) -> dict[str, Daily]:
        return self.whole.forecasts[self.product]

    def supply(self, *sources: str) -> Daily:
        """By day, from the sources named, or from all."""
        daily = np.zeros(self._calendar.days)
        for arrival in self.arrivals:
            if not sources or arrival.source in sources:
                daily[self._calendar.day_of(arrival.date)] += arrival.quantity
        return daily

    @cached_property
    def firm_supply(self) -> Daily:
        """What a new promise may rest on. A lot has no clock time, so it is sure only by its week's end."""
        daily = self.supply("run", "purchase", "receipt")
        daily[6::7] += self.supply("lot").reshape(-1, 7).sum(axis=1)
        return daily

    @cached_property
    def demand(self) -> Daily:
        daily = sum(self.forecasts.values(), np.zeros(self._calendar.days))
        for order in self.orders:
            if (day := self._due_day(order)) < len(daily):
                daily[day] += order.quantity
        return daily

    @cached_property
    def net(self) -> Daily:
        """At each day's end: the stock or, below zero, the units that wait."""
        return self.on_hand + np.cumsum(self.supply() - self.demand)

    @cached_property
    def backlog(self) -> Daily:
        """At each count."""
        return np.maximum(-self.net[self.whole.count_days], 0)

    @cached_property
    def stock(self) -> Daily:
        """At each count."""
        return np.maximum(self.net[self.whole.count_days], 0)

    @property
    def availability(self) -> float:
        """The share of days on which nothing waits. A count stands for the days that it covers."""
        return float(np.average(self.backlog < 1, weights=np.diff(self.whole.counts)[:, 0]))

    @property
    def is_short(self) -> bool:
        """Less than a unit waiting is a remainder of spreading forecasts over days."""
        return bool(self.backlog.max() >= 1)

    @cached_property
    def deliveries(self) -> tuple[Delivery, ...]:
        return self.deliveries_before(7 * self.whole.weeks)

    def deliveries_before(self, end: int) -> tuple[Delivery, ...]:
        """The orders that are due before that day, in the order in which they are served."""
        orders, lacking = self._served(end)
        return tuple(map(self._delivery, orders, lacking, self._not_in_stock(orders)))

    @cached_property
    def waiting(self) -> tuple[Wait, ...]:
        """At each count these add up to the backlog that the plan's cost counts."""
        days, plant = self.whole.count_days, self._plant
        if not self.is_short:
            return ()
        orders, lacking = self._served(7 * self.whole.weeks)
        penalty = {customer: plant.demand.penalty(self.product, customer) for customer in self.forecasts}
        customers = sorted(penalty, key=lambda customer: (plant.customer[customer].priority, -penalty[customer]))
        due = np.array([self.forecasts[customer] for customer in customers]).reshape(-1, self._calendar.days)
        claims: list[tuple[str, str | None, float]] = [
            *(
                (row.customer, row.order, plant.demand.penalty(self.product, row.customer, row.penalty_factor))
                for row in orders
            ),
            *((customer, None, penalty[customer]) for customer in customers),
        ]
        units = share_out(self.backlog, lacking[:, days], np.diff(due.cumsum(axis=1)[:, days], prepend=0))
        return tuple(Wait(*claim, row) for claim, row in zip(claims, units, strict=True) if row.max() > OUTPUT_ROUNDING)

    def _served(self, end: int) -> tuple[list[Order], Daily]:
        customer, end = self._plant.customer, min(end, 7 * self.whole.weeks)
        orders = [order for order in self.orders if self._due_day(order) < end]
        orders.sort(key=lambda order: (customer[order.customer].priority, order.due_date, order.order))
        if sum(order.quantity for order in orders) <= self.on_hand:
            return orders, np.zeros((len(orders), 7 * self.whole.weeks))
        supplied = self.on_hand + np.cumsum(self.supply("run", "lot", "purchase", "receipt")[: 7 * self.whole.weeks])
        return orders, serve_orders(supplied, [(self._leaves_on(order), order.quantity) for order in orders])

    def _not_in_stock(self, orders: list[Order]) -> Iterator[float]:
        """For each overdue order, what it lacks right now. Goods that come later today cannot make it punctual."""
        today = self._calendar.first_day
        stock = self.on_hand
        for order in orders:
            taken = min(stock, order.quantity) if order.due_date <= today else 0.0
            stock -= taken
            yield order.quantity - taken if order.due_date < today else 0.0

    def _delivery(self, order: Order, lacking: Daily, not_in_stock: float) -> Delivery:
        short = whole_units(lacking[self._leaves_on(order)], order.quantity)
        complete_on: date | None = self._calendar.date_of(self._due_day(order))
        if short:
            complete_on = self._complete_on(int(np.flatnonzero(lacking)[-1]) + 1)
        elif not_in_stock > OUTPUT_ROUNDING:
            short = whole_units(not_in_stock, order.quantity)
            complete_on = self._complete_on(self._due_day(order))
        whose = (order.order, order.product, order.customer, order.quantity, order.due_date, order.kind == "special")
        return Delivery(*whose, short, complete_on)

    def _complete_on(self, day: int) -> date | None:
        """The first day on which the plant ships, once the last unit has surely come."""
        if day >= 7 * self.whole.weeks:
            return None
        if self.supply("lot")[day] or self._plant.settings.review == "week":
            day += 6 - day % 7
        return next(filter(self.whole.ships, map(self._calendar.date_of, range(day, day + self._calendar.days))), None)

    def _due_day(self, order: Order) -> int:
        return max(self._calendar.day_of(order.due_date), self._calendar.start_day)

    def _leaves_on(self, order: Order) -> int:
        """A plant that ships once a week needs the goods by the week's end."""
        day = self._due_day(order)
        return day + 6 - day % 7 if self._plant.settings.review == "week" else day
