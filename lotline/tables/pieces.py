"""A large table as pieces that later states of it share, and the way back to the very same rows.

A table with dates has a piece for each week, so a night that adds, corrects or drops a week leaves the others as they
were. How the weeks' rows alternate is kept apart, in pieces of its own.
"""

from collections.abc import Sequence
from datetime import date
from itertools import accumulate, chain, pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from lotline.model.periods import monday_of, period_span
from lotline.model.reuse import reused
from lotline.tables.declaration import TABLES
from lotline.tables.documents import pack, unpack
from lotline.tables.snapshots import decode_tables, encode_tables

LARGE = 1_000  # rows; a smaller table is not worth sharing
BY_WEEK = 5_000  # rows; a smaller table is one piece
STEPS_A_PIECE = 25_000


class Pieces(NamedTuple):
    """Each is a stored document."""

    parts: list[bytes]  # the rows
    order: list[bytes]  # for each row of the table, how many parts further on it is than the row before


def split(name: str, rows: Sequence[Any]) -> Pieces:
    """Callers share the result, and must not change it."""
    return _SPLITTERS[name](rows, name)


def join(name: str, pieces: Pieces) -> tuple[Any, ...]:
    """The rows that were split, in their order."""
    parts = [iter(decode_tables(unpack(part)["tables"])[name]) for part in pieces.parts]
    if not pieces.order:
        return tuple(chain(*parts))
    steps = chain.from_iterable(unpack(piece)["steps"] for piece in pieces.order)
    return tuple(next(parts[place]) for place in accumulate(steps))


def _split(rows: Sequence[Any], name: str) -> Pieces:
    dated_by = next((column for column in ("period", "date") if column in TABLES[name].column), None)
    if dated_by is None or len(rows) < BY_WEEK:
        return Pieces([_part(name, rows)], [])
    times = list(map(attrgetter(dated_by), rows))
    place_of_week: dict[date | None, int] = {}
    place_of = {time: place_of_week.setdefault(_week(time), len(place_of_week)) for time in dict.fromkeys(times)}
    places = [place_of[time] for time in times]
    parts: list[list[Any]] = [[] for _ in place_of_week]
    for place, row in zip(places, rows, strict=True):
        parts[place].append(row)
    steps = [place - before for before, place in pairwise([0, *places])]
    order = [pack({"steps": steps[start : start + STEPS_A_PIECE]}) for start in range(0, len(steps), STEPS_A_PIECE)]
    return Pieces([_part(name, part) for part in parts], order)


_SPLITTERS = {name: reused(_split) for name in TABLES}  # a plan, its source and its drafts mostly have the same rows


def _part(name: str, rows: Sequence[Any]) -> bytes:
    return pack({"tables": encode_tables({name: rows})})


def _week(time: date | str | None) -> date | None:
    if not isinstance(time, str):
        return time and monday_of(time)
    try:
        return monday_of(period_span(time)[0])
    except ValueError:  # a plant is stored before it is checked
        return None
