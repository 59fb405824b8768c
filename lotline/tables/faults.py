"""What is wrong with the input, and where."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import Any

from lotline.model.messages import Message, say
from lotline.tables.questions import QUESTIONS, flag

NAMED = 8  # of the subjects of one fault


class Level(StrEnum):
    ERROR = "error"  # stops a plan or an upload
    WARNING = "warning"  # makes a plan poorer
    NOTE = "note"  # says how the file was read


@dataclass(frozen=True)
class Fault:
    cause: Message
    table: str | None = None
    row: int | None = None  # as a spreadsheet counts, so the first row under a header is 2
    column: str | None = None
    sheet: str | None = None  # the file or sheet, as its owner named it
    cell: str | None = None  # such as "C7"
    level: Level = Level.ERROR
    topic: str | None = None  # the kind of a warning, or the reading option that settles an error
    choices: tuple[str, ...] = ()  # that option's values, where they depend on the file

    @classmethod
    def note(cls, cause: Message, **place: Any) -> "Fault":
        return cls(cause, level=Level.NOTE, **place)

    @property
    def option(self) -> str | None:
        return self.topic if self.topic in QUESTIONS else None

    @property
    def answers(self) -> list[str]:
        """What the option may be."""
        return list(self.choices or (QUESTIONS[self.option].answers if self.option else ()))

    def place(self, translate: Callable[[str], str] = str) -> str:
        parts = [self.table]
        if self.sheet and self.sheet.removesuffix(".csv") != self.table:
            parts = [f"{self.table} ({self.sheet})" if self.table else self.sheet]
        if self.row is not None:
            parts.append(say("row %(row)s", row=str(self.row)).render(translate))
        if self.column:
            parts.append(say("column %(column)s", column=self.column).render(translate))
        if self.cell:
            parts.append(say("cell %(cell)s", cell=self.cell).render(translate))
        return ", ".join(filter(None, parts))

    def render(self, translate: Callable[[str], str] = str) -> str:
        """A line for a terminal, with the option that settles the fault."""
        cause = self.cause
        if self.option and self.level is not Level.NOTE:
            answers = "|".join([f'"{choice}"' for choice in self.choices] or self.answers) or "YEAR"
            cause = say("%(cause)s Settle it with %(option)s.", cause=cause, option=f"{flag(self.option)} {answers}")
        return ": ".join(filter(None, [self.place(translate), cause.render(translate)]))

    def __str__(self) -> str:
        return self.render()

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "cause": self.cause.to_json()}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Fault":
        cause, choices = Message.from_json(data["cause"]), tuple(data.get("choices", ()))
        return replace(cls(**data), cause=cause, level=Level(data["level"]), choices=choices)


class BadInput(ValueError):
    """The input cannot be used. `faults` lists every error found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refusal(cause: Message, sheet: str | None = None) -> BadInput:
    return BadInput([Fault(cause, sheet=sheet)])


def errors(faults: Iterable[Fault]) -> list[Fault]:
    return [fault for fault in faults if fault.level is Level.ERROR]


def some(subjects: Sequence[str]) -> str:
    """The first few, for a sentence."""
    return ", ".join([*subjects[:NAMED], *"…" * (len(subjects) > NAMED)])
