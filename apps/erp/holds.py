"""Telling a broken export from a real change. No database."""

from collections.abc import Iterator, Mapping, Sequence

from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.records import Order, Stock
from lotline.tables import TABLES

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
