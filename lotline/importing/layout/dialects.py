"""Deciding a file's decimal mark and day order, once, from all its evidence."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.roles import roles
from lotline.importing.layout.shapes import Layout
from lotline.importing.options import Options
from lotline.importing.values.cells import Dialect
from lotline.importing.values.dates import order_shown
from lotline.importing.values.numbers import readings
from lotline.importing.values.settings import setting_named
from lotline.importing.values.spans import order_by_week
from lotline.importing.vocabulary.values import PERIOD_HEADINGS
from lotline.model.messages import say
from lotline.tables.checks.values import NUMERIC
from lotline.tables.declaration import SETTINGS
from lotline.tables.faults import Fault, Level
from lotline.tables.questions import QUESTIONS
from lotline.tables.schema import Column, Kind

_DATED = (Kind.DATE, Kind.MOMENT, Kind.PERIOD, Kind.WEEK)
_COUNTS = ("quantity", "forecast", "actual", "safety_stock", "min_lot", "min_order", "max_order", "running_quantity")
_LOST_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d\d0")
_SURELY_A_NUMBER = re.compile(r".*\d(?:,\d|\.\d{3}\.\d{3})")  # 1.2 may be a version, or a size
_DAY_OR_MONTH = re.compile(r"\d\d?[-/]\d\d?[-/]\d\d")
_ENOUGH = 5_000  # distinct cells of one column; the rest are checked against the verdict as they are read


@dataclass
class _Evidence:
    votes: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))  # by option
    hints: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))  # from cells that are not read
    doubts: dict[str, str] = field(default_factory=dict)  # by option: a cell with two readings
    canonical: bool = True
    like_thousands: bool = False  # a count such as 1.250: a program that meant 1.25 would not have written the 0
    delimiter: str | None = None
    layouts: list[Layout] = field(default_factory=list)

    def weigh(self, column: Column, cells: Iterable[Cell]) -> None:
        if column.kind in _DATED:
            texts = _texts(cells)
            self.votes["date_order"].update(filter(None, map(order_shown, texts)))
            if doubt := next(filter(_DAY_OR_MONTH.match, texts), None):
                self.doubts["date_order"] = doubt
        elif column.kind in NUMERIC:
            for text in [text for text in _texts(cells) if not text.isdigit()][:_ENOUGH]:
                found = readings(text)
                if len(found) == 1:
                    self.votes["decimal"].update(list(found))
                elif len(set(found.values())) > 1:
                    self.doubts["decimal"] = text
                    self.canonical &= "," not in text
                    self.like_thousands |= column.name in _COUNTS and bool(_LOST_THOUSANDS.fullmatch(text))

    def glance(self, cells: Iterable[Cell]) -> None:
        for text in _texts(cells)[:_ENOUGH]:
            self.hints["date_order"].update(filter(None, map(order_shown, text.split()[:20])))
            if _SURELY_A_NUMBER.match(text) and len(found := readings(text)) == 1:
                self.hints["decimal"].update(found)

    def verdict(self, option: str, answer: str | None) -> str | None:
        votes = self.votes[option]
        if len(votes) > 1:
            return answer or max(votes, key=lambda reading: (votes[reading], reading))
        return next(iter(votes), None) or answer


def decide_dialects(layouts: Sequence[Layout], options: Options, faults: list[Fault]) -> dict[str, Dialect]:
    """By file."""
    evidence: dict[str, _Evidence] = defaultdict(_Evidence)
    for layout in layouts:
        _gather(layout, evidence[layout.grid.file])
    return {
        file: Dialect(
            _decide("decimal", file, evidence, options, faults), _decide("date_order", file, evidence, options, faults)
        )
        for file in evidence
    }


def _decide(
    option: str, file: str, evidence: dict[str, _Evidence], options: Options, faults: list[Fault]
) -> str | None:
    own, answer = evidence[file], getattr(options, option)
    verdict = own.verdict(option, answer)
    if answer and verdict and verdict != answer:
        cause = say(
            "The file's own values overrule the option. %(reading)s.", reading=QUESTIONS[option].answers[verdict]
        )
        faults.append(Fault(cause, sheet=file, level=Level.WARNING))
    if verdict:
        # Canonical files come from anywhere, so an answer is kept for them only if it was needed.
        for layout in own.layouts if verdict == answer and (option in own.doubts or not own.canonical) else ():
            layout.given[option] = verdict
        return verdict
    # Files that came together and are separated alike were most likely saved by one program.
    alike = [other for other in evidence.values() if other.delimiter == own.delimiter]
    earlier = (options.recalled(each.table.name, each.signature, option) for each in own.layouts if each.table)
    recalled = set(filter(None, earlier))
    hints = own.hints[option] or recalled or {reading for other in alike for reading in other.votes[option]}
    if option == "decimal" and own.delimiter == "," and not (own.hints[option] or recalled):
        if own.like_thousands:  # alone, it may be typed by hand; in a set of canonical files, a program wrote it
            hints = {"point", *hints} if len(alike) > 1 and all(other.canonical for other in alike) else set()
        elif own.canonical:
            hints = {"point"}
    if len(hints) != 1:
        return None
    verdict = hints.pop()
    if option in own.doubts:
        cause = say(
            "“%(value)s” is read by this rule. %(reading)s.",
            value=own.doubts[option],
            reading=QUESTIONS[option].answers[verdict],
        )
        doubtful = option == "decimal" and verdict == "point" and own.like_thousands and not recalled
        faults.append(Fault(cause, sheet=file, level=Level.WARNING if doubtful else Level.NOTE, topic=option))
    return verdict


def _gather(layout: Layout, evidence: _Evidence) -> None:
    grid, table = layout.grid, layout.table
    assert table
    evidence.layouts.append(layout)
    evidence.delimiter = grid.delimiter
    evidence.canonical &= layout.canonical
    body = range(layout.header + 1, len(grid.rows))
    if table.name == "settings":
        for row in body if layout.places.keys() >= {"key", "value"} else ():
            if key := setting_named(grid.cell(row, layout.places["key"])):
                evidence.weigh(SETTINGS[key], [grid.cell(row, layout.places["value"])])
        return
    for role, place in layout.places.items():
        if roles(table)[role].kind in NUMERIC + _DATED:
            evidence.weigh(roles(table)[role], grid.column(place, body))
    for role, places in layout.second_dates.items():
        evidence.weigh(roles(table)[role], _cells(layout, places, body))
    evidence.hints["date_order"].update(_orders_by_week(layout, body[:_ENOUGH]))
    if layout.across and layout.figure:
        evidence.weigh(table.column[layout.across], [layout.headings[place] for place in layout.spread])
        evidence.weigh(table.column[layout.figure], _cells(layout, layout.spread, body))
    evidence.glance(_cells(layout, layout.unused()[:50], body[:_ENOUGH]))
    evidence.glance(cell for row in grid.rows[: max(layout.header, 0)] for cell in row)


def _orders_by_week(layout: Layout, body: range) -> Iterator[str]:
    """What a column of week numbers shows of the dates that are read."""
    assert layout.table
    weeks = [place for place, key in enumerate(layout.keys) if key in PERIOD_HEADINGS["week"]]
    dated = [place for role, place in layout.places.items() if roles(layout.table)[role].kind in _DATED]
    for week, place in product(weeks, dated):
        pairs = set(zip(layout.grid.column(week, body), layout.grid.column(place, body), strict=True))
        yield from filter(None, (order_by_week(shown(number), day) for number, day in pairs if isinstance(day, str)))


def _cells(layout: Layout, places: list[int], body: range) -> Iterator[Cell]:
    for place in places:
        yield from layout.grid.column(place, body)


def _texts(cells: Iterable[Cell]) -> list[str]:
    return [cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and cell]
