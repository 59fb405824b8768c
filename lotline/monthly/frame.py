"""A plant's demand and given supply, in periods that reach beyond its horizon."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from lotline.model.periods import month_label, period_span
from lotline.model.plan import SafetyStock
from lotline.model.plant import Plant
from lotline.model.safety_targets import safety_targets
from lotline.model.shelf import Batch, ends_first
from lotline.monthly.result import Grid, Month
from lotline.safety_stock.sizing import level_in_use

MOST_MONTHS = 24


def forecasts_end(plant: Plant) -> date:
    """The last day that has a forecast."""
    periods = {row.period for row in plant.forecasts}
    return max((period_span(period)[1] for period in periods), default=date.min)


def months_of(plant: Plant, most: int) -> tuple[Month, ...]:
    """From the start as far as there are forecasts, or orders within the horizon. With neither, the horizon's."""
    calendar = plant.calendar
    horizon_end = calendar.date_of(calendar.days - 1)
    end = max([forecasts_end(plant), *(row.due_date for row in plant.orders if row.due_date <= horizon_end)])
    if end < calendar.first_day:
        end = horizon_end
    months: list[Month] = []
    first = calendar.first_day
    while first <= end and len(months) < most:
        last = period_span(month_label(first))[1]
        months.append(Month(month_label(first), first, min(last, end)))
        first = last + timedelta(days=1)
    return tuple(months)


class Frame:
    """Grids have a row for each product, and a column for each period.

    Supply that is released r days late meets demand as punctual supply meets demand that is r days early. So a
    product's stock is counted that many days after each period's end, as it is in the weekly plan.
    """

    def __init__(self, plant: Plant, ends: Sequence[int], safety_stocks: Mapping[str, SafetyStock]) -> None:
        """`ends` has the day after each period, as the calendar counts days."""
        self.horizon_days = plant.calendar.days
        self.edges = np.array([plant.calendar.start_day, *ends])
        self.days = np.diff(self.edges)
        self.plant = _stretched(plant, int(self.edges[-1]))
        self.products = tuple(plant.product)
        self.row = {product: row for row, product in enumerate(self.products)}
        self.shape = len(self.products), len(ends)
        self.release_days = np.array([terms.release_days for terms in self.plant.shelf.terms.values()], dtype=int)
        self.counted = np.minimum(self.edges[1:] + self.release_days[:, None], self.edges[-1])  # the day of each count
        self._safety_stocks = safety_stocks

    def by_period(self, until_day: Grid) -> Grid:
        """From running totals, which have a column for the beginning of each day."""
        return np.diff(until_day[:, self.edges], axis=1)

    def at_counts(self, until_day: Grid) -> Grid:
        """The running totals at each product's counts."""
        return np.take_along_axis(until_day, self.counted, axis=1)

    @cached_property
    def sold(self) -> Grid:
        """The running total of orders and forecasts."""
        daily = self._by_day()
        for row, classes in enumerate(self.plant.demand.classes.values()):
            daily[row, 1:] = classes.daily.sum(axis=0)
        return daily.cumsum(axis=1)

    @cached_property
    def wanted(self) -> Grid:
        """`sold`, with what it takes of semi-finished products where nothing is made early or bought."""
        semi = self.plant.semi_finished
        wanted = self.sold.copy() if semi.products else self.sold
        for product in semi.products:
            for user, each in semi.users[product].items():
                if self.plant.sourcing.routes[user]:
                    wanted[self.row[product]] += each * wanted[self.row[user]]
        return wanted

    @cached_property
    def opening_stock(self) -> Grid:
        """By product, released or not."""
        return np.array([sum(batch.quantity for batch in own) for own in self.plant.shelf.batches.values()], float)

    @cached_property
    def received(self) -> Grid:
        """The running total of receipts, by the day on which they arrive."""
        daily = self._by_day()
        for row, batches in enumerate(self.plant.shelf.receipts.values()):
            for batch in batches:
                daily[row, batch.first_day - self.release_days[row] + 1] += batch.quantity
        return daily.cumsum(axis=1)

    @cached_property
    def wasted(self) -> Grid:
        """The running total of stock and receipts that end before demand has taken them."""
        calendar = self.plant.calendar
        daily = self._by_day()
        for product in self.plant.shelf.perishable:
            row = self.row[product]
            taken = 0.0
            for batch in sorted(self._given(product), key=ends_first):
                if batch.last_day >= calendar.days:
                    break
                end = max(batch.last_day + 1, 0)
                used = min(batch.quantity, self.wanted[row, end] - taken) if batch.first_day < end else 0.0
                taken += used
                daily[row, max(end, calendar.start_day + 1)] += batch.quantity - used
        return daily.cumsum(axis=1)

    @cached_property
    def anyway(self) -> Grid:
        """Stock less backlog at each count, if nothing is made or bought."""
        released = np.zeros(self.shape)
        for row, product in enumerate(self.products):
            release_ends = self.edges[1:] + self.release_days[row]
            for batch in self._given(product):
                released[row] += batch.quantity * (min(batch.first_day, batch.last_day) < release_ends)
        return released - self.at_counts(self.wasted) - self.at_counts(self.sold)

    @cached_property
    def safety(self) -> Grid:
        """The safety stock at each count."""
        targets = [
            safety_targets(self.plant, row.product, level_in_use(row, self._safety_stocks), counted)
            for row, counted in zip(self.plant.products, self.counted, strict=True)
        ]
        return np.reshape(targets, self.shape)

    @cached_property
    def most_stock(self) -> Grid:
        """At each count: no more than is wanted before the newest goods end, unless it is there anyway."""
        most = np.full(self.shape, np.inf)
        for row, terms in enumerate(self.plant.shelf.terms.values()):
            if terms.perishes:
                ends = np.array([terms.batch(day - 1, 0.0).last_day + 1 for day in self.edges[1:].tolist()])
                known = ends <= self.edges[-1]
                until = np.maximum(ends, self.counted[row])[known]
                most[row, known] = self.wanted[row, until] - self.wanted[row, self.counted[row, known]]
        return np.maximum(most, np.maximum(self.anyway, 0))

    def setups(self, lot_days: Grid) -> Grid:
        """How many lots a period has, if one lasts so many days in each, or as long as the product keeps."""
        keeps = np.array([own.life - own.days_left - own.release_days for own in self.plant.shelf.terms.values()])
        return np.asarray(self.days / np.minimum(lot_days, np.maximum(keeps, 7)[:, None]))

    def _given(self, product: str) -> tuple[Batch, ...]:
        return (*self.plant.shelf.batches[product], *self.plant.shelf.receipts[product])

    def _by_day(self) -> Grid:
        return np.zeros((len(self.products), self.plant.calendar.days + 1))


def _stretched(plant: Plant, days: int) -> Plant:
    """With a horizon of at least so many days. Shifts that only a plan has opened are optional again."""
    stretched = plant.with_clock_stopped().with_shifts(()).with_settings(horizon_weeks=-(-days // 7))
    vars(stretched).update(sourcing=plant.sourcing, semi_finished=plant.semi_finished)  # slow to work out again
    return stretched
