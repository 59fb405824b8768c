"""A plan sees no demand after its horizon, so in its last weeks it runs its stock down and lets lines stand.

Later plans undo that long before those weeks come, so it is no finding.
"""

import numpy as np

from lotline.projection import ProductProjection

KIND = "horizon_end"  # of a shortage's reason


def settled_weeks(weeks: int, schedule_weeks: int) -> int:
    """Those before the last two. A horizon under eight weeks loses one, and one of four or less has none to spare."""
    return max(schedule_weeks, weeks - (weeks > 4) - (weeks > 7))


def last_real_count(own: ProductProjection) -> int:
    """After this count, a product is short only because the horizon ends.

    That holds for a shortage that begins in the last weeks, unless an order is late there, or nothing can supply it.
    """
    whole, last = own.whole, len(own.counts) - 1
    sourcing, end = whole.plant.sourcing, 7 * settled_weeks(whole.weeks, whole.schedule_weeks)
    if not own.is_short or not (sourcing.routes[own.product] or sourcing.deals[own.product]):
        return last
    settled = int(np.searchsorted(own.count_days, end)) - 1
    for count in range(last, settled, -1):
        if any(wait.order and wait.units[count] >= own.least for wait in own.waiting):
            return last
    if own.terms.last_day < 7 * whole.weeks:  # the plan sees all the demand that there will be
        return last
    # A shortage that is under way goes on being real.
    return next((count for count in range(settled, last) if own.backlog[count] < own.least), last)


def is_really_short(own: ProductProjection) -> bool:
    return own.is_short and bool(own.backlog[: last_real_count(own) + 1].max() >= own.least)
