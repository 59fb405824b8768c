"""Which column of a table each heading names."""

from collections.abc import Mapping, Sequence
from functools import cache

from lotline.model.messages import Message, say
from lotline.tables.declaration import TABLES
from lotline.tables.files.grid import Cell, shown
from lotline.tables.names import fold, phrases, words
from lotline.tables.schema import Column, Kind, Table
from lotline.tables.vocabulary import COLUMN_NAMES, spellings, tiers

CHANNEL = Column("channel", Kind.TEXT, say("Channel"), say("In place of the customer."))
YEAR = Column("year", Kind.INTEGER, say("Year"), say("For periods that have none."), minimum=1990, maximum=2100)
MEASURE = Column("measure", Kind.TEXT, say("Forecast or actual"), say("Says what a row's figures are."))
_HELPERS = {"forecasts": (CHANNEL, YEAR, MEASURE), "history": (YEAR, MEASURE)}

# A heading may state its unit. One that is not the column's own would be misread.
_MINUTES = phrases("min, mins, minute, minutes, dk, dak, dakika")
_HOURS = phrases("h, hr, hrs, hour, hours, sa, saat")
_WEEKS = phrases("wk, wks, week, weeks, hafta")
_TIME_UNITS = (
    _MINUTES
    | _HOURS
    | _WEEKS
    | phrases(
        "s, sec, seconds, sn, saniye, d, day, days, gün, shift, vardiya, month, months, ay, year, annual, yıl, yıllık"
    )
)
_OWN_UNITS = {
    "minutes": _MINUTES,
    "setup_minutes": _MINUTES,
    "units_per_hour": _HOURS,
    **dict.fromkeys(("lead_time_weeks", "holding_cost", "shortfall_cost", "max_order"), _WEEKS),
    **dict.fromkeys(("safety_stock", "min_lot"), phrases("min")),  # for "minimum"
}
MULTIPLES = phrases("000, 000s, 1000, 1000s, x1000, k, thousand, thousands, million, millions, bin, milyon")


@cache
def roles(table: Table) -> dict[str, Column]:
    """The table's columns, and those that only help to read it."""
    helpers = _HELPERS.get(table.name, ()) if TABLES.get(table.name) is table else ()
    return {column.name: column for column in (*table.columns, *helpers)}


@cache
def _ranks(table: Table) -> dict[str, list[tuple[int, str]]]:
    """By folded heading: the roles that it may name, each with a rank. The lowest is the best."""
    ranks: dict[str, list[tuple[int, str]]] = {}
    for name, column in roles(table).items():
        listed = tiers(COLUMN_NAMES.get(f"{table.name}.{name}") or COLUMN_NAMES.get(name, ""))
        own = phrases(f"{name}, {column.label.template}, {column.synonyms}")
        for rank, tier in enumerate([own.difference(*listed), *listed]):
            for spelling in tier:
                ranks.setdefault(spelling, []).append((rank, name))
    return ranks


def match(
    table: Table, headings: Mapping[int, Cell], translations: Mapping[str, str] = {}
) -> tuple[dict[str, int], list[tuple[str, int]]]:
    """The place of each role, and the places that fit a role just as well as the one it has."""
    candidates = []
    for place, heading in headings.items():
        if isinstance(heading, str) and heading:
            tried = (*spellings(heading), translations.get(spellings(heading)[0], ""))
            fits = next(filter(None, map(_ranks(table).get, tried)), [])
            candidates += [(-1 if heading == name else rank, place, name) for rank, name in fits]
    places: dict[str, int] = {}
    ranked: dict[str, int] = {}
    for rank, place, name in sorted(candidates):
        if name not in places and place not in places.values():
            places[name], ranked[name] = place, rank
    rivals = [
        (name, place)
        for rank, place, name in candidates
        if name in places
        and place not in places.values()
        and roles(table)[name].kind is not Kind.TEXT
        and (rank == ranked[name] or fold(headings[place]) == fold(headings[places[name]]))
    ]
    return places, rivals


def heading_keys(headings: Sequence[Cell]) -> list[str]:
    """A name for each column by which a person's mapping finds it again."""
    folded = [fold(shown(heading)) for heading in headings]
    seen: set[str] = set()
    keys = []
    for place, name in enumerate(folded):
        keys.append(name if name and name not in seen else f"{name}#{place}")
        seen.add(name)
    return keys


def wrong_unit(column: Column, heading: Cell) -> Message | None:
    text = shown(heading)
    bracketed = set(words(text.replace("[", "(").partition("(")[2]))
    if column.kind is Kind.NUMBER and bracketed & MULTIPLES:
        return say("“%(heading)s” gives its figures in thousands or millions. Give them in units.", heading=text)
    own = _OWN_UNITS.get(column.name)
    if own is not None and (set(words(text)) & _TIME_UNITS) - own:
        return say(
            "“%(heading)s” is in another unit than the column %(column)s. %(note)s",
            heading=text,
            column=column.name,
            note=column.note,
        )
    return None
