"""Which column of a table each heading names."""

from collections.abc import Mapping, Sequence
from functools import cache

from lotline.importing.files.grid import Cell, shown
from lotline.importing.vocabulary import is_money, spellings
from lotline.importing.vocabulary.headings import COLUMN_NAMES, COST_WORDS, SELLING_PRICE_WORDS
from lotline.model.messages import Message, say
from lotline.tables.declaration import TABLES
from lotline.tables.names import fold, phrases, tiers, words
from lotline.tables.schema import Column, Kind, Table

CHANNEL = Column("channel", Kind.TEXT, say("Channel"), say("In place of the customer."))
YEAR = Column("year", Kind.INTEGER, say("Year"), say("For periods that have none."), minimum=1990, maximum=2100)
MEASURE = Column("measure", Kind.TEXT, say("Forecast or actual"), say("Says what a row's figures are."))
_OF_RECIPES = (
    Column("valid_from", Kind.DATE, say("Valid from"), say("The first day on which the row holds.")),
    Column("valid_to", Kind.DATE, say("Valid to"), say("The last day on which the row holds.")),
    Column("scrap_percent", Kind.NUMBER, say("Scrap in percent"), say("2 is a fiftieth on top of the quantity.")),
)
_HELPERS = {"forecasts": (CHANNEL, YEAR, MEASURE), "history": (YEAR, MEASURE), "recipes": _OF_RECIPES}

# What an ERP's lists have beside a quantity of goods.
_UNITS = (
    Column("unit", Kind.TEXT, say("Unit"), say("Of the row's quantities.")),
    Column("base_unit", Kind.TEXT, say("Base unit"), say("In which the product is counted.")),
    Column("factor", Kind.NUMBER, say("Factor"), say("Base units in one of this unit.")),
)
QUANTITIES = {
    "open": say("Open quantity"),
    "delivered": say("Quantity delivered, to take off"),
    "cancelled": say("Quantity cancelled, to take off"),
    "held": say("Quantity blocked, to take off"),
    "inspection": say("Quantity in inspection, on top"),
    "inspection_part": say("Quantity in inspection, a part of it"),
    "returned": say("Quantity returned, to take off"),
    "base_quantity": say("Quantity in the base unit"),
    "base_open": say("Open quantity in the base unit"),
    "base_delivered": say("Quantity delivered, in the base unit"),
    "issued": say("Quantity that is negative when goods leave"),
}
_OF_STOCK = ("held", "inspection", "inspection_part")
STAND_INS = ("open", "base_quantity", "base_open", "issued")  # each does in place of the quantity
FILTERS = {  # several columns may have one of these
    "status": say("Status"),
    "closed": say("Marks closed or blocked rows"),
    "type": say("Type of document or line"),
    "site": say("Plant, company or version"),
    "location": say("Warehouse or bin"),
}
OPEN_LISTS = ("orders", "receipts", "component_receipts")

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
    "overtime_cost": _HOURS,
    "lead_time_days": phrases("d, day, days, gün"),
    **dict.fromkeys(("lead_time_weeks", "holding_cost", "shortfall_cost", "max_order"), _WEEKS),
    **dict.fromkeys(("safety_stock", "min_lot"), phrases("min")),  # for "minimum"
}
MULTIPLES = phrases("000, 000s, 1000, 1000s, x1000, k, thousand, thousands, million, millions, bin, milyon")


@cache
def roles(table: Table) -> dict[str, Column]:
    """The table's columns, and those that only help to read it."""
    helpers = _HELPERS.get(table.name, ()) if TABLES.get(table.name) is table else ()
    if table.adds:
        helpers += _UNITS
        helpers += tuple(Column(name, Kind.NUMBER, QUANTITIES[name], QUANTITIES[name]) for name in _quantities(table))
    if table.adds or table.name == "recipes":
        helpers += tuple(Column(name, Kind.TEXT, label, label) for name, label in FILTERS.items())
    return table.column | {column.name: column for column in helpers if column.name not in table.column}


def figure_of(table: Table) -> str:
    """The column that holds the goods, in a table whose rows add up."""
    return table.adds[-1]


def _quantities(table: Table) -> list[str]:
    if table.name in OPEN_LISTS:
        return [name for name in QUANTITIES if name not in (*_OF_STOCK, "returned")]
    return ["base_quantity", *(_OF_STOCK if table.name == "stock" else ["returned", "issued"])]


@cache
def _ranks(table: Table) -> dict[str, list[tuple[int, str]]]:
    """By folded heading: the roles that it may name, each with a rank. The lowest is the best."""
    ranks: dict[str, list[tuple[int, str]]] = {}
    for name, column in roles(table).items():
        if name not in table.column and (name in QUANTITIES or name in FILTERS):  # `qualifiers` finds those
            continue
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


def rank_as(table: Table, role: str, heading: Cell) -> int | None:
    """How well the heading names the role, the lowest being the best. None if it does not."""
    fits = _ranks(table).get(spellings(shown(heading))[1], [])
    return next((rank for rank, name in fits if name == role), None)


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
    if column.name in ("quantity", "forecast", "actual") and is_money(text.replace("[", "(").partition("(")[2]):
        return say("“%(heading)s” is money, and a quantity of goods belongs here.", heading=text)
    if column.name == "price" and bracketed & COST_WORDS and not bracketed & SELLING_PRICE_WORDS:
        return say("“%(heading)s” is a cost, and the selling price belongs here.", heading=text)
    if column.name == "unit_cost" and bracketed & SELLING_PRICE_WORDS and not bracketed & COST_WORDS:
        return say("“%(heading)s” is a selling price, and the unit cost belongs here.", heading=text)
    own = _OWN_UNITS.get(column.name)
    if own is not None and (set(words(text)) & _TIME_UNITS) - own:
        return say(
            "“%(heading)s” is in another unit than the column %(column)s. %(note)s",
            heading=text,
            column=column.name,
            note=column.note,
        )
    return None
