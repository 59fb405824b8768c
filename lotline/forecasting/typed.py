"""A figure that a person types for a total, spread over the forecasts that make it up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from datetime import date
from typing import NamedTuple

from lotline.model.periods import is_month, monday_of
from lotline.model.records import ANY, STATISTICAL, Forecast
from lotline.model.settings import Settings
from lotline.tables.overlaps import DECIMALS, Pair, days_in, days_of, outside
from lotline.tables.splitting import shares_of

Parts = dict[tuple[str, str], float]  # by customer and period


class Target(NamedTuple):
    """The customers and days that a figure is for. Its products are those of the rows that come with it."""

    customers: Set[str]
    period: str
    first: date  # later than the period's first day where that has begun
    given_for: str | None  # None for one customer, else a channel or ANY

    @property
    def days(self) -> frozenset[date]:
        return frozenset(day for day in days_of(self.period) if day >= self.first)


def with_total(
    rows: Sequence[Forecast], target: Target, quantity: float, usual: Mapping[Pair, float], settings: Settings
) -> list[Forecast]:
    """Products, customers and days keep their proportions. Where all are 0, `usual` weighs the pairs."""
    inside, rest = _parted(rows, target, settings)
    weights: dict[str, Parts] = defaultdict(lambda: defaultdict(float))
    scaled: dict[Pair, list[Forecast]] = defaultdict(list)
    for row in inside:
        weights[row.product][row.customer, row.period] += row.quantity
        if row.quantity:
            scaled[row.product, row.customer].append(row)
    if not any(row.quantity for row in inside):
        weights.clear()
        for (product, customer), weight in usual.items():
            weights[product] = weights[product] | _evenly({(customer, target.period): weight}, target, settings)
    totals = shares_of(quantity, {product: sum(parts.values()) for product, parts in weights.items()})
    for product, parts in weights.items():
        parts = _evenly(parts, target, settings) if _has_empty_week(parts, target, settings) else parts
        figures = shares_of(totals[product], parts) if any(parts.values()) else parts
        typed = [
            Forecast(product, customer, period, figure, _given_for(scaled[product, customer], period, target))
            for (customer, period), figure in figures.items()
        ]
        rest += typed + _zeros(typed, target, settings)
    return rest


def _given_for(scaled: Sequence[Forecast], period: str, target: Target) -> str | None:
    """A customer's or a channel's figure stays so. Were it pooled, others' orders would use it up and lower demand."""
    same_days = [row for row in scaled if not days_of(row.period).isdisjoint(days_of(period))]
    earlier = [row.given_for for row in same_days or scaled]
    if target.given_for is None or None in earlier:
        return None
    channels = (name for name in earlier if name not in (ANY, STATISTICAL))
    return next(channels, ANY) if target.given_for == ANY else target.given_for


def _zeros(typed: Sequence[Forecast], target: Target, settings: Settings) -> list[Forecast]:
    """A 0 for each day that one product's rows leave open, or the statistical forecast would come on top there."""
    open_days = set(target.days - days_in(row.period for row in typed if row.given_for == target.given_for))
    zeros = []
    for customer in (typed[0].customer, *sorted(target.customers)):
        if not open_days:
            break
        free = open_days - days_in(row.period for row in typed if row.customer == customer)
        if free:
            zero = Forecast(typed[0].product, customer, target.period, 0.0, target.given_for)
            zeros += _cut(zero, days_of(target.period) - free, settings)
            open_days -= free
    return zeros


def without_figure(rows: Sequence[Forecast], target: Target, settings: Settings) -> list[Forecast]:
    """People's figures go. What is left of a larger one becomes its customers' own, so that it covers no others."""
    inside, rest = _parted(rows, target, settings)
    broken = {(row.product, row.given_for) for row in inside if row.given_for not in (None, STATISTICAL)}
    broken |= {(row.product, ANY) for row in rows}  # it covers even the customers that it does not name
    larger = [row for row in rest if (row.product, row.given_for) in broken]
    freed, others = _parted(larger, target._replace(customers={row.customer for row in larger}), settings)
    kept = [row for row in rest if (row.product, row.given_for) not in broken]
    return kept + others + [row._replace(given_for=None) for row in freed]


def as_chosen(before: Sequence[Forecast], after: Sequence[Forecast]) -> tuple[Forecast, ...]:
    """`after`, with the statistical figures that differ from `before` made a person's, so that no run replaces them.

    Where all of a product's have changed they stay one figure for all its customers, as if typed in the product's row.
    """
    stored = set(before)
    in_part = {row.product for row in after if row.given_for == STATISTICAL and row in stored}
    chosen = []
    for row in after:
        is_changed = row.given_for == STATISTICAL and row not in stored
        given_for = None if row.product in in_part else ANY
        chosen.append(row._replace(given_for=given_for) if is_changed else row)
    return tuple(chosen)


def _has_empty_week(parts: Parts, target: Target, settings: Settings) -> bool:
    filled = {monday_of(day) for day in days_in({period for _, period in parts})}
    return any(settings.weekday_weights[day.weekday()] and monday_of(day) not in filled for day in target.days)


def _evenly(parts: Parts, target: Target, settings: Settings) -> Parts:
    """Each customer's weight, laid over all the target's days."""
    pieces = outside(Forecast("", "", target.period, 1.0), days_of(target.period) - target.days, settings)
    even: Parts = defaultdict(float)
    for (customer, _), weight in parts.items():
        for period, share in [(piece.period, piece.quantity) for piece in pieces] or [(str(target.first), 1.0)]:
            even[customer, period] += weight * share
    return even


def _parted(rows: Sequence[Forecast], target: Target, settings: Settings) -> tuple[list[Forecast], list[Forecast]]:
    """What lies within the target, and the rest. A row that reaches over its edge is cut there."""
    days, inside, rest = target.days, [], []
    for row in rows:
        if row.customer not in target.customers or days.isdisjoint(days_of(row.period)):
            rest.append(row)
            continue
        parts = _cut(row, days_of(row.period) - days, settings)
        if is_month(row.period) and len(days) == 7 and days <= days_of(row.period):
            parts = [row._replace(period=target.period, quantity=round(sum(part.quantity for part in parts), DECIMALS))]
        inside += parts
        rest += _cut(row, days, settings)
    return inside, rest


def _cut(row: Forecast, taken: Set[date], settings: Settings) -> list[Forecast]:
    """As `outside`, but a 0 stays on its days, since it holds off the statistical figure."""
    if row.quantity:
        return outside(row, taken, settings)
    return [part._replace(quantity=0.0) for part in outside(row._replace(quantity=1.0), taken, settings)]
