"""Whose goods a shipment would take."""

import numpy as np

from lotline.model.records import Order
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection.waiting import serve_orders
from lotline.selling.sellable import Position


def displaced_by(position: Position, customer: str, quantity: float, own: Order | None = None) -> list[Order]:
    """The orders that would wait longer if this much left now, for `own`, one of the position's orders, or for none.

    Ahead of its date, a shipment may keep no order waiting. Otherwise it gives way only to higher priorities.
    """
    is_early = own is not None and own.due_date > position.today
    supplied = position.on_hand + np.cumsum(position.supply)
    if is_early:
        supplied[0] = position.on_hand  # what is due today does not wait for today's output instead
    days = len(supplied) if position.planned else min(max(position.window, 1), len(supplied))
    judged = [order for order in position.orders if (order.due_date - position.today).days < days]
    judged.sort(key=lambda order: (position.priorities[order.customer], order.due_date))
    before = [(max(0, (order.due_date - position.today).days), order.quantity) for order in judged]
    after = [
        (day, units - quantity if order is own else units) for order, (day, units) in zip(judged, before, strict=True)
    ]
    rise = serve_orders(supplied - quantity, after) - serve_orders(supplied, before)
    waiting = [order for order, units in zip(judged, rise, strict=True) if units.max() > UNIT_NOISE]
    if is_early:
        return [order for order in waiting if order is not own]
    return [order for order in waiting if position.priorities[order.customer] < position.priorities[customer]]
