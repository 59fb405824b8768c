"""How orders and shipments use up a forecast: as it was given, and in the period in which they were due."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.calendar import Calendar
from lotline.model.periods import day_shares, is_month, monday_of, month_label, period_span
from lotline.model.plant_tables import PlantTables
from lotline.model.records import ANY, STATISTICAL, Forecast, Order, Shipment
from lotline.model.reuse import reused

Pair = tuple[str, str]  # a product and a customer


class Use(NamedTuple):
    """A pair's orders and shipments of one week and month. Those due before today sort first."""

    ahead: bool
    monday: date
    month: str
    product: str
    customer: str


def days_bearing_on(monday: date, weeks: int) -> tuple[date, date]:
    """The first and last day whose orders can use up forecast of these weeks: their months, in whole weeks."""
    last = period_span(month_label(monday + timedelta(weeks=weeks, days=-1)))[1]
    return monday_of(monday.replace(day=1)), monday_of(last) + timedelta(days=6)


def forecast_left(plant: PlantTables, calendar: Calendar) -> dict[Pair, NDArray[np.float64]]:
    """For each day of the calendar. Each day's forecast lapses with the day."""
    book = _Book(plant, calendar)
    rests = dict(sorted(book.uses().items()))
    # Everybody's own share first, so that no order takes what another customer's order needs of that.
    for shared in (False, True) if book.pools else (False,):
        for use, quantity in rests.items():
            rests[use] = book.take(use, quantity, shared)
    book.daily[:, : book.today] = 0
    offset = (calendar.monday - book.first).days
    left: dict[Pair, NDArray[np.float64]] = {}
    for key, daily in zip(book.rows, book.daily[:, offset : offset + calendar.days], strict=True):
        left[key[:2]] = left[key[:2]] + daily if key[:2] in left else daily
    return left


class _Forecasts:
    """The forecasts by day, from `first` to `last`. A pair has a row for each way in which its forecast was given."""

    def __init__(
        self, forecasts: Sequence[Forecast], first: date, last: date, weekdays: tuple[float, ...], month_end: float
    ) -> None:
        self.rows: dict[tuple[str, str, bool, str | None], int] = {}
        by_period: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for product, customer, period, quantity, given_for in forecasts:
            key = (product, customer, is_month(period), ANY if given_for == STATISTICAL else given_for)
            by_period[period][self.rows.setdefault(key, len(self.rows))] += quantity
        self.daily = np.zeros((len(self.rows), (last - first).days + 1))
        for period, quantities in by_period.items():
            rows, amounts = np.array(list(quantities)), np.array(list(quantities.values()))
            spread = day_shares(period, weekdays, month_end)
            shares = {(day - first).days: share for day, share in spread if first <= day <= last}
            if shares:
                self.daily[rows[:, None], list(shares)] += amounts[:, None] * list(shares.values())
        self.own: dict[tuple[str, str, bool], list[int]] = {}  # by product, customer and "by month"
        self.pools: dict[tuple[str, str, bool], list[int]] = {}  # by product, channel or ANY, and "by month"
        for (product, customer, monthly, given_for), row in self.rows.items():
            self.own.setdefault((product, customer, monthly), []).append(row)
            if given_for:
                self.pools.setdefault((product, given_for.casefold(), monthly), []).append(row)


_forecasts = reused(_Forecasts)


class _Book:
    """The forecasts by day, as they are used up."""

    def __init__(self, plant: PlantTables, calendar: Calendar) -> None:
        self.plant, self.start = plant, calendar.first_day
        self.first, self.last = days_bearing_on(calendar.monday, calendar.weeks)
        self.today = (self.start - self.first).days
        weights = plant.settings.weekday_weights, plant.settings.month_end_weight
        given = _forecasts(tuple(plant.forecasts), self.first, self.last, *weights)
        self.rows, self.own, self.pools = given.rows, given.own, given.pools
        self.given, self.daily = given.daily, given.daily.copy()
        self._end_at_last_days()

    def _end_at_last_days(self) -> None:
        """A forecast counts for nothing after its product's last day."""
        last_days = {row.product: row.last_day for row in self.plant.products if row.last_day}
        if not last_days:
            return
        for (product, *_), row in self.rows.items():
            if product in last_days:
                end = (last_days[product] - self.first).days + 1
                self.daily[row, max(end, 0) :] = 0

    def uses(self) -> dict[Use, float]:
        sales: list[tuple[date, Order | Shipment]] = [
            *((row.due_date, row) for row in self.plant.orders if row.kind != "special"),
            *((row.due_date or row.date, row) for row in self.plant.shipments),
        ]
        uses: dict[Use, float] = defaultdict(float)
        for due, row in sales:
            if self.first <= due <= self.last:
                uses[Use(due >= self.start, monday_of(due), month_label(due), row.product, row.customer)] += (
                    row.quantity
                )
        return uses

    def take(self, use: Use, quantity: float, shared: bool) -> float:
        """Pro rata, and not below zero. Returns what no forecast covered."""
        for rows, first, end in self._sources(use, shared) if quantity > 0 else ():
            # What was due on earlier days has used up the forecast of those days first.
            ahead = slice(max(first, self.today), end)
            for days in (ahead,) if use.ahead else (slice(first, min(end, self.today)), ahead):
                if quantity > 0 and (there := float(self.daily[rows, days].sum())) > 0:
                    self.daily[rows, days] *= max(0.0, 1 - quantity / there)
                    quantity -= there
        return max(0.0, quantity)

    def _sources(self, use: Use, shared: bool) -> Iterator[tuple[list[int], int, int]]:
        """Rows and their days [first, end), in the order in which they are used up."""
        monday = (use.monday - self.first).days
        for monthly in (False, True):
            rows = self._shared(use, monthly) if shared else self.own.get((use.product, use.customer, monthly))
            if rows and monthly:
                first, last = ((day - self.first).days for day in period_span(use.month))
                first, end = max(first, 0), last + 1
                yield rows, max(monday, first), min(monday + 7, end)
                yield rows, first, end
            elif rows:
                yield rows, monday, monday + 7

    def _shared(self, use: Use, monthly: bool) -> list[int]:
        """A customer that has a figure of its own for the week has no part in its channel's."""
        monday = (use.monday - self.first).days
        own = (self.rows.get((use.product, use.customer, kind, None)) for kind in (False, True))
        if any(row is not None and self.given[row, monday : monday + 7].any() for row in own):
            return []
        names = ((self.plant.customer[use.customer].channel or "").casefold(), ANY)
        return [row for name in names for row in self.pools.get((use.product, name, monthly), ())]
