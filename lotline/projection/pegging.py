"""Which orders a run's units go to. Goods leave in the order in which they are released."""

import numpy as np

from lotline.model.tolerances import OUTPUT_ROUNDING
from lotline.projection.batches import can_ship, released
from lotline.projection.netting import ProductProjection
from lotline.projection.waiting import Delivery

Span = tuple[float, float]  # of a product's units, counted from the first that is on hand


def served_by(own: ProductProjection, line: str, quantity: float, later: float) -> list[tuple[Delivery, float]]:
    """Each order with its units of a run. `later` is what the line's later runs make of the product.

    Counting back from those finds the run also where it has been delayed, or is partly in stock.
    """
    made = _spans_of_run(own, line, quantity, later)
    shares = [
        (delivery, sum(max(0.0, min(end, last) - max(begin, first)) for begin, end in made))
        for delivery, (first, last) in _spans_of_orders(own)
    ]
    return [(delivery, round(units, 3)) for delivery, units in shares if units > OUTPUT_ROUNDING]


def _spans_of_run(own: ProductProjection, line: str, quantity: float, later: float) -> list[Span]:
    coming = [row for row in own.arrivals if can_ship(own.batch_of(row))]
    end = sum(batch.quantity for batch in own.batches() if can_ship(batch))
    held = [batch for batch in own.held if batch in own.in_stock]
    spans, behind = [], 0.0  # of the line's output
    for row in sorted(coming, key=lambda row: (row.date, row.source == "run", row.origin or ""), reverse=True):
        while held and held[-1].first_day > own.batch_of(row).first_day:
            end -= held.pop().quantity
        if (row.source, row.origin) == ("run", line):
            low, high = max(later - behind, 0.0), min(later + quantity - behind, row.quantity)
            spans += [(end - high, end - low)] if high > low else []
            behind += row.quantity
        end -= row.quantity
    return spans


def _spans_of_orders(own: ProductProjection) -> list[tuple[Delivery, Span]]:
    """An order comes after the demand of earlier days, unless it would then not be there on the day that it leaves."""
    calendar = own.whole.plant.calendar
    supplied = np.cumsum(released(own.batches(), calendar.days))
    wanted = np.cumsum(own.demand + own.waste) - own.waste  # with what was written off before the day
    forecast = sum(own.forecasts.values(), np.zeros(calendar.days))

    def day_of(delivery: Delivery) -> int:
        last = calendar.days - 1
        return min(calendar.day_of(delivery.complete_on), last) if delivery.complete_on else last

    spans, ceiling = [], np.inf
    for delivery in reversed(sorted(own.deliveries, key=day_of)):  # noqa: C413 (equals stay in their order)
        due = max(calendar.day_of(delivery.due_date), calendar.start_day)
        in_turn = max(wanted[due] - forecast[due], supplied[due] + delivery.short if delivery.late else 0)
        ceiling = min(ceiling, in_turn, supplied[day_of(delivery)] if delivery.complete_on else np.inf)
        spans.append((delivery, (float(ceiling - delivery.quantity), float(ceiling))))
        ceiling -= delivery.quantity
    return spans[::-1]
