"""Late units, and the sales and margin that they put at risk. A unit counts once, however long it waits."""

from collections import defaultdict

import numpy as np

from lotline.explain.horizon_end import last_real_count
from lotline.model.demand import Daily
from lotline.model.money import Worth, total_worth, worth_of
from lotline.projection import ProductProjection, Projection
from lotline.projection.waiting import Wait


def newly_late(own: ProductProjection) -> dict[tuple[str, int], float]:
    """By customer and week: the units that begin to wait then."""
    weeks = np.array(own.count_days) // 7
    short_weeks = np.unique(weeks[own.backlog >= own.least]).tolist()
    by_customer: dict[str, Daily] = defaultdict(lambda: np.zeros(own.whole.weeks))
    for wait in own.waiting:
        np.add.at(by_customer[wait.customer], weeks, _beginning_to_wait(wait))
    return {
        (customer, week): own.rounded(units[week]) for customer, units in by_customer.items() for week in short_weeks
    }


def late_units(own: ProductProjection) -> float:
    """All of a product's, but for those that wait only because the horizon ends."""
    if not own.is_short:
        return 0.0
    last_week = own.count_days[last_real_count(own)] // 7
    return own.rounded(sum(units for (_, week), units in newly_late(own).items() if week <= last_week))


def at_risk(projection: Projection) -> Worth:
    """Of all the late units that have a price."""
    priced = (row for row in projection.plant.products if row.price is not None)
    return total_worth(worth_of(row, late_units(projection[row.product])) for row in priced)


def _beginning_to_wait(wait: Wait) -> Daily:
    """At each count. An order has its units once, while a forecast brings new ones whenever more of it waits."""
    waiting = np.maximum.accumulate(wait.units) if wait.order else wait.units
    return np.maximum(np.diff(waiting, prepend=0), 0)
