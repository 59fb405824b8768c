"""How heavily demand can load each line, and which line holds the plant back."""

import math
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from lotline.evaluate import Evaluation, LineWeek
from lotline.explain.horizon_end import settled_weeks
from lotline.model.plan import Plan
from lotline.model.plant import Plant

FULL = 0.97  # of the open hours; what is left above this is too scattered to hold a run
NOTABLE = 0.5  # money an hour; less is shown as 0
CYCLE_WEEKS = 4  # each product is taken to be set up once in so many weeks


class LoadRange(NamedTuple):
    """Hours over the horizon, net of stock and receipts, with mean changeovers."""

    line: str
    open_hours: float
    lowest_hours: float  # for the products that no other line can make
    highest_hours: float  # for every product that the line can make

    @property
    def lowest(self) -> float:
        return _share(self.lowest_hours, self.open_hours)

    @property
    def highest(self) -> float:
        return _share(self.highest_hours, self.open_hours)


class Bottleneck(NamedTuple):
    line: str
    load: float  # this and the others are over the settled weeks
    hour_value: float  # what one more hour is worth, as a mean over the weeks
    full_weeks: int
    unpriced: bool  # the search ended before it knew what the hours are worth, so a value of 0 says nothing


def load_range(plant: Plant) -> tuple[LoadRange, ...]:
    lowest, highest = dict.fromkeys(plant.line, 0.0), dict.fromkeys(plant.line, 0.0)
    setups = math.ceil(plant.calendar.weeks / CYCLE_WEEKS)
    to_make = _to_make(plant)
    for product, routes in plant.sourcing.routes.items():
        needed = to_make[product]
        for line, route in routes.items() if needed > 0 else ():
            hours = needed / route.rate + setups * route.setup_hours
            highest[line] += hours
            lowest[line] += hours if len(routes) == 1 else 0
    return tuple(
        LoadRange(line, hours.total, lowest[line], highest[line]) for line, hours in plant.calendar.open.items()
    )


def _to_make(plant: Plant) -> dict[str, float]:
    """By product, net of stock and receipts. A bulk's includes what goes into other products."""
    demand = plant.demand
    needed = {
        code: float(demand.classes[code].daily.sum() - demand.opening_supply[code].sum()) for code in plant.product
    }
    for bulk in plant.semi_finished.products:
        needed[bulk] += sum(each * max(0.0, needed[user]) for user, each in plant.semi_finished.users[bulk].items())
    return needed


def line_ranking(plant: Plant, plan: Plan, evaluation: Evaluation) -> list[Bottleneck]:
    """The lines that work at all: first the one whose hours are worth most, then by load.

    One that is full in most weeks and unpriced goes before them all: the tightest lines take longest to price.
    """
    by_line: dict[str, list[LineWeek]] = defaultdict(list)
    settled = plant.calendar.week_labels[: settled_weeks(plant.calendar.weeks, plan.schedule_weeks)]
    for row in evaluation.utilization:
        if row.week in settled:
            by_line[row.line].append(row)
    ranking = [
        Bottleneck(
            line,
            load=_share(
                sum(row.run_hours + row.changeover_hours for row in weeks), sum(row.open_hours for row in weeks)
            ),
            hour_value=fmean(plan.hour_values.get(line, ())[: len(settled)] or [0.0]),
            full_weeks=sum(row.load >= FULL for row in weeks),
            unpriced=line not in plan.hour_values,
        )
        for line, weeks in by_line.items()
    ]

    def rank(row: Bottleneck) -> tuple[bool, float, float]:
        worth = row.hour_value if row.hour_value >= NOTABLE else 0.0
        return row.unpriced and is_mostly_full(row.full_weeks, len(settled)), worth, row.load

    return sorted((row for row in ranking if row.load), key=rank, reverse=True)


def is_mostly_full(full_weeks: int, weeks: int) -> bool:
    return 2 * full_weeks > weeks


def bottleneck(plant: Plant, plan: Plan, evaluation: Evaluation) -> Bottleneck | None:
    return next(iter(line_ranking(plant, plan, evaluation)), None)


def _share(hours: float, open_hours: float) -> float:
    if open_hours:
        return hours / open_hours
    return math.inf if hours else 0.0
