"""When a product runs out, and for how long."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby
from typing import Any, NamedTuple

from apps.planning.models import ProductOutlook, Shortage
from lotline.model.periods import monday_of


class Spell(NamedTuple):
    first: date  # by whose end demand waits
    back_on: date | None  # when nothing waits any more; None: not within the horizon
    most: float  # units that wait at a time
    to_the_day: bool  # False where stock is counted by the week, so that it may run out earlier in that week

    @property
    def earliest(self) -> date:
        """The first day on which demand may be waiting."""
        return self.first if self.to_the_day else monday_of(self.first)

    @property
    def days(self) -> int | None:
        return (self.back_on - self.first).days if self.back_on else None


def count_days(summary: dict[str, Any], product: ProductOutlook) -> list[date]:
    """The days at whose end the product's stock is counted."""
    return [date.fromisoformat(day) for day in product.counts.get("days", summary["count_days"])]


def spells(summary: dict[str, Any], product: ProductOutlook) -> list[Spell]:
    """Without those that only the horizon's end causes."""
    days, backlog = count_days(summary, product), product.counts["backlog"]
    found = []
    for short, group in groupby(range(product.counts["real"]), key=lambda count: backlog[count] >= product.least):
        if short:
            counts = list(group)
            first, after = counts[0], counts[-1] + 1
            if first:
                daily = days[first] - days[first - 1] == timedelta(days=1)
            else:
                daily = days[first].weekday() < 6 or "days" in product.counts
            most = product.rounded(max(backlog[first:after]))
            found.append(Spell(days[first], days[after] if after < len(days) else None, most, daily))
    return found


def main_reason(rows: Sequence[Shortage]) -> Shortage:
    """The first of the rows whose kind of reason costs most in all. Where no penalty tells, their units do."""

    def weight(kind: str) -> tuple[float, float]:
        own = [row for row in rows if row.kind == kind]
        return sum(row.cost for row in own), sum(row.quantity for row in own)

    main = max(dict.fromkeys(row.kind for row in rows), key=weight)
    return next(row for row in rows if row.kind == main)


def most_waiting(summary: dict[str, Any], product: ProductOutlook) -> dict[str, float]:
    """By week. Its customers' rows do not add up to this: each is rounded, and has its own worst day."""
    return dict(zip(summary["weeks"], map(product.rounded, product.weeks["most_waiting"]), strict=False))


def safety_stocks(product: ProductOutlook) -> list[float]:
    """At each week's end. That of a product that ends runs down to nothing."""
    return list(product.weeks.get("safety_stock", [product.safety_stock] * len(product.weeks["stock"])))
