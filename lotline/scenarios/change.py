"""What every change in a scenario has: a price, a sentence, and a stored form."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Any, ClassVar

from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.records import ANY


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

    def to_json(self) -> dict[str, Any]:
        values = {
            name: value.isoformat() if isinstance(value, datetime) else value for name, value in asdict(self).items()
        }
        return {"kind": self.kind, **values}

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> "ScenarioChange":
        decoded: dict[str, Any] = {}
        for field in fields(cls):
            if (value := values.get(field.name)) is None:
                continue
            if field.type is datetime and isinstance(value, str):
                value = datetime.fromisoformat(value)
            decoded[field.name] = tuple(value) if isinstance(value, list) else value
        return cls(**decoded)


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
