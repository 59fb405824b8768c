"""Recording from a file, all or nothing. Sending the same file again counts nothing twice."""

import hashlib
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from django.utils.translation import gettext

from apps.operations.floor.services import recording
from apps.operations.floor.services.doubts import Doubtful
from apps.operations.models import Output
from apps.plant import old_codes
from apps.plant.errors import Refused
from apps.plant.models import Movement
from apps.plant.state import locked
from lotline.importing import read_rows
from lotline.model.messages import say
from lotline.tables import BadInput, Fault
from lotline.tables.declaration.common import CUSTOMER, LINE, PRODUCT, quantity
from lotline.tables.schema import Column, Kind, Table

MAX_REPORTS = 500  # a file; all are entered under one lock, for which bookings wait


class Made(NamedTuple):
    run: int | None
    line: str | None
    product: str | None
    quantity: float
    scrap: float | None
    finished: str | None
    at: datetime | None
    reference: str | None


class Received(NamedTuple):
    product: str
    quantity: float
    at: datetime | None
    reference: str | None


class Shipped(NamedTuple):
    order: str | None
    product: str
    customer: str
    quantity: float
    at: datetime | None
    reference: str | None


class Tally(NamedTuple):
    recorded: int
    repeated: int


AT = Column("at", Kind.MOMENT, say("When"), say("On the plant's clock. Empty means now."), synonyms="time, date, zaman")
REFERENCE = Column(
    "reference",
    Kind.CODE,
    say("Reference"),
    say("A row whose reference was recorded before is skipped."),
    synonyms="referans",
)
TABLES = {
    table.name: table
    for table in (
        Table(
            "output",
            Made,
            say("Output"),
            say("What runs have made since their last report."),
            (
                Column(
                    "run",
                    Kind.INTEGER,
                    say("Run"),
                    say("Its number on the dispatch list. Or give line and product."),
                    synonyms="iş emri, iş emri no",
                ),
                replace(LINE, required=False),
                replace(PRODUCT, required=False),
                quantity(say("Good units.")),
                Column("scrap", Kind.NUMBER, say("Scrap"), say("Units made and thrown away."), synonyms="fire, hurda"),
                Column(
                    "finished",
                    Kind.CHOICE,
                    say("Finished"),
                    say("yes, where the run is over."),
                    choices=("yes", "no"),
                    synonyms="bitti",
                ),
                AT,
                REFERENCE,
            ),
            key=(),
            synonyms="üretim",
        ),
        Table(
            "goods_received",
            Received,
            say("Goods received"),
            say("Deliveries that came in. They settle the product's expected ones, oldest first."),
            (PRODUCT, quantity(say("Units received."), positive=True), AT, REFERENCE),
            key=(),
            synonyms="mal kabul",
        ),
        Table(
            "shipped",
            Shipped,
            say("Goods shipped"),
            say("Goods that left for a customer."),
            (
                Column("order", Kind.CODE, say("Order"), say("The order that it serves, if there is one.")),
                PRODUCT,
                CUSTOMER,
                quantity(say("Units shipped."), positive=True),
                AT,
                REFERENCE,
            ),
            key=(),
            synonyms="sevk edilen mallar, sevkiyatlar",
        ),
    )
}
# In this order, so that what a file makes or receives is there for it to ship.
SERVICES: dict[str, Callable[..., Any]] = {
    "output": recording.record_output,
    "goods_received": recording.receive,
    "shipped": recording.ship,
}


def record_file(data: bytes, filename: str, user: Any = None, sure: bool = True, **options: Any) -> Tally:
    """Raises `BadInput` with every row that cannot be recorded.

    Unless its sender is `sure`, it then raises `Doubtful` with every row that brings far more than was expected.
    """
    renamed = old_codes.for_reading()
    tables = read_rows(data, filename, list(TABLES.values()), old_codes=renamed, **options)
    if sum(map(len, tables.values())) > MAX_REPORTS:
        raise BadInput([Fault(say("A file may hold at most %(most)s reports. Split it.", most=MAX_REPORTS))])
    digest, faults = hashlib.sha256(data).hexdigest(), []
    doubts = []
    seen: Counter[str] = Counter()
    repeats: Counter[bool] = Counter()
    with locked():
        for name, service in SERVICES.items():
            for number, row in tables.get(name, ()):
                arguments = {field: value for field, value in row._asdict().items() if value is not None}
                if "finished" in arguments:
                    arguments["finished"] = arguments["finished"] == "yes"
                # A dated row is known by what it says, so it is recognised in tomorrow's longer file too.
                contents = [f"{name} {one}" if row.at else f"{name} {one} {digest}" for one in _spellings(row, renamed)]
                seen[contents[0]] += 1
                reference = _reference([f"{content} {seen[contents[0]]}" for content in contents])
                report = {"reference": reference, "user": user} | arguments
                try:
                    try:
                        done = service(**report, sure=sure)
                    except Doubtful as doubt:
                        doubts.append(_fault(doubt, name, number))
                        done = service(**report)  # later rows may count on it
                except Refused as refusal:
                    faults.append(_fault(refusal, name, number))
                    continue
                repeats[done.repeated] += 1
        if faults:
            raise BadInput(faults)
        if doubts:
            raise Doubtful([doubt.render(gettext) for doubt in doubts])
    return Tally(recorded=repeats[False], repeated=repeats[True])


def _spellings(row: Any, renamed: Mapping[str, Mapping[str, str]]) -> list[Any]:
    """The row with today's codes, and then as it would have been read before each rename."""
    rows = [row]
    for kind in ("product", "line", "customer"):
        olds = [old for old, code in renamed[f"{kind}s"].items() if code == getattr(row, kind, None)]
        rows += [one._replace(**{kind: old}) for old in olds for one in rows]
    return rows


def _reference(contents: list[str]) -> str:
    """That of the first of a row's spellings, unless the row has been recorded under another."""
    today, *earlier = (f"file-{hashlib.sha256(content.encode()).hexdigest()[:32]}" for content in contents)
    for model in (Output, Movement):
        if recorded := model.objects.filter(reference__in=earlier).values_list("reference", flat=True).first():
            return str(recorded)
    return today


def _fault(refusal: Refused, table: str, row: int) -> Fault:
    return Fault(say("%(cause)s", cause=str(refusal)), table=table, row=row)
