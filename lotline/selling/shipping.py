"""Whose goods a shipment would take."""

import numpy as np
from numpy.typing import NDArray

from lotline.model.records import Order
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection.batches import Windows
from lotline.projection.waiting import serve_orders
from lotline.selling.sellable import Position


def displaced_by(position: Position, customer: str, quantity: float, own: Order | None = None) -> list[Order]:
    """The orders that would wait longer if this much left now, for `own`, one of the position's orders, or for none.

    Ahead of its date, a shipment may keep no order waiting. Otherwise it gives way only to higher priorities.
    """
    is_early = own is not None and own.due_date > position.today
    days = len(position.supply) if position.planned else min(max(position.window, 1), len(position.supply))
    judged = [order for order in position.orders if (order.due_date - position.today).days < days]
    judged.sort(key=lambda order: (position.priorities[order.customer], order.due_date))
    before = [(max(0, (order.due_date - position.today).days), order.quantity) for order in judged]
    after = [
        (day, units - quantity if order is own else units) for order, (day, units) in zip(judged, before, strict=True)
    ]
    rise = _lacking(position, after, quantity, is_early) - _lacking(position, before, 0.0, is_early)
    waiting = [order for order, units in zip(judged, rise, strict=True) if units.max() > UNIT_NOISE]
    if is_early:
        return [order for order in waiting if order is not own]
    return [order for order in waiting if position.priorities[order.customer] < position.priorities[customer]]


def _lacking(position: Position, orders: list[tuple[int, float]], gone: float, is_early: bool) -> NDArray[np.float64]:
    """[order, day], once so many units have gone. For an early shipment, no order waits for today's output instead."""
    days = len(position.supply)
    if position.batches is not None:
        lacking = Windows(position.batches, days).lacking([(0, gone), *orders])[1:]
        if is_early:
            due_today = [(0, units * (day == 0)) for day, units in orders]
            lacking[:, 0] = serve_orders(np.array([position.on_hand - gone]), due_today)[:, 0]
        return lacking
    supplied = position.on_hand + np.cumsum(position.supply)
    if is_early:
        supplied[0] = position.on_hand
    return serve_orders(supplied - gone, orders)
