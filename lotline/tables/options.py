"""What a person can tell the reader, where a file allows two readings."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lotline.model.messages import Message, say


class Question(NamedTuple):
    label: Message
    answers: Mapping[str, Message]  # none: a year


QUESTIONS = {
    "decimal": Question(
        say("How numbers are written"),
        {
            "point": say("Decimal point: 1.250 is one and a quarter, and 1,250 is over a thousand"),
            "comma": say("Decimal comma: 1.250 is over a thousand, and 1,250 is one and a quarter"),
        },
    ),
    "date_order": Question(
        say("Order of day and month"),
        {"dmy": say("Day first: 03/04 is 3 April"), "mdy": say("Month first: 03/04 is 4 March")},
    ),
    "periods": Question(
        say("Length of a period"), {"day": say("A day"), "week": say("A week"), "month": say("A month")}
    ),
    "year": Question(say("Year of the first period"), {}),
    "encoding": Question(
        say("Encoding"),
        {
            "cp1254": say("Turkish (Windows-1254)"),
            "cp1252": say("Western European (Windows-1252)"),
            "cp1250": say("Central European (Windows-1250)"),
            "cp1251": say("Cyrillic (Windows-1251)"),
            "cp1253": say("Greek (Windows-1253)"),
            "cp857": say("Turkish (DOS 857)"),
            "mac_roman": say("Western European (Mac)"),
        },
    ),
}
FIRST_YEAR, LAST_YEAR = 1990, 2100


class Choice(NamedTuple):
    """How a person has mapped a sheet."""

    table: str  # "" leaves the sheet out
    columns: Mapping[str, str] = {}  # by folded heading; "" leaves the column out


@dataclass(frozen=True)
class Options:
    decimal: str | None = None
    date_order: str | None = None
    periods: str | None = None
    year: int | None = None
    encoding: str | None = None
    table: str | None = None  # of a file that holds one
    chosen: Mapping[str, Choice] = field(default_factory=dict)  # by sheet name
    remembered: Mapping[str, Choice] = field(default_factory=dict)  # by the signature of a row of headings
    translations: Mapping[str, str] = field(default_factory=dict)  # a label's folded translation, to its English

    def __post_init__(self) -> None:
        for name in ("decimal", "date_order", "periods"):
            if getattr(self, name) not in (None, *QUESTIONS[name].answers):
                raise ValueError(f"{name} must be one of {', '.join(QUESTIONS[name].answers)}")


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def add_reading_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("where a file allows two readings")
    helps = {
        "decimal": "the decimal mark, for numbers such as 1.250",
        "date_order": "day or month first, for dates such as 03/04/2027",
        "periods": "what a date, or a number such as 202701, stands for in forecasts and history",
    }
    for name, text in helps.items():
        group.add_argument(flag(name), choices=list(QUESTIONS[name].answers), help=text)
    group.add_argument("--year", type=int, help="the year of the first period, for periods such as W05 or Jan")
    group.add_argument("--encoding", help="of text files that are not Unicode, such as cp1250")


def reading_options(arguments: Namespace | Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments for `read_plant` among a command's parsed arguments."""
    given = vars(arguments) if isinstance(arguments, Namespace) else arguments
    return {name: given[name] for name in QUESTIONS if given.get(name)}
