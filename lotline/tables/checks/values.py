"""Checks of single values, codes and keys, all of which follow from the declaration."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from lotline.model.messages import Message, say
from lotline.model.periods import period_span
from lotline.model.plant import Plant
from lotline.model.records import ANY
from lotline.model.settings import PROTECTION_RULES
from lotline.model.zones import canonical_zone
from lotline.tables.codes import DEFINING, CodeList, plant_codes
from lotline.tables.declaration import SETTINGS, TABLES
from lotline.tables.faults import Fault
from lotline.tables.limits import FIRST_YEAR, LAST_YEAR
from lotline.tables.schema import MAX_CODE, MAX_TEXT, Column, Kind, Table
from lotline.tables.writing import number_text

NUMERIC = (Kind.NUMBER, Kind.INTEGER, Kind.SHARE)
FIRST_ROW = 2
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_CLOCK = re.compile(r"([01]\d|2[0-3]):[0-5]\d|24:00")


def bad_values(plant: Plant, only: Collection[str] | None = None) -> list[Fault]:
    """`only` names the tables to look at."""
    faults = [
        Fault(cause, "settings", column=name)
        for name, setting in SETTINGS.items()
        if (cause := value_fault(setting, getattr(plant.settings, name)))
    ]
    codes = plant_codes(plant)
    for name, table in TABLES.items():
        rows = getattr(plant, name) if only is None or name in only else ()
        for column, values in zip(table.columns, zip(*rows, strict=True), strict=False):
            causes = {value: cause for value in set(values) if (cause := _cell_fault(column, value, codes))}
            wrong = enumerate(values, FIRST_ROW) if causes else ()
            faults += [Fault(causes[value], name, row, column.name) for row, value in wrong if value in causes]
        if not table.adds:
            faults += _repeats(table, rows)
    return faults


def value_fault(column: Column, value: Any) -> Message | None:
    """Why the value cannot stand in this column, if it cannot."""
    if value is None or value == "":
        return say("A value is missing.") if column.required else None
    if column.kind in NUMERIC or (column.kind is Kind.PROTECTION and value not in PROTECTION_RULES):
        return _number_fault(column, value)
    if column.kind in (Kind.CODE, Kind.TEXT):
        return _text_fault(column, value)
    if column.kind is Kind.WEIGHTS and not (len(value) == 7 and min(value) >= 0 and 0 < sum(value) < math.inf):
        return say("Give seven numbers, Monday first, none negative and not all zero.")
    if column.kind is Kind.ZONE and canonical_zone(value) != value:
        return say("“%(value)s” is not valid here. Name a time zone, such as Europe/Istanbul.", value=value)
    if column.choices and value not in column.choices:
        return not_a_choice(column, value)
    return None if _well_formed(column.kind, value) else say("“%(value)s” is not valid here.", value=str(value))


def not_a_choice(column: Column, value: str) -> Message:
    return say("“%(value)s” is not one of: %(choices)s.", value=value, choices=", ".join(column.choices))


def repeated(table: Table, row: tuple[Any, ...], first: int) -> Message:
    key = " / ".join(str(part) for part in table.key_of(row) if part is not None)
    return say("%(key)s is a duplicate: it is already in row %(row)s.", key=key, row=str(first))


def _cell_fault(column: Column, value: Any, codes: dict[str, CodeList]) -> Message | None:
    cause = value_fault(column, value)
    if cause is None and value and column.refers and not codes[column.refers].allows(value, column):
        return codes[column.refers].unknown(value)
    return cause


def _number_fault(column: Column, value: Any) -> Message | None:
    if isinstance(value, str) or not math.isfinite(value):
        return say("“%(value)s” is not a number.", value=str(value))
    if 0 < value <= column.maximum and column.kind is Kind.NUMBER and not column.minimum:  # nearly all of them
        return None
    text = number_text(value)
    if value < 0 <= column.minimum:
        return say("%(value)s is negative.", value=text)
    if column.positive and value == 0:
        return say("The value must be more than 0.")
    if column.kind in (Kind.INTEGER, Kind.PROTECTION) and value != int(value):
        return say("%(value)s is not a whole number.", value=text)
    if column.minimum <= value <= column.maximum:
        return None
    limits = {"least": number_text(column.minimum), "most": number_text(column.maximum)}
    if column.kind is Kind.SHARE:
        return say(
            "%(value)s is not from %(least)s to %(most)s. Write a percentage with its sign.", value=text, **limits
        )
    return say("%(value)s is not from %(least)s to %(most)s.", value=text, **limits)


def _text_fault(column: Column, text: str) -> Message | None:
    limit = MAX_CODE if column.kind is Kind.CODE else MAX_TEXT
    if len(text) > limit:
        return say("The text is longer than %(limit)s characters.", limit=limit)
    if "\0" in text or (column.kind is Kind.CODE and _CONTROL.search(text)):
        return say("The text holds a line break or another control character.")
    if text == ANY and not column.refers and f"{column.name}s" in (*DEFINING, "setup_groups"):
        return say("* stands for “any”, so it cannot be a code.")
    return None


def _well_formed(kind: Kind, value: Any) -> bool:
    try:
        if kind in (Kind.PERIOD, Kind.WEEK):
            period_span(value)
    except (ValueError, KeyError, OSError):
        return False
    if kind in (Kind.DATE, Kind.MOMENT):
        return bool(FIRST_YEAR <= value.year <= LAST_YEAR)
    return kind is not Kind.CLOCK or bool(_CLOCK.fullmatch(value))


def _repeats(table: Table, rows: Sequence[Any]) -> Iterator[Fault]:
    if table.name in ("downtime", "overtime", "bans"):  # a span given twice means the same as once
        return
    if table.name == "resource_needs":  # the largest counts
        return
    seen: dict[tuple[Any, ...], int] = {}
    for number, row in enumerate(rows, FIRST_ROW):
        if (first := seen.setdefault(table.key_of(row), number)) != number:
            yield Fault(repeated(table, row, first), table.name, number, table.key[0])
