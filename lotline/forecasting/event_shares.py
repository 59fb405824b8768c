"""What one customer's event does to the split of a product's forecast."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from lotline.forecasting.events import BRIEF_DAYS, DURING, Audience, Days, Kind, days_long, kind_name
from lotline.forecasting.timeline import Array, Mask
from lotline.forecasting.uplift import Effect
from lotline.model.records import Event


def customers_campaigns(events: Sequence[Event], audience: Audience, days: Days, shape: tuple[int, ...]) -> Mask:
    """The periods of history in which a brief event was for one customer alone."""
    found = np.zeros(shape, bool)
    for event in events:
        if event.customer and days_long(event) <= BRIEF_DAYS:
            found[audience.rows_of(event)] |= days.phases(event)[:, DURING] > 0
    return found


def customer_lifts(
    events: Sequence[Event],
    audience: Audience,
    days: Days,
    kinds: Sequence[Kind],
    effects: Mapping[str, Effect],
    history_end: date,
) -> dict[str, dict[str, Array]]:
    """By product and customer: for each period, the factor on that customer's recent share."""
    rows_of_kind = {kind.name: kind.rows for kind in kinds}
    lifts: dict[str, dict[str, Array]] = defaultdict(dict)
    for event in events:
        rows = audience.rows_of(event)
        if not event.customer or not rows:
            continue
        effect = effects[kind_name(event)]
        uplifts = effect.uplift[np.searchsorted(rows_of_kind[kind_name(event)], rows)]
        if event.uplift is not None:
            uplifts[:, DURING] = event.uplift
        factors = np.maximum(1 + uplifts @ days.phases(event, effect.by_week and event.uplift is None).T, 0)
        if days_long(event) > BRIEF_DAYS and event.start < history_end <= event.end:  # recent shares hold it already
            factors /= np.maximum(1 + uplifts[:, DURING, None], 0.1)
        for row, own in zip(rows, factors, strict=True):
            by_customer = lifts[audience.products[row]]
            by_customer[event.customer] = by_customer.get(event.customer, 1) * own
    return lifts


def lifted_shares(shares: Mapping[str, float], lifts: Mapping[str, Array]) -> dict[str, list[float]]:
    """By customer. Empty where no event moves any of them."""
    moved = [lifts[customer] for customer in shares if customer in lifts]
    if not moved or np.allclose(moved, 1):
        return {}
    weights = np.array([share * lifts.get(customer, np.ones_like(moved[0])) for customer, share in shares.items()])
    weights[:, weights.sum(axis=0) == 0] = 1
    return dict(zip(shares, (weights / weights.sum(axis=0)).round(6).tolist(), strict=True))
