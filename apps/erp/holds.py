"""Telling a broken export from a real change. No database."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.records import Order, Stock
from lotline.tables import TABLES
from lotline.tables.faults import some

LONG_LIST = 20  # rows; a shorter one may lose half of them on any day


def lost_rows(before: Mapping[str, int], after: Mapping[str, int]) -> Iterator[tuple[str, Message]]:
    """Each with the number of rows by table."""
    for table, rows in after.items():
        if before.get(table, 0) >= LONG_LIST and 2 * rows < before[table]:
            yield (
                table,
                say(
                    "%(table)s had %(before)s rows, and this snapshot has %(after)s.",
                    table=TABLES[table].label,
                    before=before[table],
                    after=rows,
                ),
            )


def emptied(before: Mapping[str, int], after: Mapping[str, int]) -> Iterator[tuple[str, Message]]:
    """Of open lists. A short one is not held for this, but it deserves a word."""
    for table, rows in after.items():
        if not rows and before.get(table, 0) > 1:
            yield table, say("The list has no rows, which closes all %(count)s that were open.", count=before[table])


def sold_out(plant: Plant, listed: Collection[str]) -> Message | None:
    held = {product for product, units in plant.on_hand.items() if units}
    if len(gone := sorted(held.difference(listed))) <= max(1, len(held) / 2):
        return None
    return say(
        "The list lacks %(count)s of the %(held)s products that were in stock, so they go to 0: %(codes)s.",
        count=len(gone),
        held=len(held),
        codes=some(gone),
    )


def lost_value(plant: Plant, stock: Sequence[Stock], orders: Sequence[Order] | None) -> Message | None:
    """Among few products, shipped orders or one that sells out can halve the value, so those do not count."""
    held = {product: units for product, units in plant.on_hand.items() if units}
    found = dict.fromkeys(plant.product, 0.0) | dict(stock)
    cost = {row.product: row.unit_cost for row in plant.products}
    before, after = (sum(units * cost[product] for product, units in side.items()) for side in (held, found))
    explained = 0.0
    if len(held) < LONG_LIST:
        ordered = dict.fromkeys(found, 0.0)
        for sign, rows in ((1, plant.orders), (-1, orders)) if orders is not None else ():
            for row in rows:
                ordered[row.product] += sign * row.quantity
        fall = {product: max(0.0, units - found[product]) for product, units in held.items()}
        shipped = {product: min(units, max(0.0, ordered[product])) for product, units in fall.items()}
        sold_out = [(fall[product] - shipped[product]) * cost[product] for product in held if not found[product]]
        explained = sum(units * cost[product] for product, units in shipped.items()) + max(sold_out, default=0)
    if before and 2 * (after + explained) <= before:
        return say(
            "The value of stock would fall from %(before)s to %(after)s.", before=round(before), after=round(after)
        )
    return None
