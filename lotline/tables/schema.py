"""The terms in which tables and columns are declared."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from operator import itemgetter
from typing import Any

from lotline.model.messages import Message

MAX_CODE = 100  # characters
MAX_TEXT = 200  # characters
MAX_NUMBER = 1e12  # a larger one is a bar code in the wrong column, and would swamp the solvers' tolerances


class Kind(StrEnum):
    CODE = "code"
    TEXT = "text"
    CHOICE = "choice"
    NUMBER = "number"
    INTEGER = "integer"
    SHARE = "share"  # a fraction, which people write as a percentage
    DATE = "date"
    MOMENT = "moment"  # a date and time on the plant's clock
    CLOCK = "clock"  # HH:MM
    PERIOD = "period"  # a day, an ISO week or a month
    WEEK = "week"
    ZONE = "zone"
    WEIGHTS = "weights"  # seven numbers, Monday first
    PROTECTION = "protection"  # whole days, or the name of a rule


@dataclass(frozen=True, eq=False)
class Column:
    """A column of a table, or a setting."""

    name: str
    kind: Kind
    label: Message
    note: Message
    required: bool = False
    refers: str | None = None  # the table whose code this is; "setup_groups" is a product or a setup group
    wildcard: bool = False  # `*` is allowed
    minimum: float = 0
    maximum: float = MAX_NUMBER
    positive: bool = False  # zero is not allowed
    choices: tuple[str, ...] = ()
    stored_as: str | None = None  # where the name is a Python keyword
    synonyms: str = ""  # comma-separated; those of the plant's own tables are in `vocabulary`

    @property
    def field(self) -> str:
        """The record's attribute."""
        return self.stored_as or self.name


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    record: Any  # a named tuple of `lotline.model.records`, whose fields are in the order of `columns`
    label: Message
    note: Message
    columns: tuple[Column, ...]
    key: tuple[str, ...]  # the columns that tell rows apart
    adds: tuple[str, ...] = ()  # the columns that add up where rows share a key; with none, the key is unique
    required: bool = False
    synonyms: str = ""  # comma-separated

    @cached_property
    def column(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.column)

    @cached_property
    def key_places(self) -> tuple[int, ...]:
        return tuple(self.names.index(name) for name in self.key)

    @cached_property
    def key_of(self) -> Callable[[Any], tuple[Any, ...]]:
        places = self.key_places
        return itemgetter(*places) if len(places) > 1 else lambda row: tuple(row[place] for place in places)
