"""What the weekly plan must have in stock for demand after its horizon."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from lotline.model.periods import month_label
from lotline.model.plan import Prebuild, SafetyStock
from lotline.model.plant import Plant
from lotline.monthly.frame import MOST_MONTHS, Frame, forecasts_end, months_of
from lotline.monthly.hours import Hours
from lotline.monthly.programme import Programme, Solution

WEEKS_BEFORE = 12  # the horizon's end, which are periods of their own
WEEKS_AFTER = 6  # likewise; further off, a period is a month in whole weeks
MONTH_DAYS = 30.4  # that a lot lasts after the horizon, as in the monthly plan
CAUTIOUS_LOT_DAYS = 14  # within it: more setups are allowed for, so that the weekly plan can reach its targets
ROUNDING = 1e-3  # units
FULL = 0.999  # share of a line's open hours


def looks_beyond_horizon(plant: Plant) -> bool:
    """Whether any forecast is for a day after the horizon."""
    return forecasts_end(plant) >= plant.calendar.date_of(plant.calendar.days)


def prebuild_for(
    plant: Plant, safety_stocks: Mapping[str, SafetyStock], go_on: Callable[[], bool] = lambda: True
) -> dict[str, Prebuild] | None:
    """By product, where later hours do not suffice. None if `go_on` says no before the answer is there.

    This is the monthly plan's programme in periods of whole weeks, so that it gives the stock at each week's end.
    """
    plant = plant.with_clock_stopped()
    ends = _period_ends(plant)
    if not looks_beyond_horizon(plant) or ends[-1] <= plant.calendar.days:
        return {}
    frame = Frame(plant, ends, safety_stocks)
    hours = Hours(frame)
    setups = frame.setups(np.where(frame.edges[1:] <= frame.horizon_days, CAUTIOUS_LOT_DAYS, MONTH_DAYS))
    solution = Programme(frame, hours, setups).solve(go_on, as_targets=True)
    if solution is None:
        return None
    last = ends.index(frame.horizon_days)
    full = hours.by_line(solution.hours) >= FULL * hours.open
    prebuild = {}
    for row in np.flatnonzero(solution.ahead[:, last] > ROUNDING).tolist():
        product = frame.products[row]
        by_week = _by_week(plant, product, ends[: last + 1], solution, row)
        if by_week:
            # The period that draws most on this stock.
            left = np.minimum.accumulate(solution.surplus[row, last:])
            peak = last + 1 + int(np.diff(left).argmin())
            middle = plant.calendar.date_of(int(frame.edges[peak : peak + 2].mean()))
            lines = [hours.lines[line] for line in hours.line[hours.product == row] if full[line, peak]]
            prebuild[product] = Prebuild(by_week, month_label(middle), tuple(lines))
    return prebuild


def _period_ends(plant: Plant) -> list[int]:
    calendar = plant.calendar
    month_ends = [(calendar.day_of(month.last) + 1) / 7 for month in months_of(plant, MOST_MONTHS)]
    last = math.ceil(month_ends[-1])
    weeks = {*map(round, month_ends), *range(calendar.weeks - WEEKS_BEFORE, calendar.weeks + WEEKS_AFTER + 1), last}
    return [7 * week for week in sorted(weeks) if 0 < week <= last]


def _by_week(plant: Plant, product: str, ends: list[int], solution: Solution, row: int) -> dict[str, float]:
    """At each week's end: the stock that is then held for good until the horizon ends."""
    calendar = plant.calendar
    backwards = slice(len(ends) - 1, None, -1)
    held = np.minimum.accumulate(solution.surplus[row, backwards])[::-1]
    is_new = np.minimum.accumulate(solution.ahead[row, backwards])[::-1] > ROUNDING
    step = min(1.0, plant.sourcing.terms[product].lot_multiple)
    levels = np.append(0, np.floor((held * is_new + ROUNDING) / step) * step)
    # A week that is counted daily has its target from Monday on, and so gets that of the week before.
    daily_weeks = plant.settings.schedule_weeks if plant.settings.review == "day" else 0
    by_week = {}
    for week, label in enumerate(calendar.week_labels):
        day = 7 * week if week < min(daily_weeks, calendar.weeks - 1) else 7 * week + 7
        level = float(levels[np.searchsorted(ends, day, side="right")])
        if level:
            by_week[label] = round(level, 9)
    return by_week
