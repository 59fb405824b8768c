"""How a table lies in a grid: a row for each record, or with one of its columns spread across the headings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from lotline.tables.files.grid import Cell, Grid, shown
from lotline.tables.layout.header import filled_rows, is_number, period_places
from lotline.tables.layout.roles import heading_keys, match, roles
from lotline.tables.names import fold, phrases, words
from lotline.tables.schema import Table
from lotline.tables.values.periods import looks_like_period
from lotline.tables.values.settings import setting_named
from lotline.tables.vocabulary import COLUMN_NAMES, is_heading, is_total

# By table: the column that says when, and the one that the figures of a grid fill.
TIMED = {
    "forecasts": ("period", "quantity"),
    "history": ("period", "actual"),
    "receipts": ("date", "quantity"),
    "shipments": ("date", "quantity"),
}
_FROM = phrases(f"from, {COLUMN_NAMES['from']}")
_TO = phrases(f"to, {COLUMN_NAMES['to']}, to from, sonraki önceki, nereye nereden, hedef kaynak")


@dataclass(eq=False)
class Layout:
    grid: Grid
    header: int  # the row of headings; -1 where there is none
    table: Table | None = None  # None: the sheet is left out
    places: dict[str, int] = field(default_factory=dict)  # the grid's column for each role
    rivals: list[tuple[str, int]] = field(default_factory=list)
    across: str | None = None  # the role that the headings of `spread` fill
    figure: str | None = None  # the role that the cells under them fill
    spread: list[int] = field(default_factory=list)
    declined: set[int] = field(default_factory=set)  # columns that a person has left out

    @cached_property
    def headings(self) -> list[Cell]:
        """A heading merged down from the row above counts as this row's."""
        width = max(len(row) for row in self.grid.rows[max(self.header, 0) :])
        cells = [self.grid.cell(self.header, place) for place in range(width)]
        for (top, left), (bottom, _) in self.grid.merged:
            if top < self.header <= bottom and left < width:
                cells[left] = self.grid.cell(top, left)
        return cells

    @cached_property
    def keys(self) -> list[str]:
        return heading_keys(self.headings)

    @cached_property
    def periods(self) -> list[int]:
        return period_places(self.headings)

    @cached_property
    def signature(self) -> str:
        """The same for next month's file, whose periods differ."""
        periods = set(self.periods)
        named = [key for place, key in enumerate(self.keys) if place not in periods and key[0] != "#"]
        return "|".join(named + ["~"] * bool(periods))

    @cached_property
    def first_rows(self) -> list[int]:
        return filled_rows(self.grid, self.header)

    @property
    def canonical(self) -> bool:
        """Whether every heading has its canonical spelling."""
        named = [heading for heading in self.headings if heading != ""]
        return self.table is not None and self.header == 0 and all(name in self.table.column for name in named)

    def samples(self, place: int) -> list[Cell]:
        return [cell for cell in self.grid.column(place, self.first_rows) if cell != ""]

    def unused(self) -> list[int]:
        used = {*self.places.values(), *self.spread, *self.declined}
        return [place for place in range(len(self.headings)) if place not in used]

    def holds_figures(self, place: int) -> bool:
        samples = self.samples(place)
        return 2 * sum(map(is_number, samples)) >= len(samples)


def lay_out(
    grid: Grid, header: int, table: Table, chosen: Mapping[str, str] = {}, translations: Mapping[str, str] = {}
) -> Layout:
    """`chosen` is a person's mapping, by heading key; the other headings are matched by their words."""
    layout = Layout(grid, header, table)
    fixed = {place: chosen[key] for place, key in enumerate(layout.keys) if key in chosen}
    free = {place: heading for place, heading in enumerate(layout.headings) if place not in fixed}
    layout.places, rivals = match(table, free, translations)
    layout.rivals = [(role, place) for role, place in rivals if role not in fixed.values()]
    layout.declined = {place for place, role in fixed.items() if role not in roles(table)}
    for place, role in fixed.items():
        if place not in layout.declined:
            if layout.places.get(role) in fixed:
                layout.rivals.append((role, place))
            else:
                layout.places[role] = place
    if table.name in TIMED:
        _spread_in_time(layout, *TIMED[table.name])
    elif table.name == "changeovers" and "minutes" not in layout.places:
        _spread_matrix(layout)
    elif table.name == "settings" and not {"key", "value"} <= layout.places.keys():
        return _bare_settings(layout)
    return layout


def is_matrix(layout: Layout) -> bool:
    """Whether the headings come again down one of the first columns."""
    across = {shown(cell) for cell in layout.headings if cell != ""}
    down = ({shown(cell) for cell in layout.samples(place)} for place in range(min(3, len(layout.headings))))
    return any(len(across & codes) >= max(2, len(codes) / 2) for codes in down)


def _spread_in_time(layout: Layout, when: str, figure: str) -> None:
    places = layout.places
    if when not in places and figure not in places and not layout.periods:
        _adopt(layout, when, [p for p in layout.unused()[:1] if _mostly_periods(layout, p)])
    periods = sorted(set(layout.periods) & set(layout.unused()))
    if when in places and "product" not in places and figure not in places:
        layout.across = "product"
        layout.spread = [place for place in layout.unused() if _may_be_code(layout, place)]
    elif periods and (when not in places or figure not in places):
        if when in places and _mostly_periods(layout, places[when]) and len(periods) < 2:
            return
        layout.across, layout.spread = when, periods
        for role in (when, figure, "forecast"):  # beside a grid, such a column is a date of issue or a total
            places.pop(role, None)
        layout.rivals = [rival for rival in layout.rivals if rival[0] in places]
        _adopt(layout, "product", [p for p in layout.unused() if p < periods[0] and layout.headings[p] == ""])
    if layout.spread:
        layout.figure = figure
    else:
        layout.across = None


def _spread_matrix(layout: Layout) -> None:
    matched = layout.places, layout.rivals
    layout.places, layout.rivals = {role: place for role, place in layout.places.items() if role == "line"}, []
    rest = [place for place in layout.unused() if layout.samples(place) or layout.headings[place] != ""]
    across = {shown(cell) for cell in layout.headings}
    side = max(rest[:3], key=lambda place: len(across & set(map(shown, layout.samples(place)))), default=0)
    rest = [place for place in rest if place > side]
    spread = [place for place in rest if _may_be_code(layout, place)]
    if not spread or (not is_matrix(layout) and any(is_heading(layout.headings[place]) for place in rest)):
        layout.places, layout.rivals = matched
        return
    down, layout.across = ("to", "from") if _is_transposed(layout, side) else ("from", "to")
    layout.places[down], layout.spread, layout.figure = side, spread, "minutes"


def _is_transposed(layout: Layout, side: int) -> bool:
    """Whether the corner or a caption beside the matrix says "to", or one above it says "from"."""
    beside = [layout.headings[side], *(cell for place in range(side) for cell in layout.samples(place))]
    above = layout.grid.rows[layout.header - 1][side + 1 :] if layout.header > 0 else ()
    return any(fold(shown(cell)) in _TO for cell in beside) or any(fold(shown(cell)) in _FROM for cell in above)


def _bare_settings(layout: Layout) -> Layout:
    """Keys and values with no headings above them, or the keys as headings above one row."""
    grid = layout.grid
    named = [place for place, heading in enumerate(layout.headings) if setting_named(heading)]
    if len(named) > 1:
        return Layout(grid, layout.header, layout.table, across="key", figure="value", spread=named)
    first = next((row for row in filled_rows(grid) if sum(cell != "" for cell in grid.rows[row]) > 1), None)
    if first is None:
        return layout
    bare = Layout(grid, first - 1, layout.table)
    used = [place for place in range(len(bare.headings)) if bare.samples(place)]
    bare.places = dict(zip(("key", "value"), used, strict=False))
    return bare


def _adopt(layout: Layout, role: str, candidates: list[int]) -> None:
    """Give the role to a column with no heading, as the corner of a grid often has none."""
    for place in candidates:
        if role not in layout.places and layout.samples(place):
            layout.places[role] = place


def _mostly_periods(layout: Layout, place: int) -> bool:
    samples = layout.samples(place)
    return 2 * sum(map(looks_like_period, samples)) > len(samples)


def _may_be_code(layout: Layout, place: int) -> bool:
    heading = layout.headings[place]
    summed = is_total(heading) and len(words(heading)) <= 2
    return heading != "" and not summed and (layout.holds_figures(place) or not _is_prose(layout, place))


def _is_prose(layout: Layout, place: int) -> bool:
    return all(isinstance(cell, str) and len(cell) > 3 and cell[0] != "#" for cell in layout.samples(place))
