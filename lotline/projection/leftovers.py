"""Stock that cannot ship: what is held, what will grow too old, and what an ending product leaves behind."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.component_orders import component_orders
from lotline.model.money import stock_value
from lotline.model.plant import Plant
from lotline.model.tolerances import ONE_UNIT
from lotline.projection.batches import can_ship
from lotline.projection.netting import ProductProjection


class Unsold(NamedTuple):
    last_day: date  # on which it may ship
    quantity: float
    value: float  # at unit cost


class ComponentLeft(NamedTuple):
    component: str
    quantity: float
    value: float | None  # None: it has no unit cost


def held_by_day(own: ProductProjection) -> list[tuple[date, float]]:
    """What is made and not yet released, by the day of its release."""
    return _by_day(own, ((batch.first_day, batch.quantity) for batch in own.held))


def on_hand_by_last_day(own: ProductProjection) -> list[tuple[date, float]]:
    """What is on hand, as far as its last day is within the horizon."""
    calendar = own.whole.plant.calendar
    on_hand = (batch for batch in own.in_stock if batch.first_day <= calendar.start_day <= batch.last_day)
    return _by_day(own, ((batch.last_day, batch.quantity) for batch in on_hand if batch.last_day < calendar.days))


def expiring(own: ProductProjection) -> list[Unsold]:
    """Today's stock that is too old, or that no order or forecast takes before it is, by its last day.

    Days beyond the plan's horizon are not judged, and the product's own last day is `left_at_the_end`'s.
    """
    if not own.perishes:
        return []
    end = min(7 * own.whole.weeks, own.terms.last_day)
    pairs = zip(own.in_stock, own.unsold, strict=False)
    left = _by_day(own, ((batch.last_day, units) for batch, units in pairs if batch.last_day < end))
    return [_valued(own, day, units) for day, units in left if units >= own.least]


def left_at_the_end(own: ProductProjection) -> Unsold | None:
    """Of stock and supply, after the product's last day. None where that is not within the plan's horizon."""
    last_day = own.terms.last_day
    if last_day >= 7 * own.whole.weeks:
        return None
    batches = own.batches()
    pairs = zip(batches, own.unsold, strict=True)
    left = sum(units for batch, units in pairs if batch.last_day == last_day)
    return _valued(own, own.whole.plant.calendar.date_of(last_day), left)


def components_left(plant: Plant, product: str, use: NDArray[np.float64]) -> list[ComponentLeft]:
    """Of the components that no product needs after this one's last day. `use` is a plan's, by component and day."""
    supply = plant.component_supply
    terms = plant.shelf.terms
    orders = component_orders(plant, use)
    left = []
    for row in supply.recipes.get(product, {}):
        users = [code for code, recipe in supply.recipes.items() if row in recipe]
        if max(users, key=lambda code: (terms[code].last_day, code)) != product:
            continue
        component = plant.components[row]
        coming = sum(receipt.quantity for receipt in supply.receipts.get(component.component, ()))
        coming += sum(order.quantity for order in orders if order.component == component.component)
        quantity = float(supply.stock[row] + coming - use[row].sum())
        if quantity >= ONE_UNIT:
            value = None if component.unit_cost is None else quantity * component.unit_cost
            left.append(ComponentLeft(component.component, quantity, value))
    return left


def takers(own: ProductProjection, last_day: date) -> list[str]:
    """The product's customers, if goods with that last day can still ship.

    Those with the most on order for later come first, as they could take it early. Then those with the most forecast.
    """
    calendar = own.whole.plant.calendar
    if not any(can_ship(batch) and batch.last_day == calendar.day_of(last_day) for batch in own.batches()):
        return []
    after = calendar.day_of(last_day) + 1
    ordered: dict[str, float] = {}
    for order in own.orders:
        if order.due_date > last_day:
            ordered[order.customer] = ordered.get(order.customer, 0.0) + order.quantity

    def wants(customer: str) -> tuple[float, float, float]:
        forecast = own.forecasts.get(customer, np.zeros(0))
        return ordered.get(customer, 0.0), float(forecast[after:].sum()), float(forecast.sum())

    buyers = sorted({*own.forecasts, *(order.customer for order in own.orders)})
    return sorted(buyers, key=wants, reverse=True)


def _by_day(own: ProductProjection, quantities: Iterable[tuple[int, float]]) -> list[tuple[date, float]]:
    totals: dict[int, float] = {}
    for day, units in quantities:
        totals[day] = totals.get(day, 0.0) + units
    return [(own.whole.plant.calendar.date_of(day), round(units, 3)) for day, units in sorted(totals.items())]


def _valued(own: ProductProjection, day: date, quantity: float) -> Unsold:
    return Unsold(day, quantity, stock_value(own.whole.plant.product[own.product], quantity))
