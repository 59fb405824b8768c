"""When lines have had to stand for want of a crew or tool, so that the clock presumes no output then."""

from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from lotline.model.calendar import Calendar
from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.resources import Grid, ResourceSupply
from lotline.model.tolerances import CLOCK_ROUNDING, UNIT_NOISE

Waits = tuple[tuple[datetime, datetime], ...]  # a run's stops by the clock, which a change of shifts does not move


class Stops:
    """The spans in which a product could not run, in order, on its line's open-hours axis."""

    def __init__(self, spans: Iterable[tuple[float, float]] = ()) -> None:
        self._spans: list[tuple[float, float]] = []
        for begin, end in sorted(spans):
            if self._spans and begin <= self._spans[-1][1] + CLOCK_ROUNDING:
                earlier = self._spans.pop()
                self._spans.append((earlier[0], max(earlier[1], end)))
            else:
                self._spans.append((begin, end))

    @classmethod
    def of_waits(cls, calendar: Calendar, line: str, waits: Waits) -> "Stops":
        position, hour_of = calendar.open[line].position, calendar.hour_of
        return cls((position(hour_of(begin)), position(hour_of(end))) for begin, end in waits)

    @classmethod
    def of_outages(cls, plant: Plant, calendar: Calendar, line: str, product: str) -> "Stops":
        """When some of a crew or tool that the product needs there is out."""
        needs = plant.resource_supply.needs_of(line, product)
        outages = tuple((row.start, row.end) for row in plant.resource_outages if row.resource in needs)
        return cls.of_waits(calendar, line, outages)

    def as_waits(self, calendar: Calendar, line: str) -> Waits:
        hours, moment_of = calendar.open[line], calendar.moment_of
        return tuple((moment_of(hours.begin_at(begin)), moment_of(hours.end_at(end))) for begin, end in self._spans)

    def __or__(self, other: "Stops") -> "Stops":
        return Stops([*self._spans, *other._spans])

    def __and__(self, other: "Stops") -> "Stops":
        return Stops(part for span in other._spans for part in self.within(*span)._spans)

    def __sub__(self, other: "Stops") -> "Stops":
        edges = [-np.inf, *(edge for span in other._spans for edge in span), np.inf]
        return self & Stops(zip(edges[::2], edges[1::2], strict=True))

    def within(self, since: float, until: float) -> "Stops":
        """The parts that lie between two positions."""
        parts = ((max(begin, since), min(end, until)) for begin, end in self._spans)
        return Stops((begin, end) for begin, end in parts if end - begin > CLOCK_ROUNDING)

    def worked(self, since: float, until: float) -> float:
        """The hours between two positions in which it could."""
        stood = sum(max(0.0, min(end, until) - max(begin, since)) for begin, end in self._spans)
        return max(0.0, until - since - stood)

    def after(self, since: float, hours: float) -> float:
        """The position at which so many hours of work are done."""
        done = since + hours
        for begin, end in self._spans:
            if since < end and max(begin, since) < done - CLOCK_ROUNDING:
                done += end - max(begin, since)
        return done

    def before(self, until: float, hours: float) -> float:
        """The position from which so many hours of work are done by `until`."""
        since = until - hours
        for begin, end in reversed(self._spans):
            if begin < until and min(end, until) > since + CLOCK_ROUNDING:
                since -= min(end, until) - begin
        return since

    def first_start(self, begin: float, changeover: float) -> float:
        """When a run that is due at `begin` can start, with its changeover unbroken before it."""
        for shut, reopen in self._spans:
            if shut <= begin + CLOCK_ROUNDING and begin - changeover < reopen - CLOCK_ROUNDING:
                begin = reopen + changeover
        return begin


NO_STOPS = Stops()


class Standstills:
    """Up to the plant's start, and in the outages that lie ahead.

    Runs have their crews and tools at their planned times, as far as there are any. At other times a line gets only
    what no other line holds in that slot.
    """

    def __init__(self, plant: Plant, calendar: Calendar, runs: Sequence[Run]) -> None:
        """`calendar` reaches back to the first of the `runs`. Where they clash, the earlier in the list is served."""
        self._calendar = calendar
        self._outages = plant.resource_outages
        self._supply = ResourceSupply(plant, calendar, plant.sourcing)
        self._now = calendar.hour_of(plant.calendar.start)
        self._until = max([self._now, *(calendar.hour_of(row.end) for row in self._outages)])
        begun = [run for run in runs if calendar.hour_of(run.changeover_start or run.start) < self._until]
        self._allowed = {resource: self._share_out(resource, begun) for resource in self._supply.scarce}

    def of(self, line: str, product: str, since: datetime | None = None) -> Stops:
        """When the product could not run there. Before `since` only outages count, as they may be entered late."""
        first = self._calendar.hour_of(since) if since else -np.inf
        spans: list[tuple[float, float]] = []
        for resource, amount in self._supply.needs_of(line, product).items():
            if resource in self._allowed:
                edges, allowed = self._allowed[resource]
                is_out = self._is_out(resource, edges[:-1])
                hours = np.where(is_out, edges[:-1], np.maximum(edges[:-1], first))
                begins, ends = map(self._calendar.open[line].positions, (hours, edges[1:]))
                lacking = (allowed[line] < amount - UNIT_NOISE) & (ends - begins > CLOCK_ROUNDING)
                lacking &= is_out | (edges[:-1] < self._now)
                spans += zip(begins[lacking].tolist(), ends[lacking].tolist(), strict=True)
        return Stops(spans)

    def _is_out(self, resource: str, hours: Grid) -> NDArray[np.bool_]:
        hour_of = self._calendar.hour_of
        out = np.zeros(len(hours), dtype=bool)
        for row in self._outages:
            if row.resource == resource:
                out |= (hour_of(row.start) <= hours) & (hours < hour_of(row.end))
        return out

    def _share_out(self, resource: str, runs: Sequence[Run]) -> tuple[Grid, dict[str, Grid]]:
        """Edges in hours, and how much each line could use between each two."""
        calendar = self._calendar
        needs = self._supply.needs[resource]
        slots = self._supply.slots(resource)
        runs = [run for run in runs if needs.get(run.line, {}).get(run.product)]
        spans = [(calendar.hour_of(run.changeover_start or run.start), calendar.hour_of(run.end)) for run in runs]
        until = min(self._until, slots.edges[-1])
        edges = np.unique(np.clip([*slots.edges, *np.ravel(spans), self._now], slots.edges[0], until))
        slot = np.searchsorted(slots.edges, edges[:-1], side="right") - 1
        left = slots.counts[slot]
        held = {line: np.zeros(len(slot)) for line in needs}
        is_open = {line: np.diff(calendar.open[line].positions(edges)) > CLOCK_ROUNDING for line in needs}
        for run, (begin, end) in zip(runs, spans, strict=True):
            works = is_open[run.line] & (begin <= edges[:-1]) & (edges[:-1] < end)
            more = np.maximum(needs[run.line][run.product] - held[run.line], 0) * works
            more *= more <= left + UNIT_NOISE
            held[run.line] += more
            left -= more
        for_the_slot = {line: np.zeros(len(slots.counts)) for line in needs}
        for line, most in for_the_slot.items():
            np.maximum.at(most, slot, held[line])
        spare = slots.counts - sum(for_the_slot.values())
        return edges, {line: np.maximum(held[line], (spare + for_the_slot[line])[slot]) for line in needs}
