"""What both sides of a replay know from the outset: the plant, and forecasts that reach far enough."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from lotline.evaluate.result import Grid
from lotline.model.forecast_use import days_bearing_on
from lotline.model.periods import day_shares, is_month, period_span, week_label
from lotline.model.plant import Plant
from lotline.model.records import Forecast

TAIL_DAYS = 28  # beyond their end, forecasts go on at their mean over these last days
LOOK_AHEAD_WEEKS = 10  # the least that is kept beyond the replay: a long month, and a subcontractor's lead time

LEFT_OUT = ("pinned_runs", "pinned_quantities", "shift_decisions", "components", "component_receipts")


@dataclass(frozen=True)
class ReplayHorizon:
    plant: Plant  # its horizon spans the replay and the last plan's horizon
    weeks: int  # of the replay
    horizon_weeks: int  # of each plan
    forecasts_end: date | None  # the last day of the plant's own forecasts, where the replay needed more
    own_until: date = date.min  # that day, needed or not

    @property
    def days(self) -> range:
        return range(self.plant.calendar.start_day, 7 * self.weeks)

    @cached_property
    def row(self) -> dict[str, int]:
        return {product: row for row, product in enumerate(self.plant.product)}

    @cached_property
    def expected(self) -> Grid:
        """[product, day]: forecasts, and the orders that are open at the outset."""
        return np.array([classes.daily.sum(axis=0) for classes in self.plant.demand.classes.values()])

    @cached_property
    def factory_alone(self) -> Plant:
        """For checking production. What is in store depends on demand too, which no policy controls."""
        return self.plant.replace(forecasts=(), orders=()).with_settings(storage_limit=None, shift_notice_hours=0)

    def forecasts_from(self, week: int) -> tuple[Forecast, ...]:
        """Those that a plan made in that week can see: its horizon's, and the plant's own beyond it."""
        first, end = (self.plant.calendar.date_of(7 * n) for n in (week, week + self.horizon_weeks))
        if self.own_until >= end:
            end = self.own_until + timedelta(days=1)
        spans = ((period_span(period), rows) for period, rows in self._forecasts.items())
        return tuple(row for (begins, ends), rows in spans if ends >= first and begins < end for row in rows)

    def first_bearing_on(self, day: int) -> int:
        """The first day whose sales can use up forecast of `day` or later."""
        calendar, monday = self.plant.calendar, day - day % 7
        if not any(map(is_month, self._forecasts)):
            return monday
        return calendar.day_of(days_bearing_on(calendar.date_of(monday), 1)[0])

    @cached_property
    def _forecasts(self) -> dict[str, list[Forecast]]:
        by_period = defaultdict(list)
        for row in self.plant.forecasts:
            by_period[row.period].append(row)
        return by_period


def outlook_of(plant: Plant, weeks: int) -> ReplayHorizon:
    """The replay begins at midnight. Pins, shift decisions and the run in progress belong to the live plan.

    They are left out. So are components: buying is not simulated, so both sides have all that they need.
    """
    horizon = plant.settings.horizon_weeks
    plant = plant.with_settings(
        start_date=plant.calendar.first_day, start_time=None, horizon_weeks=weeks + max(horizon, LOOK_AHEAD_WEEKS)
    ).replace(lines=tuple(line._replace(running_quantity=None) for line in plant.lines), **dict.fromkeys(LEFT_OUT, ()))
    plant = plant.replace(recipes=tuple(row for row in plant.recipes if row.component in plant.product))
    last = max((period_span(row.period)[1] for row in plant.forecasts), default=date.max)
    if last >= plant.calendar.date_of(plant.calendar.days - 1):
        return ReplayHorizon(plant, weeks, horizon, None, last if plant.forecasts else date.min)
    needed = last < plant.calendar.date_of(7 * (weeks + horizon - 1) - 1)
    extended = plant.replace(forecasts=(*plant.forecasts, *_extension(plant, last)))
    return ReplayHorizon(extended, weeks, horizon, last if needed else None, last)


def _extension(plant: Plant, last: date) -> list[Forecast]:
    weights, calendar = plant.settings.weekday_weights, plant.calendar
    periods = {row.period for row in plant.forecasts}
    first = max(last - timedelta(days=TAIL_DAYS - 1), min(period_span(period)[0] for period in periods))
    tail_weeks = sum(weights[(first.weekday() + n) % 7] for n in range((last - first).days + 1)) / sum(weights) or 1
    in_tail = {period: sum(share for day, share in day_shares(period, weights) if day >= first) for period in periods}
    weekly: dict[tuple[str, str], float] = defaultdict(float)
    for product, customer, period, quantity, _ in plant.forecasts:
        weekly[product, customer] += quantity * in_tail[period] / tail_weeks
    # The rest of a week in which the forecasts end goes by the day.
    later = [(str(day), share) for day, share in day_shares(week_label(last), weights) if day > last and share]
    later += [(label, 1.0) for label in calendar.week_labels if period_span(label)[0] > last]
    return [Forecast(*pair, period, mean * share) for pair, mean in weekly.items() if mean for period, share in later]
