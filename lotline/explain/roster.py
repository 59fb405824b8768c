"""The roster: for each shift of the scheduled weeks, which lines run, and with which crews and tools."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.resources import Grid, Holding
from lotline.model.tolerances import CLOCK_ROUNDING

RUNS = "runs"
IDLE = "idle"  # no work, and no crew that it lacks
UNMANNED = "unmanned"  # without a resource that it needs whatever it makes
STATES = (RUNS, IDLE, UNMANNED)


class Post(NamedTuple):
    """An open line in one shift."""

    state: str
    products: tuple[str, ...]  # that it makes or changes over to, in order
    holds: dict[str, float]  # by resource

    @property
    def amounts(self) -> list[tuple[str, float]]:
        """For templates, in which `holds.items` would find a resource that is named "items"."""
        return list(self.holds.items())


class RosterShift(NamedTuple):
    """A stretch of time in which no line's shift and no resource's count begins or ends."""

    start: datetime  # on the plant's clock, with its zone
    end: datetime
    posts: dict[str, Post]  # by line; one that is closed or down throughout is left out
    holdings: dict[str, Holding]  # by resource; one whose lines are all closed is left out


class Duty(NamedTuple):
    """A row of the roster as a table: one for each resource that a line holds, or one with no resource."""

    start: datetime
    end: datetime
    line: str
    state: str
    resource: str | None = None
    amount: float | None = None
    available: float | None = None  # for all lines together; None where there is no limit


def roster(plant: Plant, plan: Plan) -> list[RosterShift]:
    """The shifts in which a line is open, in order. A plant whose lines need no resource has none."""
    plant = plant.under(plan)
    supply = plant.resource_supply
    if not supply.needs or not plan.schedule_weeks:
        return []
    calendar = plant.calendar
    edges = _edges(plant, plan.schedule_weeks)
    holdings: list[dict[str, Holding]] = [{} for _ in edges[1:]]
    for holding in supply.holdings(plan.runs, plan.schedule_weeks):
        for shift in range(*np.searchsorted(edges[:-1], [holding.begin, holding.end]).tolist()):
            holdings[shift][holding.resource] = holding
    products = _products(plant, plan, edges)
    posts: list[dict[str, Post]] = [{} for _ in holdings]
    for line in plant.line:
        crews = {resource for resource in supply.needs if supply.least(resource, line)}
        open_hours = np.diff(calendar.open[line].positions(edges))
        for shift in np.flatnonzero(open_hours > CLOCK_ROUNDING).tolist():
            posts[shift][line] = _post(line, products[line, shift], holdings[shift], crews)
    moments = [calendar.moment_of(hour).astimezone(calendar.zone) for hour in edges.tolist()]
    return [RosterShift(moments[n], moments[n + 1], posts[n], holdings[n]) for n in range(len(posts)) if posts[n]]


def duties(plant: Plant, plan: Plan) -> Iterator[Duty]:
    """The roster as rows, by shift and line."""
    for shift in roster(plant, plan):
        for line, post in shift.posts.items():
            duty = Duty(shift.start, shift.end, line, post.state)
            if not post.holds:
                yield duty
            for resource, amount in post.holds.items():
                yield duty._replace(resource=resource, amount=amount, available=available(shift.holdings[resource]))


def available(holding: Holding) -> float | None:
    """The slot's count, or None where there is no limit."""
    return holding.limit if math.isfinite(holding.limit) else None


def _edges(plant: Plant, weeks: int) -> Grid:
    calendar = plant.calendar
    supply = plant.resource_supply
    hours = [edge for line in plant.line for span in calendar.shift_spans(line) for edge in span]
    for resource in supply.needs:
        hours.extend(supply.slots(resource).edges)
    return np.unique(np.clip(hours, calendar.start_hour, calendar.day_hours[7 * min(weeks, calendar.weeks)]))


def _products(plant: Plant, plan: Plan, edges: Grid) -> dict[tuple[str, int], list[str]]:
    """By line and shift: the product of each run that works or changes over there."""
    calendar = plant.calendar
    positions = {line: hours.positions(edges) for line, hours in calendar.open.items()}
    products = defaultdict(list)
    for run in sorted(plan.runs, key=lambda run: calendar.hour_of(run.start)):
        worked = np.zeros(len(edges) - 1)
        for start, end in ((run.changeover_start, run.changeover_end), (run.start, run.end)):
            if start and end:
                first = calendar.open[run.line].position(calendar.hour_of(start))
                last = calendar.open[run.line].position(calendar.hour_of(end))
                worked = np.maximum(worked, np.diff(np.clip(positions[run.line], first, last)))
        for shift in np.flatnonzero(worked > CLOCK_ROUNDING).tolist():
            products[run.line, shift].append(run.product)
    return products


def _post(line: str, products: list[str], holdings: dict[str, Holding], crews: set[str]) -> Post:
    holds = {resource: holding.lines[line] for resource, holding in holdings.items() if line in holding.lines}
    if products:
        return Post(RUNS, tuple(dict.fromkeys(products)), holds)
    return Post(UNMANNED if crews - holds.keys() else IDLE, (), holds)
