"""What a person can tell the reader, where a file allows two readings."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from lotline.tables.questions import QUESTIONS, flag

MAX_FACTOR = 1e9
EXAMPLES = {"rows": "HEADING:VALUE=keep|skip", "columns": "HEADING=ignore|ROLE", "units": "UNIT=FACTOR"}
HELP_ON_EACH = {
    "rows": "whether rows with this status, type or plant count",
    "columns": "what a column is that could change a figure",
    "units": "base units in one of a unit, for products that have no factor of their own",
}
Answers = Mapping[str, Mapping[str, str]]  # by option, then by subject in lower case


class Asked(NamedTuple):
    """A question about one column, value or unit of a sheet."""

    option: str
    subject: str
    choices: Sequence[str]  # none: a factor
    answer: str | None


class Choice(NamedTuple):
    """How a person has mapped a sheet."""

    table: str  # "" leaves the sheet out
    columns: Mapping[str, str] = {}  # by folded heading; "" leaves the column out
    answers: Answers = {}
    encoding: str | None = None  # of files with these headings that are not Unicode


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
    past: str | None = None
    rows: Sequence[str] = ()  # such as "Status:Parked=skip"
    columns: Sequence[str] = ()  # such as "Qty 2=ignore"
    units: Sequence[str] = ()  # such as "CS=12"
    strict: bool = False  # nobody will see a new layout, so any other column that could be the figure is asked about
    # Of the layouts that have been confirmed, by table and signature: the answers given for the whole file.
    layouts: Mapping[tuple[str, str], Mapping[str, str]] = field(default_factory=dict)
    items_as_stock: bool = False  # a list of products that has a column for stock is the stock list
    old_codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by `Column.refers`: today's for each

    def __post_init__(self) -> None:
        self.answers({})
        for name in ("decimal", "date_order", "periods", "past"):
            if getattr(self, name) not in (None, *QUESTIONS[name].answers):
                raise ValueError(f"{name} must be one of {', '.join(QUESTIONS[name].answers)}")

    def recalled(self, table: str, signature: str, subject: str) -> str | None:
        """What was answered for a whole file with this layout."""
        return self.layouts.get((table, signature), {}).get(subject)

    def answers(self, remembered: Answers) -> Answers:
        """What is said now goes before what was said of these headings earlier."""
        answers = {name: read_answers(name, getattr(self, name)) for name in EXAMPLES}
        for name, given in answers.items():
            earlier = remembered.get(name, {}).items()
            answers[name] = {key: old for key, old in earlier if given.keys().isdisjoint(subject_keys(key))} | given
        return answers


def read_answers(option: str, given: str | Iterable[str]) -> dict[str, str]:
    """From `subject=answer`, or `ValueError`."""
    answers = {}
    for text in [given] if isinstance(given, str) else given:
        subject, _, answer = (part.strip() for part in text.rpartition("="))
        if not subject or not _is_answer(option, answer):
            raise ValueError(f"{option} takes {EXAMPLES[option]}, not “{text}”")
        answers[subject_key(subject)] = answer
    return answers


def subject_key(subject: str) -> str:
    return " ".join(subject.casefold().split())


def subject_keys(subject: str) -> list[str]:
    """Those that answer for the subject: `Status:Parked` may be just `Parked`, or `Status:*`."""
    heading, _, value = (key := subject_key(subject)).partition(":")
    return [key, value, f"{heading}:*"] if value else [key]


def _is_answer(option: str, answer: str) -> bool:
    if option != "units":
        return answer.isidentifier() if option == "columns" else answer in QUESTIONS[option].answers
    try:
        return 0 < float(answer) <= MAX_FACTOR
    except ValueError:
        return False


def add_reading_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("where a file allows two readings")
    helps = {
        "decimal": "the decimal mark, for numbers such as 1.250",
        "date_order": "day or month first, for dates such as 03/04/2027",
        "periods": "what a date, or a number such as 202701, stands for in forecasts and history",
        "past": "what figures for past dates are, where the file does not say",
    }
    for name, text in helps.items():
        group.add_argument(flag(name), choices=list(QUESTIONS[name].answers), help=text)
    group.add_argument("--year", type=int, help="the year of the first period, for periods such as W05 or Jan")
    group.add_argument("--encoding", help="of text files that are not Unicode, such as cp1250")
    for name, text in HELP_ON_EACH.items():
        group.add_argument(
            flag(name),
            action="append",
            type=partial(_checked, name),
            metavar=EXAMPLES[name],
            help=f"{text}; repeatable",
        )


def _checked(option: str, text: str) -> str:
    try:
        read_answers(option, text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
    return text


def reading_options(arguments: Namespace | Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments for `read_plant` among a command's parsed arguments."""
    given = vars(arguments) if isinstance(arguments, Namespace) else arguments
    return {name: given[name] for name in QUESTIONS if given.get(name)}
