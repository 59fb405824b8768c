"""Headings in two or three rows, joined in the lowest, so that every cell keeps its address."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from lotline.importing.files.grid import Cell, Grid, shown
from lotline.importing.layout.header import filled_rows, find_header, is_number, period_places
from lotline.importing.values.periods import looks_like_period, within
from lotline.importing.vocabulary import is_money, measure_named, quantity_named, unit_named

IsHeading = Callable[[Cell], bool]
_YEAR = re.compile(r"(?:FY ?|[QÇ][1-4] ?)?(20\d\d)(?:[ -]?[QÇ][1-4])?")


class _Pair:
    """Two rows, one on the other."""

    def __init__(self, grid: Grid, upper: int) -> None:
        self.grid, self.upper = grid, upper
        self.places = range(max(len(grid.rows[upper]), len(grid.rows[upper + 1])))
        self.top, self.bottom = ([grid.cell(row, place) for place in self.places] for row in (upper, upper + 1))
        # As merged cells show.
        self.spanning: list[Cell] = list(accumulate(self.top, lambda left, cell: left if cell == "" else cell))
        self.headings = [top if bottom == "" else bottom for top, bottom in zip(self.top, self.bottom, strict=True)]

    def joined(self, headings: list[Cell], measures: dict[int, Cell] | None = None, above: Sequence[Cell] = ()) -> Grid:
        grid, upper = self.grid, self.upper
        rows = [*grid.rows[:upper], above, headings, *grid.rows[upper + 2 :]]
        merged = [cells for cells in grid.merged if cells[0][0] != upper]
        return replace(grid, rows=rows, merged=merged, measures=measures or {})


def with_one_header(grid: Grid, is_heading: IsHeading) -> Grid:
    header = find_header(grid, is_heading)
    if header == 0 and all(map(is_heading, grid.rows[0])) and len(set(grid.rows[0])) == len(grid.rows[0]):
        return grid
    stacked = grid
    for upper, lower in pairwise(filled_rows(grid)):
        if lower == upper + 1 and upper <= header and not stacked.measures:
            pair = _Pair(stacked, upper)
            if joined := _with_measures(pair) or _with_periods(pair, is_heading):
                stacked, header = joined, max(header, lower)
    if stacked is not grid or period_places(grid.rows[header]):
        return stacked
    pairs = (_Pair(grid, upper) for upper in (header, header - 1) if 0 <= upper < len(grid.rows) - 1)
    return next(filter(None, (_with_words(pair, header, is_heading) for pair in pairs)), grid)


def _with_measures(pair: _Pair) -> Grid | None:
    """Periods in one row, and in the other Forecast and Actual, or Quantity and Value."""
    for periods, measures in ((pair.spanning, pair.bottom), (pair.bottom, pair.spanning)):
        dated = [
            place
            for place in pair.places
            if isinstance(measures[place], str) and measures[place] and pair.bottom[place] != ""
            if looks_like_period(periods[place])
        ]
        wanted = _measures_to_read([measures[place] for place in dated])
        if not wanted or (pair.top[0] != "" and dated[0] == 0):  # that is a title over plain headings
            continue
        figures = [place for place in pair.places[dated[0] :] if pair.bottom[place] != ""]
        read = {place: measures[place] for place in figures if wanted(shown(measures[place]))}
        headings = list(pair.headings)
        for place in figures:
            headings[place] = periods[place] if place in read else f"{shown(measures[place])} ({shown(periods[place])})"
        return pair.joined(headings, dict.fromkeys(figures, "") | read)
    return None


def _measures_to_read(measures: list[str]) -> Callable[[str], object] | None:
    counts = Counter(measure_named(text) for text in measures if not is_money(text))
    if min(counts["forecast"], counts["actual"]) >= 2:  # one of each is a plain header under a dated title
        return _is_goods_measure
    once = len(set(measures)) == len(measures)
    if len(set(measures)) < 2 or (once and not any(map(is_money, measures)) and not all(map(unit_named, measures))):
        return None
    tests: tuple[Callable[[str], object], ...] = (_is_goods_measure, _is_plain_quantity, unit_named)
    return next((test for test in tests if any(map(test, measures))), None)


def _is_goods_measure(text: str) -> bool:
    return bool(measure_named(text)) and not is_money(text)


def _is_plain_quantity(text: str) -> bool:
    return quantity_named(text) == "plain" or text.casefold() in ("volume", "vol")


def _with_periods(pair: _Pair, is_heading: IsHeading) -> Grid | None:
    """Years over months or weeks, months over weeks or days, or weeks with their dates."""
    periods = period_places(pair.bottom)
    if not periods or not (_is_year(pair.top[periods[0]]) or looks_like_period(pair.top[periods[0]])):
        return None
    tops, bottoms = ([cell for cell in row[: periods[0]] if cell != ""] for row in (pair.top, pair.bottom))
    figures = any(is_number(cell) for place, cell in enumerate(pair.bottom) if place not in periods)
    if figures or (tops and bottoms and not all(map(is_heading, bottoms))) or not (tops or bottoms or periods[1:]):
        return None  # the lower row is data
    headings, above = list(pair.headings), [""] * len(pair.places)
    siblings = Counter(pair.spanning[place] for place in periods)
    for place in periods:
        outer, inner = pair.spanning[place], pair.bottom[place]
        year = _YEAR.fullmatch(shown(outer))
        if year and shown(inner).isdecimal() and len(shown(inner)) <= 2:
            above[place] = year[1]  # whether they are weeks or months is asked later
        elif year or looks_like_period(outer):
            headings[place] = within(inner, int(year[1]) if year else outer, siblings[outer])
    return pair.joined(headings, above=above)


def _is_year(cell: Cell) -> bool:
    return bool(_YEAR.fullmatch(shown(cell)))


def _with_words(pair: _Pair, header: int, is_heading: IsHeading) -> Grid | None:
    """Such as `Quantity` over `Ordered` and `Open`, or `Delivery` over `Date`. It must make more headings known."""
    cells = [cell for cell in (*pair.top, *pair.bottom) if cell != ""]
    if not all(isinstance(cell, str) and not is_number(cell) and not looks_like_period(cell) for cell in cells):
        return None
    if pair.top[0] != "" and sum(cell != "" for cell in pair.top) == 1:  # a title
        return None
    headings = list(pair.headings)
    for place, (outer, inner) in enumerate(zip(pair.spanning, pair.bottom, strict=True)):
        if outer != "" and inner != "":
            both = (f"{outer} {inner}", f"{inner} {outer}")
            alone = () if is_money(outer) or is_money(inner) else (inner,)
            headings[place] = next(filter(is_heading, (*both, *alone)), both[0])

    def score(row: Sequence[Cell]) -> int:
        known = [cell for cell in row if is_heading(cell)]
        return 2 * len(set(known)) - len(known)

    gain = score(headings) - score(pair.grid.rows[header])
    priced = header > pair.upper and any(map(is_money, pair.top))  # `Open` under `Value` is no quantity
    return pair.joined(headings) if score(headings) >= 2 and (gain > 0 or priced) else None
