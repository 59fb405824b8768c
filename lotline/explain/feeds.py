"""Which batch feeds which run. The evaluator follows bulk by the day; within a day, the earlier run goes first."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, TypeVar

from lotline.evaluate.result import Draw
from lotline.explain.appraisal import Appraisal
from lotline.model.plan import Lot, Run
from lotline.model.tolerances import OUTPUT_ROUNDING
from lotline.projection.accrual import output_by_day

T = TypeVar("T")


class Outside(NamedTuple):
    """Bulk that no run or lot of the plan makes."""

    origin: str  # "stock", "receipt" or "purchase"
    day: date


class Feed(NamedTuple):
    bulk: str
    source: Run | Lot | Outside
    user: Run | Lot
    quantity: float  # of the bulk


def feeds(appraisal: Appraisal, bulk: str) -> list[Feed]:
    """In the order of use."""
    plant = appraisal.plant
    users = plant.semi_finished.users[bulk]
    made: dict[int, list[tuple[Run | Lot | Outside, float]]] = defaultdict(list)
    wanted: dict[int, list[tuple[Run | Lot, float]]] = defaultdict(list)
    for work, day, units in _output(appraisal, {bulk, *users}):
        if work.product == bulk:
            made[day].append((work, units))
        else:
            wanted[day].append((work, units * users[work.product]))
    totals: dict[tuple[Run | Lot | Outside, Run | Lot], float] = defaultdict(float)
    for draw in appraisal.evaluation.flows[bulk].draws:
        for source, units in _sources(appraisal, draw, made):
            for user, part in _take(wanted[draw.day], units):
                totals[source, user] += part
    return [Feed(bulk, *link, round(units, 3)) for link, units in totals.items() if units > OUTPUT_ROUNDING]


def _output(appraisal: Appraisal, products: set[str]) -> Iterator[tuple[Run | Lot, int, float]]:
    """By run or lot, and day."""
    calendar = appraisal.plant.calendar
    for run in sorted((run for run in appraisal.plan.runs if run.product in products), key=lambda run: run.start):
        hours = calendar.hour_of(run.start), calendar.hour_of(run.end)
        for day, units in output_by_day(calendar, run.line, *hours, run.quantity):
            yield run, calendar.day_of(day), units
    for lot in appraisal.plan.lots:
        if lot.product in products:
            yield lot, max(7 * calendar.week_of(lot.week), calendar.start_day), lot.quantity


def _sources(
    appraisal: Appraisal, draw: Draw, made: dict[int, list[tuple[Run | Lot | Outside, float]]]
) -> Iterator[tuple[Run | Lot | Outside, float]]:
    if draw.origin in ("run", "lot"):
        yield from _take(made[draw.since], draw.quantity)
    else:
        yield Outside(draw.origin, appraisal.plant.calendar.date_of(draw.since)), draw.quantity


def _take(queue: list[tuple[T, float]], units: float) -> Iterator[tuple[T, float]]:
    """So many units off the front of the queue."""
    while queue and units > 0:
        item, there = queue.pop(0)
        yield item, min(there, units)
        if there > units:
            queue.insert(0, (item, there - units))
        units -= there
