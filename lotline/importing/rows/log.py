"""The faults of one sheet, each with its cell."""

from collections.abc import Sequence
from dataclasses import replace

from lotline.importing.files.grid import cell_name, shown
from lotline.importing.layout.shapes import Layout
from lotline.importing.options import Asked, subject_keys
from lotline.model.messages import Message, say
from lotline.tables import limits
from lotline.tables.faults import Fault, Level

_MOST_QUESTIONS = 40


class SheetLog:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.failed = False
        self._faults: list[Fault] = []
        self._unlisted = 0
        self._asked: set[str] = set()

    def error(
        self,
        cause: Message,
        row: int | None = None,
        place: int | None = None,
        role: str | None = None,
        option: str | None = None,
    ) -> None:
        """`row` and `place` count from 0. One answer settles every cell, so each question is asked once."""
        self.failed = True
        if option not in self._asked:
            self._add(Level.ERROR, cause, row, place, role, option)
        if option:
            self._asked.add(option)

    def answer(self, option: str, subject: str, choices: Sequence[str] = ()) -> str | None:
        """What a person has said of the subject, now or of an earlier file."""
        given = self.layout.answers.get(option, {})
        answer = next(filter(None, map(given.get, subject_keys(subject))), None)
        if answer:
            self.layout.asked[option, subject] = Asked(option, subject, choices, answer)
        return answer

    def ask(
        self, option: str, subject: str, choices: Sequence[str], cause: Message, row: int | None, place: int | None
    ) -> None:
        """An error that `subject=choice` settles. With no choices, the answer is a factor."""
        self.failed = True
        asked = self.layout.asked
        if (option, subject) not in asked and sum(not other.answer for other in asked.values()) < _MOST_QUESTIONS:
            asked[option, subject] = Asked(option, subject, choices, None)
            self._add(Level.ERROR, cause, row, place, None, option)
            values = tuple(f"{subject}={choice}" for choice in choices or ["FACTOR"])
            self._faults[-1] = replace(self._faults[-1], choices=values)

    def ask_of_column(self, place: int, choices: Sequence[str], cause: Message) -> None:
        """A column that a person has settled is not asked about again."""
        if place not in self.layout.settled:
            self.ask("columns", self.layout.subject(place), choices, cause, self.layout.header, place)

    def warn(self, cause: Message, row: int | None = None, place: int | None = None, option: str | None = None) -> None:
        self._add(Level.WARNING, cause, row, place, None, option)

    def note(self, cause: Message, row: int | None = None, place: int | None = None, option: str | None = None) -> None:
        self._add(Level.NOTE, cause, row, place, None, option)

    def heading(self, place: int) -> str:
        return shown(self.layout.headings[place]) or cell_name(self.layout.header, place).rstrip("-0123456789")

    def faults(self) -> list[Fault]:
        listed = sorted(self._faults, key=lambda fault: fault.row or 0)
        if self._unlisted:
            cause = say("There are up to %(count)s more faults in this sheet.", count=self._unlisted)
            listed.append(Fault(cause, self._table, sheet=self.layout.grid.name))
        return listed

    @property
    def _table(self) -> str | None:
        return self.layout.table.name if self.layout.table else None

    def _add(
        self, level: Level, cause: Message, row: int | None, place: int | None, role: str | None, option: str | None
    ) -> None:
        if len(self._faults) >= limits.MAX_FAULTS and not option:
            self._unlisted += level is Level.ERROR
            return
        cell = cell_name(row, place) if row is not None and place is not None else None
        number = None if row is None else row + 1
        self._faults.append(Fault(cause, self._table, number, role, self.layout.grid.name, cell, level, option))
