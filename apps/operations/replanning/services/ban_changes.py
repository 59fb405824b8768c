"""A ban changes nothing that is past: a new one takes back no presumed output, and a lifted one gives no hours back."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from apps.operations.floor.selectors.floor import STAMP, as_stored, floor_plant, standings
from apps.operations.models import FloorRun
from apps.plant.state import now, touch
from apps.plant.stores import Store
from lotline.model.plant import Plant
from lotline.model.records import Ban
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection.progress import Standing

Route = tuple[str, str]  # product and line


class Stopped(NamedTuple):
    """The runs that bans have stopped before now, and that lifting those would let make more."""

    runs: list[Standing]
    went_on: bool  # the line has begun a later run, so these cannot go on
    until: datetime

    def keep_waits(self) -> None:
        """Under the lock: they have waited until now."""
        for standing in self.runs:
            entry = standing.dispatched
            wait = standing.end if standing.quantity else entry.earliest, self.until
            FloorRun.objects.filter(pk=entry.number).update(waits=as_stored((*entry.waits, wait)))
            touch(STAMP)


def stopped_runs(product: str, line: str, remaining: Sequence[Ban]) -> Stopped:
    """Were the plant left with only the `remaining` bans."""
    plant = floor_plant(line)
    moment = plant.calendar.start
    before = standings(plant, line=line)
    after = standings(plant.replace(bans=tuple(remaining)), line=line)
    left_out = {standing.dispatched.number: standing.left_out for standing in after}
    runs = [
        standing
        for standing in before
        if standing.dispatched.run.product == product and standing.left_out > left_out[standing.dispatched.number]
        if standing.end < moment
    ]
    if not runs:
        return Stopped([], False, moment)
    first = min(standing.dispatched.run.start for standing in runs)
    went_on = any(standing.state != "waiting" and standing.dispatched.run.start > first for standing in before)
    return Stopped(runs, went_on, moment)


def keep_under_way(plant: Plant, product: str, line: str) -> None:
    """A run of which a ban leaves less than a minimum lot is never begun. One that has begun keeps what it has made."""
    least = plant.sourcing.routes[product][line].min_lot
    for standing in standings(plant, line=line):
        entry = standing.dispatched
        if entry.run.product == product and standing.state == "running" and 0 < standing.output <= least:
            FloorRun.objects.filter(pk=entry.number, reported_at=None).update(under_way=True)
            touch(STAMP)


class BanStore(Store):
    """An upload or its Undo enters and lifts bans as the planner does. Those that it repeats are left alone."""

    def from_now_on(self, rows: Sequence[Ban], after: Plant) -> Sequence[Ban]:
        held, moment = self.read(), now()
        routes = _with_open_runs() & {(row.product, row.line) for row in after.routings}
        new = set(_not_among(rows, held, routes))
        begun = [ban._replace(start=_earliest_start(ban, held, moment)) if ban in new else ban for ban in rows]
        bans = {_span(ban): ban for ban in begun if ban.start < ban.end}
        remaining = list(bans.values())
        for ban in _not_among(held, remaining, routes):
            if ban.start < moment and stopped_runs(ban.product, ban.line, remaining).went_on:
                past = ban._replace(end=min(ban.end, moment))
                bans.setdefault(_span(past), past)
        return tuple(bans.values())

    def keep_past(self, rows: Sequence[Ban]) -> None:
        held, routes = self.read(), _with_open_runs()
        for product, line in {(ban.product, ban.line) for ban in _not_among(rows, held, routes)}:
            plant = floor_plant(line)
            if product in plant.sourcing.products_on.get(line, ()):
                keep_under_way(plant, product, line)
        lifted = {(ban.product, ban.line) for ban in _not_among(held, rows, routes)}
        for stopped in [stopped_runs(product, line, rows) for product, line in lifted]:
            if not stopped.went_on:
                stopped.keep_waits()


def _span(ban: Ban) -> tuple[str, str, datetime, datetime]:
    return ban.product, ban.line, ban.start, ban.end


def _with_open_runs() -> set[Route]:
    return set(FloorRun.objects.filter(settled=None).values_list("product", "line"))


def _not_among(bans: Sequence[Ban], others: Sequence[Ban], routes: Collection[Route]) -> list[Ban]:
    """Of the bans on those routes. Another reason does not make another ban."""
    spans = set(map(_span, others))
    return [ban for ban in bans if (ban.product, ban.line) in routes and _span(ban) not in spans]


def _earliest_start(ban: Ban, held: Sequence[Ban], moment: datetime) -> datetime:
    """From which a new ban takes back no output. That of a `held` one comes before now, so that twice is once."""
    if ban.start >= moment:
        return ban.start
    plant = floor_plant(ban.line)
    made = _output(plant, ban)
    own = {other.start for other in held if (other.product, other.line) == (ban.product, ban.line)}
    for start in sorted(start for start in {ban.start, *own} if ban.start <= start < min(ban.end, moment)):
        if _output(plant.replace(bans=(*plant.bans, ban._replace(start=start))), ban) >= made - UNIT_NOISE:
            return start
    return moment


def _output(plant: Plant, ban: Ban) -> float:
    on_line = standings(plant, line=ban.line)
    return sum(standing.output for standing in on_line if standing.dispatched.run.product == ban.product)
