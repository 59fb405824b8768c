"""Whether a product is short because its goods are held or too old, or because it has ended."""

from lotline.explain import reasons
from lotline.explain.gap import MOST
from lotline.explain.reasons import Reason
from lotline.projection import ProductProjection
from lotline.projection.batches import can_ship, unsold


def with_shelf_cause(own: ProductProjection, count: int, short: float, supply: Reason | None) -> Reason:
    """The reason for being `short` at a count. `supply` says why no more comes: None, where none could be released."""
    plant = own.whole.plant
    calendar = plant.calendar
    first, end = own.counts[count]
    last_day = plant.product[own.product].last_day
    if last_day and first > own.terms.last_day:
        return reasons.ended(last_day.isoformat())
    soonest = calendar.date_of(calendar.start_day + own.terms.release_days)
    reason = supply or reasons.release_time(soonest.isoformat())
    held = [batch for batch in own.held if batch.first_day >= end]
    units_held = sum(batch.quantity for batch in held)
    if units_held >= MOST * short:
        released = calendar.date_of(held[0].first_day)
        return reasons.held(own.rounded(units_held), released.isoformat()).followed_by(reason)
    too_old = _too_old(own, first)
    if too_old >= MOST * short:
        return reasons.expired(own.rounded(too_old)).followed_by(reason)
    return reason


def _too_old(own: ProductProjection, day: int) -> float:
    """What is in stock today, and is lost before that day."""
    if not own.perishes:
        return 0.0
    left = unsold(own.batches(), own.demand)
    pairs = zip(own.in_stock, left, strict=False)
    return sum(units for batch, units in pairs if batch.last_day < day or not can_ship(batch))
