"""Headings in two rows: periods in one, and Forecast and Actual in the other."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from lotline.tables.files.grid import Cell, Grid, shown
from lotline.tables.layout.header import filled_rows
from lotline.tables.values.periods import looks_like_period
from lotline.tables.vocabulary import measure_named


def with_one_header(grid: Grid) -> Grid:
    """The grid with such headings joined in the lower row, so that every cell keeps its address."""
    for upper, lower in pairwise(filled_rows(grid)):
        if lower != upper + 1 or not (_names_both(grid.rows[upper]) or _names_both(grid.rows[lower])):
            continue
        places = range(max(len(grid.rows[upper]), len(grid.rows[lower])))
        top, bottom = ([grid.cell(row, place) for place in places] for row in (upper, lower))
        # As merged cells show.
        spanning: list[Cell] = list(accumulate(top, lambda left, cell: left if cell == "" else cell))
        for periods, measures in ((spanning, bottom), (bottom, spanning)):
            dated = [place for place in places if looks_like_period(periods[place]) and measures[place] != ""]
            counts = Counter(measure_named(shown(measures[place])) for place in dated)
            if min(counts["forecast"], counts["actual"]) < 2:  # one of each is a plain header under a dated title
                continue
            figures = [place for place in places[dated[0] :] if bottom[place] != ""]
            headings = [top[place] if bottom[place] == "" else bottom[place] for place in places]
            read = {place: measures[place] for place in figures if measure_named(shown(measures[place]))}
            for place in read:
                headings[place] = periods[place]
            aside = [place for place in figures if place not in read]
            for place in aside:
                headings[place] = f"{shown(measures[place])} ({shown(periods[place])})"
            rows = [*grid.rows[:upper], (), headings, *grid.rows[lower + 1 :]]
            merged = [cells for cells in grid.merged if cells[0][0] != upper]
            return replace(grid, rows=rows, merged=merged, measures=dict.fromkeys(aside, "") | read)
    return grid


def _names_both(row: Sequence[Cell]) -> bool:
    return {"forecast", "actual"} <= {measure_named(cell) for cell in row if isinstance(cell, str)}
