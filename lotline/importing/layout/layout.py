"""Where a table's columns are in a grid."""

from dataclasses import dataclass, field
from functools import cached_property

from lotline.importing.files.grid import Cell, Grid, column_letters, shown
from lotline.importing.layout.header import filled_rows, is_number, period_places
from lotline.importing.layout.roles import heading_keys
from lotline.importing.options import Answers, Asked
from lotline.importing.values.periods import looks_like_period
from lotline.importing.vocabulary import spellings
from lotline.importing.vocabulary.statuses import BATCH_HEADINGS
from lotline.tables.schema import Table


@dataclass(eq=False)
class Layout:
    grid: Grid
    header: int  # the row of headings; -1 where there is none
    table: Table | None = None  # None: the sheet is left out
    places: dict[str, int] = field(default_factory=dict)  # the grid's column for each role
    rivals: list[tuple[str, int]] = field(default_factory=list)
    second_dates: dict[str, list[int]] = field(default_factory=dict)  # by role: the columns that fill its blanks
    week_numbers: int | None = None  # a column of them beside the dates, each of which then stands for its week
    across: str | None = None  # the role that the headings of `spread` fill
    figure: str | None = None  # the role that the cells under them fill
    spread: list[int] = field(default_factory=list)
    declined: set[int] = field(default_factory=set)  # columns that a person has left out
    settled: set[int] = field(default_factory=set)  # columns whose role a person has given, or that they have left out
    filters: dict[int, str] = field(default_factory=dict)  # the role of each column that says whether a row counts
    unit: str = ""  # of all the figures, where a title or a heading states one
    guessed: bool = False  # nothing but its headings, or a vague name, says which table it is
    answers: Answers = field(default_factory=dict)  # what a person has said, now or of these headings before
    given: dict[str, str] = field(default_factory=dict)  # the answers for the whole file that are worth remembering
    asked: dict[tuple[str, str], Asked] = field(default_factory=dict)  # what reading it needed to know
    inspected: set[int] = field(default_factory=set)  # rows whose status or location shows stock in inspection

    @cached_property
    def headings(self) -> list[Cell]:
        """A heading merged down from the row above counts as this row's."""
        width = max(map(len, self.grid.rows[max(self.header, 0) :]))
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

    def subject(self, place: int) -> str:
        """How a question and its answer name a column."""
        heading = shown(self.headings[place])
        return f"{heading}[{column_letters(place)}]" if "#" in self.keys[place] else heading

    def samples(self, place: int) -> list[Cell]:
        return [cell for cell in self.grid.column(place, self.first_rows) if cell != ""]

    def unused(self) -> list[int]:
        used = {*self.places.values(), *self.spread, *self.declined, *self.filters, self.week_numbers}
        used.update(*self.second_dates.values())
        return [place for place in range(len(self.headings)) if place not in used]

    def role_at(self) -> dict[int, str]:
        """What each column is read as, but for those of a grid."""
        seconds = {place: role for role, places in self.second_dates.items() for place in places}
        return seconds | {place: role for role, place in self.places.items()} | self.filters

    def batches(self) -> list[int]:
        return [place for place in self.unused() if spellings(shown(self.headings[place]))[1] in BATCH_HEADINGS]

    def holds_dates(self, place: int) -> bool:
        samples = self.samples(place)
        return 2 * sum(looks_like_period(cell) and not is_number(cell) for cell in samples) > len(samples)

    def holds_figures(self, place: int) -> bool:
        samples = self.samples(place)
        return 2 * sum(map(is_number, samples)) >= len(samples)
