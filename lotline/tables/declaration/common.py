"""Columns that several tables share."""

from dataclasses import replace

from lotline.model.messages import Message, say
from lotline.tables.schema import Column, Kind

PRODUCT = Column("product", Kind.CODE, say("Product"), say("A code from the products table."), True, "products")
LINE = Column("line", Kind.CODE, say("Line"), say("A code from the lines table."), True, "lines")
ANY_LINE = replace(LINE, wildcard=True, note=say("A code from the lines table, or * for every line."))
CUSTOMER = Column("customer", Kind.CODE, say("Customer"), say("A code from the customers table."), True, "customers")
NAME = Column("name", Kind.TEXT, say("Name"), say("Shown beside the code."))
REASON = Column("reason", Kind.TEXT, say("Reason"), say("Shown with the entry."))
START = Column("start", Kind.MOMENT, say("Start"), say("On the plant's clock, such as 2027-01-04 07:00."), True)
END = Column(
    "end",
    Kind.MOMENT,
    say("End"),
    say("After the start. A date with no time means midnight, as that day begins."),
    True,
)
PERIOD = Column(
    "period", Kind.PERIOD, say("Period"), say("A day 2027-01-04, an ISO week 2026-W53 or a month 2027-01."), True
)


def number(name: str, label: Message, note: Message, *, required: bool = False, positive: bool = False) -> Column:
    return Column(name, Kind.NUMBER, label, note, required, positive=positive)


def quantity(note: Message, *, positive: bool = False) -> Column:
    return number("quantity", say("Quantity"), note, required=True, positive=positive)


def dates(first: Message, last: Message) -> tuple[Column, Column]:
    """For a row that holds only for a time, with a note for each end."""
    return Column("first_day", Kind.DATE, say("First day"), first), Column("last_day", Kind.DATE, say("Last day"), last)
