"""What every change in a scenario has: a price, a sentence, and a stored form."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, fields
from datetime import date, datetime
from typing import Any, ClassVar, TypeVar

from lotline.model.messages import Message, say
from lotline.model.periods import Dates
from lotline.model.plant import Plant
from lotline.model.records import ANY, Resource, Shift, dates_of
from lotline.tables.limits import FIRST_YEAR, LAST_YEAR

DatedRow = TypeVar("DatedRow", Shift, Resource)


class BadChange(ValueError):
    """The change makes no sense for this plant."""

    def __init__(self, message: Message) -> None:
        super().__init__(str(message))
        self.message = message


@dataclass(frozen=True, kw_only=True)
class ScenarioChange(ABC):
    kind: ClassVar[str]
    label: ClassVar[Message]

    weekly_cost: float = 0.0
    upfront_cost: float = 0.0

    @abstractmethod
    def apply(self, plant: Plant) -> Plant: ...

    @abstractmethod
    def describe(self) -> Message: ...

    def cost_a_week(self, first: date, last: date) -> float:
        """The mean over these days."""
        return self.weekly_cost

    def to_json(self) -> dict[str, Any]:
        values = {name: value.isoformat() if isinstance(value, date) else value for name, value in asdict(self).items()}
        return {"kind": self.kind, **values}

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> "ScenarioChange":
        decoded: dict[str, Any] = {}
        for field in fields(cls):
            if (value := values.get(field.name)) is None:
                continue
            if field.type is datetime and isinstance(value, str):
                value = datetime.fromisoformat(value)
            elif field.name in Dates._fields and not isinstance(value, date):
                value = _day(field.name, value)
            decoded[field.name] = tuple(value) if isinstance(value, list) else value
        return cls(**decoded)


@dataclass(frozen=True, kw_only=True)
class DatedChange(ScenarioChange):
    """A change that may hold only for a time, such as nights from May to July. Both days are included."""

    first_day: date | None = None
    last_day: date | None = None

    @property
    def dates(self) -> Dates:
        return Dates(self.first_day, self.last_day)

    @abstractmethod
    def what(self) -> Message:
        """The change, without its dates."""

    def describe(self) -> Message:
        first, last = str(self.first_day), str(self.last_day)
        if self.first_day and self.last_day:
            return say("%(change)s, from %(first)s to %(last)s", change=self.what(), first=first, last=last)
        if self.first_day:
            return say("%(change)s, from %(first)s on", change=self.what(), first=first)
        if self.last_day:
            return say("%(change)s, until %(last)s", change=self.what(), last=last)
        return self.what()

    def cost_a_week(self, first: date, last: date) -> float:
        """It is paid only on the change's own days."""
        days = (min(last, self.last_day or last) - max(first, self.first_day or first)).days + 1
        return self.weekly_cost * max(days, 0) / ((last - first).days + 1)

    def check_dates(self) -> None:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise BadChange(say("The last day is before the first."))
        if any(day and not FIRST_YEAR <= day.year <= LAST_YEAR for day in self.dates):
            raise BadChange(
                say("The year must be from %(first)s to %(last)s.", first=str(FIRST_YEAR), last=str(LAST_YEAR))
            )

    def within(self, row: DatedRow) -> list[DatedRow]:
        """The part of the row that holds on the change's days, if there is one."""
        shared = dates_of(row).shared_with(self.dates)
        return [row._replace(**shared._asdict())] if shared else []

    def outside(self, row: DatedRow) -> list[DatedRow]:
        """The parts of the row before and after the change's days."""
        return [row._replace(**part._asdict()) for part in dates_of(row).without(self.dates)]


def _day(name: str, text: Any) -> date:
    try:
        return date.fromisoformat(text)
    except (ValueError, TypeError):
        raise BadChange(say("Write %(name)s as a day, such as 2027-05-01.", name=name)) from None


def require(code: str | None, known: Collection[str | None]) -> None:
    if code is not None and code not in known:
        raise BadChange(say("%(code)s is not in the plant's data.", code=code))


def lines_meant(plant: Plant, line: str) -> list[str]:
    require(line, [ANY, *plant.line])
    return list(plant.line) if line == ANY else [line]


def line_name(line: str) -> Message | str:
    return say("every line") if line == ANY else line


def factor(percent: float) -> float:
    if percent < -100:
        raise BadChange(say("Nothing can fall by more than 100%%."))
    return 1 + percent / 100
