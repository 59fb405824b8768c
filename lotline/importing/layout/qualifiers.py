"""The columns that an ERP puts beside a quantity: other quantities, units, statuses and plants."""

import re
from collections.abc import Mapping

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.header import is_number
from lotline.importing.layout.layout import Layout
from lotline.importing.layout.roles import OPEN_LISTS, QUANTITIES, figure_of, rank_as
from lotline.importing.vocabulary import (
    heading_words,
    is_money,
    measure_named,
    quantity_named,
    spellings,
    statuses,
    unit_named,
)
from lotline.importing.vocabulary.headings import FREE_STOCK, GOODS_OR_MONEY, PLAIN_DATES
from lotline.importing.vocabulary.inspection import is_inspection
from lotline.importing.vocabulary.quantities import SOLD, UNRELATED, WORDS
from lotline.importing.vocabulary.statuses import STRUCTURE_WORDS
from lotline.importing.vocabulary.values import CHOICES
from lotline.tables.names import Suggester, fold

_IN_BASE = {"base_plain": "base_quantity", "base_ordered": "base_quantity"}
_OF_OPEN_LISTS = {**{name: name for name in QUANTITIES}, "to_go": "to_go", **_IN_BASE}
_OF_SHIPMENTS = {"delivered": "quantity", "base_delivered": "base_quantity", "base_plain": "base_quantity"}
_STATED = re.compile(r"[(\[]\s*(?:in )?([^()\[\]]{1,12})[)\]]|(?:\bin|:) (\w{2,12})$", re.IGNORECASE)


def find_quantities(layout: Layout, free: Mapping[int, Cell]) -> dict[str, int]:
    """The place of each quantity that has a role of its own, among headings that no person has mapped."""
    if not layout.table or not layout.table.adds:
        return {}
    found: dict[str, int] = {}
    for place in free:
        role = _role(layout, place)
        if role and layout.holds_figures(place) and (role not in found or not layout.samples(found[role])):
            found[role] = place
    if "open" in found and layout.first_rows and not layout.samples(found["open"]):
        del found["open"]
    to_go = found.pop("to_go", None)
    if to_go is not None and not found.keys() & {"open", "delivered"}:
        found["open"] = to_go
    return found


def settle_quantities(layout: Layout) -> None:
    """Once the plain columns have their places: which of the quantities are read."""
    assert layout.table
    places, figure = layout.places, figure_of(layout.table)
    for role in ("unit", "base_unit"):  # "Units" may be a quantity, and Mikro gives a unit by its number
        if role in places and places[role] not in layout.settled and any(map(is_number, layout.samples(places[role]))):
            del places[role]
    kinds = {place: kind for place in layout.unused() if (kind := _kind(layout, place)) and layout.holds_figures(place)}
    plain = [place for place, kind in kinds.items() if kind in ("plain", "ordered")]
    if places.get(figure) in layout.settled and (plain or _role(layout, places[figure]) in QUANTITIES):
        _take_at_its_word(layout, figure)
        return
    counted = [*plain, *(place for place in layout.unused() if _counts_goods(layout, place))]
    if figure not in places:
        usable = counted if layout.table.name == "history" else plain  # what was billed is neither open nor on hand
        if usable and not layout.periods:
            places[figure] = usable[0]
    elif counted and places[figure] not in layout.settled and may_be_money(layout.headings[places[figure]]):
        places[figure] = counted[0]  # `Sales` beside `Quantity` is money
    for place, kind in kinds.items() if "base_quantity" not in places and figure in places else ():
        if kind == "entered" and "unit" in places:
            places["base_quantity"], places[figure] = places[figure], place
            if "delivered" in places:
                places["base_delivered"] = places.pop("delivered")
        elif kind == "stocked" and places.keys() & {"unit", "factor"}:
            places["base_quantity"] = place
    if "forecast" in places:  # a base quantity could be either figure's
        places.pop("base_quantity", None)
    if layout.table.name == "stock":
        _find_inspection(layout)


def _find_inspection(layout: Layout) -> None:
    """Beside stock that is said to be free, a quantity in inspection comes on top."""
    read = layout.places.get("quantity")
    if read is None or spellings(shown(layout.headings[read]))[1] not in FREE_STOCK:
        return
    for place in layout.unused():
        heading = shown(layout.headings[place])
        is_goods = not is_money(heading) and UNRELATED.isdisjoint(heading_words(heading))
        if is_inspection(heading) and is_goods and layout.holds_figures(place):
            layout.places.setdefault("inspection", place)


def find_filters(layout: Layout) -> None:
    """The columns that say whether a row counts, and a unit that is stated once for all."""
    places = layout.places
    if "kind" in places and places["kind"] not in layout.settled and not _tells_kinds(layout, places["kind"]):
        layout.filters[places.pop("kind")] = "type"
    if "measure" in places and not any(measure_named(shown(cell)) for cell in layout.samples(places["measure"])):
        layout.filters[places["measure"]] = "type" if _filter_role(layout, places["measure"]) else "site"
    for place in layout.unused():
        if role := _filter_role(layout, place):
            layout.filters[place] = role
    assert layout.table
    read = [places[role] for role in ("open", figure_of(layout.table)) if role in places]
    texts = [
        *(layout.headings[place] for place in read),
        *(c for row in layout.grid.rows[: layout.header] for c in row),
    ]
    stated = [*layout.grid.measures.values(), *(unit for text in texts for unit in units_in(text))]
    layout.unit = next(filter(unit_named, stated), "")


def may_be_money(heading: Cell) -> bool:
    """Whether the heading stands over money as often as over goods."""
    return spellings(shown(heading))[0] in GOODS_OR_MONEY


def _counts_goods(layout: Layout, place: int) -> bool:
    """Such as `Units Sold` or `Invoiced Qty`."""
    parts = set(heading_words(shown(layout.headings[place])))
    return bool(parts & WORDS) and parts <= WORDS | SOLD and layout.holds_figures(place)


def find_second_dates(layout: Layout) -> None:
    """A requested date stands in where the confirmed one is blank."""
    assert layout.table
    role = "due_date" if layout.table.name == "orders" else "date"
    if layout.table.name not in OPEN_LISTS or role not in layout.places:
        return
    ranks = {place: rank_as(layout.table, role, layout.headings[place]) for place in layout.unused()}
    dated = [place for place, rank in ranks.items() if rank is not None and layout.keys[place] not in PLAIN_DATES]
    rivals = {place for _, place in layout.rivals}
    layout.second_dates[role] = sorted(set(dated) - rivals, key=lambda place: (ranks[place], place))


def settle_recipes(layout: Layout) -> None:
    """Scrap that is in percent, and the columns that say whether a row of a recipe counts."""
    places = layout.places
    if "scrap" in places and places["scrap"] not in layout.settled and "%" in shown(layout.headings[places["scrap"]]):
        places["scrap_percent"] = places.pop("scrap")
    for place in layout.unused():
        role = _filter_role(layout, place)
        is_version = statuses.VERSION_WORDS.intersection(heading_words(shown(layout.headings[place])))
        if role in ("status", "closed"):
            layout.filters[place] = role
        elif (role == "site" or is_version) and _varies_within_a_product(layout, place):
            layout.filters[place] = "site"  # rows add up, so two versions would count twice


def _varies_within_a_product(layout: Layout, place: int) -> bool:
    if "product" not in layout.places or not STRUCTURE_WORDS.isdisjoint(heading_words(shown(layout.headings[place]))):
        return False
    body = range(layout.header + 1, len(layout.grid.rows))
    pairs = zip(layout.grid.column(layout.places["product"], body), layout.grid.column(place, body), strict=True)
    filled = {pair for pair in pairs if "" not in pair}
    return len(filled) > len({product for product, _ in filled})


def units_in(cell: Cell) -> list[str]:
    """What may be a unit in such as `Qty (cases)`, `Forecast in kg` or `Birim: Koli`."""
    return [a or b for a, b in _STATED.findall(cell[:200])] if isinstance(cell, str) else []


def _kind(layout: Layout, place: int) -> str | None:
    heading = layout.headings[place]
    return quantity_named(heading) if isinstance(heading, str) else None


def _role(layout: Layout, place: int) -> str | None:
    assert layout.table
    name = layout.table.name
    known = _OF_OPEN_LISTS if name in OPEN_LISTS else _OF_SHIPMENTS if name == "shipments" else _IN_BASE
    return known.get(_kind(layout, place) or "")


def _take_at_its_word(layout: Layout, figure: str) -> None:
    """A person has picked the quantity from among several, so nothing is taken off it."""
    places = layout.places
    for role in QUANTITIES:
        if role in places and places[role] not in layout.settled:
            del places[role]
    kind = _kind(layout, places[figure]) or ""
    if kind.startswith("base_") or (kind == "stocked" and "unit" in places):
        places["base_quantity"] = places.pop(figure)


def _tells_kinds(layout: Layout, place: int) -> bool:
    """An ERP's own "Type" is about something else than regular and special."""
    if fold(shown(layout.headings[place])) == "kind":
        return True
    said = {
        fold(shown(cell)) for cell in set(layout.grid.column(place, range(layout.header + 1, len(layout.grid.rows))))
    }
    kinds = Suggester(["regular", "special", *CHOICES["regular"], *CHOICES["special"]])  # a slip is still one
    return said <= {""} or any(kinds.nearest(text, cutoff=0.85) for text in said - statuses.TYPES.keys())


def _filter_role(layout: Layout, place: int) -> str | None:
    assert layout.table
    heading, samples = shown(layout.headings[place]), layout.samples(place)
    name, parts = spellings(heading)[1], set(heading_words(heading))
    role = next((role for role, names in statuses.HEADINGS.items() if name in names), None)
    if name == "state":  # or a part of an address
        return role if any(fold(shown(cell)) in statuses.STATUSES for cell in samples) else None
    if name in statuses.REASON_HEADINGS:
        return "closed"
    if role == "closed" or (layout.table.name == "stock" and statuses.STATUSES.get(name) == "held"):
        return "closed" if _is_tick(layout, place, name) else None
    if role == "type" and layout.table.name == "stock":
        return None
    if parts & statuses.SITE_WORDS and not parts & (statuses.OTHER_SITES | statuses.STATUS_WORDS):
        return "site"
    return role or ("status" if parts & statuses.STATUS_WORDS and not parts & statuses.OTHER_STATUS else None)


def _is_tick(layout: Layout, place: int, name: str) -> bool:
    """`Shipped` or `Blocked` may as well head a quantity or a date. In a list of past sales, to be closed is normal."""
    assert layout.table
    kind, said = statuses.STATUSES.get(name), {fold(shown(cell)) for cell in layout.samples(place)}
    if layout.table.name not in OPEN_LISTS and kind != "held" and "iptal" not in name and kind != "cancelled":
        return False
    counts = (kind == "held" or quantity_named(shown(layout.headings[place]))) and said <= {"0", "1"}
    return said <= statuses.YES | statuses.NO | {name} and not counts
