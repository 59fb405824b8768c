"""Supply against demand, for each product and day. Days are the calendar's, from the Monday of week 1."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from functools import cached_property

import numpy as np

from lotline.model.demand import Daily
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import ANY, Order
from lotline.model.shelf import Batch
from lotline.model.tolerances import OUTPUT_ROUNDING
from lotline.projection.batches import Windows, can_ship, crumbs_missing, released, unsold, unused, written_off
from lotline.projection.rounding import Rounding, products_in_fractions
from lotline.projection.supply import Ahead, Arrival, arrivals, receipts, used_by, with_bulk, without_presumed_stock
from lotline.projection.waiting import Delivery, Wait, serve_orders, share_out, whole_units

SURE = ("run", "lot", "purchase", "receipt")  # the sources that an order may count on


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
        plant = with_bulk(plant, ahead.bulk) if ahead else plant
        self.plant = plant
        self.in_the_books, presumed = without_presumed_stock(plant)
        self.planned = ahead is not None
        ahead = ahead or Ahead(0, calendar.weeks, ())
        self._ahead = ahead = ahead._replace(arrivals=tuple(ahead.arrivals))
        self.weeks = ahead.weeks
        self.schedule_weeks = ahead.schedule_weeks
        self._products = {product: ProductProjection(self, product) for product in plant.product}
        for arrival in (*receipts(plant), *presumed, *ahead.arrivals):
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
        """The days [first, end) that each stock count covers, for a product with no release days."""
        return tuple(count for count in self.plant.calendar.counts(self.schedule_weeks) if count[1] <= 7 * self.weeks)

    @cached_property
    def count_days(self) -> list[int]:
        return [end - 1 for _, end in self.counts]

    @cached_property
    def deliveries(self) -> tuple[Delivery, ...]:
        """Every order that is due within the plan's horizon."""
        return tuple(row for product in self.values() for row in product.deliveries)

    @cached_property
    def used(self) -> dict[str, Daily]:
        """By semi-finished product and day: what the runs and lots that are still to come take of it."""
        if not self._ahead.bulk:
            return used_by(self.plant, self._ahead.arrivals)
        days = self.plant.calendar.days
        return {product: np.pad(own.used, (0, days))[:days] for product, own in self._ahead.bulk.items()}

    @cached_property
    def forecasts(self) -> dict[str, dict[str, Daily]]:
        """By product, then customer: what orders have not used up."""
        forecasts: dict[str, dict[str, Daily]] = defaultdict(dict)
        for (product, customer), daily in self.plant.demand.forecast_left.items():
            forecasts[product][customer] = daily
        return forecasts

    @cached_property
    def in_fractions(self) -> set[str]:
        return products_in_fractions(self.plant)

    def ships(self, day: date) -> bool:
        """Not on a weekday of weight 0, nor where one downtime of every line covers the day, to 23:59 at least."""
        first, last = datetime.combine(day, time()), datetime.combine(day, time(23, 59))
        closed = any(row.line == ANY and row.start <= first and last <= row.end for row in self.plant.downtime)
        return self.plant.settings.weekday_weights[day.weekday()] > 0 and not closed


class ProductProjection(Rounding):
    def __init__(self, whole: Projection, product: str) -> None:
        self.whole, self.product = whole, product
        self._plant, self._calendar = whole.plant, whole.plant.calendar
        shelf = whole.in_the_books.shelf
        self.terms = shelf.terms[product]
        self.perishes = product in shelf.perishable
        self.on_hand = shelf.on_hand[product]
        self.in_stock = shelf.batches[product]  # also what is held, or too old
        self.arrivals: list[Arrival] = []
        self.orders: list[Order] = []

    @property
    def forecasts(self) -> dict[str, Daily]:
        return self.whole.forecasts[self.product]

    @property
    def in_fractions(self) -> bool:
        return self.product in self.whole.in_fractions

    @cached_property
    def used(self) -> Daily:
        """By day: what goes into other products. That never waits, so it comes before any customer."""
        return self.whole.used.get(self.product, np.zeros(self._calendar.days))

    @cached_property
    def after_use(self) -> tuple[Sequence[Batch], Sequence[Arrival]]:
        """What other products leave of the stock, and of the supply that is sure."""
        sure = [row for row in self.arrivals if row.source in SURE]
        if not self.used.any():
            return self.in_stock, sure
        left = unused([*self.in_stock, *map(self._usable, sure)], self.used)
        stock = [batch._replace(quantity=units) for batch, units in zip(self.in_stock, left, strict=False)]
        return stock, [row._replace(quantity=units) for row, units in zip(sure, left[len(stock) :], strict=True)]

    def _usable(self, arrival: Arrival) -> Batch:
        """The days on which it may go into other products: for a run's output, not the day on which it is made."""
        batch = self.batch_of(arrival)
        next_day = self._calendar.day_of(arrival.made or arrival.date) + 1
        return batch._replace(first_day=max(batch.first_day, next_day)) if arrival.source == "run" else batch

    @property
    def on_hand_to_sell(self) -> float:
        """Without what planned runs will use."""
        if not self.used.any():
            return self.on_hand
        today = self._calendar.start_day
        left, _ = self.after_use
        return sum((row.quantity for row in left if row.first_day <= today <= row.last_day), 0.0)

    def supply(self, *sources: str) -> Daily:
        """By the day on which it is made or arrives, from the sources named, or from all."""
        daily = np.zeros(self._calendar.days)
        for arrival in self.arrivals:
            if not sources or arrival.source in sources:
                daily[self._calendar.day_of(arrival.date)] += arrival.quantity
        return daily

    def batch_of(self, arrival: Arrival) -> Batch:
        """The days on which it may ship."""
        batch = self.terms.batch(self._calendar.day_of(arrival.made or arrival.date), arrival.quantity)
        return batch._replace(first_day=max(batch.first_day, self._calendar.start_day)) if arrival.made else batch

    def batches(self, *sources: str) -> list[Batch]:
        """The stock, and then the supply from the sources named, or from all."""
        coming = (self.batch_of(row) for row in self.arrivals if not sources or row.source in sources)
        return [*self.in_stock, *coming]

    @cached_property
    def held(self) -> list[Batch]:
        """What is made and not yet released, recorded or presumed, the first to be released first."""
        presumed = (self.batch_of(row) for row in self.arrivals if row.made)
        waiting = (row for row in (*self.in_stock, *presumed) if row.first_day > self._calendar.start_day)
        return sorted(filter(can_ship, waiting))

    @cached_property
    def held_at_close(self) -> Daily:
        """At each day's end: what is there, and not yet released."""
        daily = np.zeros(self._calendar.days)
        days_there = [0] * len(self.in_stock) + [self._calendar.day_of(row.date) for row in self.arrivals]
        for day, batch in zip(days_there, self.batches(), strict=True):
            if can_ship(batch):
                daily[day : batch.first_day] += batch.quantity
        return daily

    @cached_property
    def firm_batches(self) -> list[Batch]:
        """What a new promise may rest on, beside what is on hand. Other products have taken theirs."""
        return self._firm(*self.after_use)

    def _firm(self, stock: Iterable[Batch], coming: Iterable[Arrival]) -> list[Batch]:
        """A lot has no clock time. So its hold runs from its week's end, and its shelf life from its first day."""
        firm = [batch for batch in stock if batch.first_day > self._calendar.start_day]
        for arrival in coming:
            batch = self.batch_of(arrival)
            if arrival.source == "lot":
                firm.append(batch._replace(first_day=batch.first_day + 6 - arrival.date.weekday()))
            elif arrival.source in SURE:
                firm.append(batch)
        return firm

    @cached_property
    def firm_supply(self) -> Daily:
        """The firm batches, by the day on which they are released."""
        return released(self.firm_batches, self._calendar.days)

    @cached_property
    def counts(self) -> tuple[tuple[int, int], ...]:
        """The days [first, end) that each of its stock counts covers.

        As in the plan's cost, its first release days are counted daily, and the plan's counts come that much later.
        """
        hold = self.terms.release_days
        if not hold:
            return self.whole.counts
        today = self._calendar.start_day
        horizon = 7 * self.whole.weeks
        counts = [(day, day + 1) for day in range(today, today + hold)]
        counts += [(first + hold, end + hold) for first, end in self.whole.counts]
        return tuple((first, min(end, horizon)) for first, end in counts if first < horizon)

    @cached_property
    def count_days(self) -> list[int]:
        return [end - 1 for _, end in self.counts]

    def at_plan_counts(self, at_counts: Daily) -> Daily:
        """A figure at the plan's counts, which are those that its supply can reach. Beyond the horizon it stays."""
        places = np.arange(len(self.whole.counts)) + self.terms.release_days
        return at_counts[np.minimum(places, len(at_counts) - 1)]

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
        batches = self.batches()
        used = self.used - crumbs_missing(batches, self.used) if self.used.any() else self.used
        return np.cumsum(released(batches, self._calendar.days) - self.demand - used - self.waste)

    @cached_property
    def unsold(self) -> list[float]:
        """For each of `batches()`: the units that no order, forecast or other product takes in time."""
        return unsold(self.batches(), self.demand + self.used)

    @cached_property
    def waste(self) -> Daily:
        """By day: what the counts write off. As in the plan's cost, a count first serves all its days' demand."""
        days = self._calendar.days
        if not self.perishes:
            return np.zeros(days)
        due = np.zeros(days)
        due[self.count_days] = np.diff(self.demand.cumsum()[self.count_days], prepend=0)
        batches = [row._replace(last_day=self._counted_on(row.last_day)) for row in self.batches() if can_ship(row)]
        return written_off(batches, due + self.used)

    @cached_property
    def backlog(self) -> Daily:
        """At each count."""
        return np.maximum(-self.net[self.count_days], 0)

    @cached_property
    def stock(self) -> Daily:
        """At each count."""
        return np.maximum(self.net[self.count_days], 0)

    @property
    def availability(self) -> float:
        """The share of days on which nothing waits. A count stands for the days that it covers."""
        return float(np.average(self.backlog < self.least, weights=np.diff(self.counts)[:, 0]))

    @property
    def is_short(self) -> bool:
        """Less than `least` waiting is a remainder of spreading forecasts over days."""
        return bool(self.backlog.max() >= self.least)

    @cached_property
    def deliveries(self) -> tuple[Delivery, ...]:
        return self.deliveries_before(7 * self.whole.weeks)

    def deliveries_before(self, end: int) -> tuple[Delivery, ...]:
        """The orders that are due before that day, in the order in which they are served."""
        orders, lacking = self._served(end)
        not_in_stock = list(self._not_in_stock(orders))
        at_worst = lacking  # if each lot comes only at its week's end
        if (lacking.any() or any(not_in_stock)) and any(row.source == "lot" for row in self.arrivals):
            free = [batch for batch in self.in_stock if batch.first_day <= self._calendar.start_day]
            _, at_worst = self._served(end, [*free, *self._firm(self.in_stock, self.arrivals)])
        return tuple(map(self._delivery, orders, lacking, at_worst, not_in_stock))

    @cached_property
    def waiting(self) -> tuple[Wait, ...]:
        """At each count these add up to the backlog that the plan's cost counts."""
        days, plant = self.count_days, self._plant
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

    def _served(self, end: int, batches: list[Batch] | None = None) -> tuple[list[Order], Daily]:
        """The orders, and what each lacks by day. They are served from all that is sure, or from `batches`."""
        customer, end = self._plant.customer, min(end, 7 * self.whole.weeks)
        orders = [order for order in self.orders if self._due_day(order) < end]
        orders.sort(key=lambda order: (customer[order.customer].priority, order.due_date, order.order))
        days = 7 * self.whole.weeks
        uses = [(day, float(self.used[day])) for day in np.flatnonzero(self.used[:days]).tolist()]
        if orders and self.perishes:
            windows = Windows(self._from_shipping_week(batches or self.batches(*SURE)), days)
            lacking = windows.lacking([*uses, *((self._due_day(order), order.quantity) for order in orders)])
            return orders, lacking[len(uses) :]
        if sum(order.quantity for order in orders) <= self.on_hand_to_sell:
            return orders, np.zeros((len(orders), days))
        supplied = np.cumsum(released(batches or self.batches(*SURE), days))
        lacking = serve_orders(supplied, [*uses, *((self._leaves_on(order), order.quantity) for order in orders)])
        return orders, lacking[len(uses) :]

    def _from_shipping_week(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """In a plant that ships once a week, goods serve all the orders of the week in which they are released."""
        for batch in filter(can_ship, batches):
            if self._plant.settings.review == "week" and batch.first_day <= self.count_days[-1]:
                yield batch._replace(first_day=self.counts[bisect_left(self.count_days, batch.first_day)][0])
            else:
                yield batch

    def _counted_on(self, day: int) -> int:
        """The last day of the count that covers the day."""
        return self.count_days[bisect_left(self.count_days, day)] if day < self.count_days[-1] else day

    def _not_in_stock(self, orders: list[Order]) -> Iterator[float]:
        """For each overdue order, what it lacks right now. Goods that come later today cannot make it punctual."""
        today = self._calendar.first_day
        stock = self.on_hand
        for order in orders:
            taken = min(stock, order.quantity) if order.due_date <= today else 0.0
            stock -= taken
            yield order.quantity - taken if order.due_date < today else 0.0

    def _delivery(self, order: Order, lacking: Daily, at_worst: Daily, not_in_stock: float) -> Delivery:
        short = whole_units(lacking[self._leaves_on(order)], self.in_fractions)
        complete_on: date | None = self._calendar.date_of(self._due_day(order))
        if short:
            complete_on = self._complete_on(int(np.flatnonzero(lacking)[-1]) + 1, at_worst)
        elif not_in_stock > OUTPUT_ROUNDING:
            short = whole_units(not_in_stock, self.in_fractions)
            complete_on = self._complete_on(self._due_day(order), at_worst)
        whose = (order.order, order.product, order.customer, order.quantity, order.due_date, order.kind == "special")
        return Delivery(*whose, short, complete_on)

    def _complete_on(self, day: int, at_worst: Daily) -> date | None:
        """The first day on which the plant ships, once the last unit has surely come.

        An order that needs a lot is sure only at that week's end: until then it lacks something `at_worst`.
        """
        if day >= 7 * self.whole.weeks:
            return None
        made = day - self.terms.release_days
        if self._plant.settings.review == "week":
            day = self._counted_on(day)
        elif made >= 0 and self.supply("lot")[made] and at_worst[day:].any():
            day += 6 - made % 7
        days = range(day, min(day + self._calendar.days, self.terms.last_day + 1))
        return next(filter(self.whole.ships, map(self._calendar.date_of, days)), None)

    def _due_day(self, order: Order) -> int:
        return max(self._calendar.day_of(order.due_date), self._calendar.start_day)

    def _leaves_on(self, order: Order) -> int:
        """A plant that ships once a week needs the goods by the week's end."""
        day = self._due_day(order)
        return self._counted_on(day) if self._plant.settings.review == "week" else day
