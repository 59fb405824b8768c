"""The questions that a fault can put to a person, where a file allows two readings."""

from collections.abc import Mapping
from typing import NamedTuple

from lotline.model.messages import Message, say


class Question(NamedTuple):
    label: Message
    answers: Mapping[str, Message]  # none: a year
    each: bool = False  # it is asked of a column, a value or a unit, and answered as `subject=answer`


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
    "past": Question(
        say("Figures for past dates"),
        {"history": say("They are actual demand: read them as history"), "forecasts": say("They are forecasts")},
    ),
    "rows": Question(
        say("Rows with"),
        {
            "keep": say("Count these rows"),
            "skip": say("Leave these rows out"),
            "hold": say("Count these rows as stock in inspection"),
        },
        each=True,
    ),
    "columns": Question(say("Column"), {"ignore": say("Ignore")}, each=True),  # or the role that it is to have
    "units": Question(say("Base units in one"), {}, each=True),
}


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")
