"""Clock times and changeovers for a given sequence of runs."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from lotline.model.messages import Message, say
from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.solving.schedule.layout import lay_out, with_minimum_lots
from lotline.solving.schedule.roster import Roster
from lotline.solving.schedule.track import Block, Track, scheduled_weeks


class Wanted(NamedTuple):
    product: str
    quantity: float
    start: datetime | None = None  # at the earliest; None: as soon as the line is ready
    fixed: str | None = None


class DoesNotFit(ValueError):
    def __init__(self, message: Message, wanted: Wanted | Run) -> None:
        super().__init__(str(message))
        self.message, self.wanted = message, wanted


def time_runs(
    plant: Plant,
    line: str,
    wanted: Iterable[Wanted | Run],
    weeks: int | None = None,
    fit: bool = False,
    others: Iterable[Run] | None = None,
) -> tuple[Run, ...]:
    """Each run in turn, at its start or as soon after as the line is free and changed over.

    Raises `DoesNotFit` for a run that the line cannot make, or not within `weeks`. With `fit`, the runs are made to
    obey every rule instead: rounded up to lots, kept waiting for bans and the daily limit, cut short or left out.
    Given the `others`, which are the other lines' runs, they then also wait for the crews and tools that those hold.
    """
    track = Track(plant, line, scheduled_weeks(plant) if weeks is None else weeks)
    if not fit:
        return _as_they_are(track, list(wanted))
    if others is not None:
        Roster(plant, others, {line: track}).leave_to(line)
    blocks = [_block(track, run) for run in wanted if run.product in track.routes and run.quantity > 0]
    return track.runs_of(lay_out(track, [], with_minimum_lots(track, blocks)))


def _as_they_are(track: Track, wanted: list[Wanted | Run]) -> tuple[Run, ...]:
    blocks: list[Block] = []
    for run in wanted:
        if run.product not in track.routes:
            raise DoesNotFit(say("%(line)s cannot make %(product)s", line=track.line, product=run.product), run)
        # Not rounded to lots: the evaluator is to refuse an odd quantity, and for that reason alone.
        lots = run.quantity / track.lot[run.product]
        ready = track.ready(blocks[-1] if blocks else None, run.product)
        block = Block(run.product, lots, max(ready, _start(track, run)), run.fixed)  # type: ignore[arg-type]
        if track.finish(block) > track.end:
            cause = say(
                "The run of %(product)s on %(line)s would end after the scheduled weeks",
                product=run.product,
                line=track.line,
            )
            raise DoesNotFit(cause, run)
        blocks.append(block)
    return track.runs_of(blocks)


def _block(track: Track, run: Wanted | Run) -> Block:
    return Block(run.product, track.lots_covering(run.product, run.quantity), _start(track, run), run.fixed)


def _start(track: Track, run: Wanted | Run) -> int:
    return track.position(run.start) if run.start else 0
