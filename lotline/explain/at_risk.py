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
    totals = _rounded_by_week(own)
    late: dict[tuple[str, int], float] = {}
    for week in short_weeks:
        exact = {customer: float(units[week]) for customer, units in by_customer.items()}
        late |= {(customer, week): units for customer, units in _shares(own, totals[week], exact).items()}
    return late


def _rounded_by_week(own: ProductProjection) -> dict[int, float]:
    """Each shortage's running total is rounded, as its backlog is, so that the two figures agree."""
    beginning = sum(map(_beginning_to_wait, own.waiting), np.zeros(len(own.count_days)))
    totals: dict[int, float] = defaultdict(float)
    so_far = counted = 0.0
    for day, units, backlog in zip(own.count_days, beginning.tolist(), own.backlog.tolist(), strict=True):
        if backlog < own.least:
            so_far, counted = backlog, 0.0
            continue
        so_far += units
        shown = own.rounded(round(so_far, max(2, own.decimals)))  # a backlog is stored with two decimals
        totals[day // 7] += shown - counted
        counted = shown
    return totals


def _shares(own: ProductProjection, total: float, exact: dict[str, float]) -> dict[str, float]:
    """By customer, rounded so that they add up to `total`. Those whom rounding moved most take the difference."""
    shares = {customer: own.rounded(units) for customer, units in exact.items()}
    step = 10**-own.decimals
    steps = round((total - sum(shares.values())) / step)
    sign = 1 if steps > 0 else -1
    for _ in range(abs(steps)):
        shown = [customer for customer, units in shares.items() if units > 0] or [max(exact, key=exact.__getitem__)]
        customer = max(shown, key=lambda customer: sign * (exact[customer] - shares[customer]))
        shares[customer] = own.rounded(shares[customer] + sign * step)
    return shares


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
