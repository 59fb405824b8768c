"""How a table lies in a grid: a row for each record, or with one of its columns spread across the headings."""

import re
from collections.abc import Mapping

from lotline.importing.files.grid import Grid, shown
from lotline.importing.layout.header import filled_rows
from lotline.importing.layout.layout import Layout
from lotline.importing.layout.qualifiers import (
    find_filters,
    find_quantities,
    find_second_dates,
    settle_quantities,
    settle_recipes,
)
from lotline.importing.layout.roles import FILTERS, QUANTITIES, STAND_INS, match, roles
from lotline.importing.options import Answers, Asked, subject_key
from lotline.importing.values.periods import looks_like_period
from lotline.importing.values.settings import setting_named
from lotline.importing.vocabulary import is_heading, is_total, spellings
from lotline.importing.vocabulary.headings import COLUMN_NAMES, DAYS_OFF
from lotline.importing.vocabulary.values import PERIOD_HEADINGS
from lotline.tables.names import fold, phrases, words
from lotline.tables.schema import Table

__all__ = ["TIMED", "Layout", "is_matrix", "lay_out"]

# By table: the column that says when, and the one that the figures of a grid fill.
TIMED = {
    "forecasts": ("period", "quantity"),
    "history": ("period", "actual"),
    "receipts": ("date", "quantity"),
    "shipments": ("date", "quantity"),
}
_FROM = phrases(f"from, {COLUMN_NAMES['from']}")
_TO = phrases(f"to, {COLUMN_NAMES['to']}, to from, sonraki önceki, nereye nereden, hedef kaynak")


def lay_out(
    grid: Grid,
    header: int,
    table: Table,
    chosen: Mapping[str, str] = {},
    translations: Mapping[str, str] = {},
    answers: Answers | None = None,
) -> Layout:
    """`chosen` is a person's mapping, by heading key; the other headings are matched by their words."""
    layout = Layout(grid, header, table, answers=answers or {})
    mapped = {place: chosen[key] for place, key in enumerate(layout.keys) if key in chosen}
    answered = _answered(layout)
    fixed = {place: role for place, role in mapped.items() if role not in answered.values()} | answered
    layout.settled = set(fixed)
    free = {place: heading for place, heading in enumerate(layout.headings) if place not in fixed}
    quantities = find_quantities(layout, free)
    layout.places, rivals = match(table, {p: h for p, h in free.items() if p not in quantities.values()}, translations)
    layout.places |= quantities
    layout.rivals = [(role, place) for role, place in rivals if role not in fixed.values()]
    layout.declined = {place for place, role in fixed.items() if role not in roles(table)}
    for place, role in fixed.items():
        if place in layout.declined:
            continue
        if role in FILTERS and role not in table.column:
            layout.filters[place] = role
        elif layout.places.get(role) in fixed:
            layout.rivals.append((role, place))
        else:
            layout.places[role] = place
    if table.adds:
        settle_quantities(layout)
        find_filters(layout)
        find_second_dates(layout)
    elif table.name == "recipes":
        settle_recipes(layout)
    if table.name == "downtime" and not {"start", "end"} & layout.places.keys():
        return _days_off(layout)
    if table.name in TIMED:
        _spread_in_time(layout, *TIMED[table.name])
    elif table.name == "changeovers" and "minutes" not in layout.places:
        _spread_matrix(layout)
    elif table.name == "settings" and not {"key", "value"} <= layout.places.keys():
        return _bare_settings(layout)
    return layout


def _answered(layout: Layout) -> dict[int, str]:
    assert layout.table
    given, found = layout.answers.get("columns", {}), {}
    for place in range(len(layout.headings)) if given else ():
        subject = layout.subject(place)
        role = given.get(subject_key(subject))
        if role == "ignore" or (role and role in roles(layout.table)):
            found[place] = role
            layout.asked["columns", subject] = Asked("columns", subject, (), role)
    return found


def _days_off(layout: Layout) -> Layout:
    """A list of dates alone, with or without headings."""
    if layout.periods:
        layout = Layout(layout.grid, filled_rows(layout.grid)[0] - 1, layout.table)
    dated = (
        place for place in range(len(layout.headings)) if place not in layout.settled and _mostly_periods(layout, place)
    )
    for place in dated:
        if layout.headings[place] == "" or spellings(shown(layout.headings[place]))[1] in DAYS_OFF:
            layout.places = {role: other for role, other in layout.places.items() if other != place} | {"start": place}
            break
    return layout


def is_matrix(layout: Layout) -> bool:
    """Whether the headings come again down one of the first columns."""
    across = {shown(cell) for cell in layout.headings if cell != ""}
    down = ({shown(cell) for cell in layout.samples(place)} for place in range(min(3, len(layout.headings))))
    return any(len(across & codes) >= max(2, len(codes) / 2) for codes in down)


def _spread_in_time(layout: Layout, when: str, figure: str) -> None:
    places = layout.places
    _prefer_dates_to_bare_weeks(layout, when)
    if when in places and not places.keys().isdisjoint(STAND_INS):
        return
    if when not in places and figure not in places and not layout.periods:
        _adopt(layout, when, [p for p in layout.unused()[:1] if _mostly_periods(layout, p)])
    elif figure == "actual" and not layout.periods:  # a list of sales whose only dates have a heading of their own
        dated = [place for place in layout.unused() if layout.holds_dates(place)]
        _adopt(layout, when, dated if len(dated) == 1 else [])
    periods = sorted(set(layout.periods) & set(layout.unused()))
    if when in places and "product" not in places and figure not in places:
        layout.across = "product"
        layout.spread = [place for place in layout.unused() if _may_be_code(layout, place)]
    elif periods and (when not in places or figure not in places):
        if when in places and _mostly_periods(layout, places[when]) and len(periods) < 2:
            return
        layout.across, layout.spread = when, periods
        for role in (
            when,
            figure,
            "forecast",
            *QUANTITIES,
        ):  # beside a grid, such a column is a date of issue or a total
            places.pop(role, None)
        layout.rivals = [rival for rival in layout.rivals if rival[0] in places]
        _adopt(layout, "product", [p for p in layout.unused() if p < periods[0] and layout.headings[p] == ""])
    if layout.spread:
        layout.figure = figure
    else:
        layout.across = None


def _prefer_dates_to_bare_weeks(layout: Layout, when: str) -> None:
    """A week's number with no year says less than a date beside it. The date then stands for its week."""
    place = layout.places.get(when)
    if place is None or place in layout.settled or layout.keys[place] not in PERIOD_HEADINGS["week"]:
        return
    dated = [other for other in layout.unused() if layout.holds_dates(other)]
    bare = all(len(re.sub(r"\D", "", shown(cell))) <= 2 for cell in layout.samples(place))
    if bare and len(dated) == 1 and "year" not in layout.places:
        layout.places[when] = dated[0]
        layout.week_numbers = place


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
