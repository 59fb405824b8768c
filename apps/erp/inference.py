"""What became of the orders and receipts that left the ERP's lists. No database.

shipped = stock before + made + received − stock after
"""

from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from itertools import combinations
from typing import NamedTuple

from lotline.model.tolerances import UNIT_NOISE

SCRAP, SURPLUS = 0.1, 0.02  # how far unrecorded output may fall short of the plan, and exceed it
MOST_DOUBTS, MOST_SURPRISES = 12, 3  # for one product; a balance that needs more to come out even does so by chance
NIGHT = timedelta(hours=7)  # goods do not leave this close to midnight
LONGEST_GAP = 7  # days between snapshots, beyond which they say too little about any one week


class Gone(NamedTuple):
    """Units that have left a list."""

    due: date
    quantity: float


class Balance(NamedTuple):
    fall: float  # stock before + made − stock after
    presumed: float = 0.0  # the part of `made` that nobody recorded
    exact: bool = False  # the ERP has kept true books, and the plan has said truly what was made


class Verdict(NamedTuple):
    shipped: list[float]  # of each order; the rest was cancelled
    unlisted: float  # left with no order that a snapshot showed; below 0 for returns, and for more output than planned
    shortfall: float = 0.0  # the same, with what passes for scrap: all that the stock lacks of the plan's output


class Days(NamedTuple):
    """The working days between two snapshots."""

    first: date
    last: date
    until: date  # the later snapshot's own day

    @classmethod
    def between(cls, since: datetime, until: datetime) -> "Days":
        first, last = (since + NIGHT).date(), (until - NIGHT).date()
        return cls(first, last, until.date()) if first <= last else cls(until.date(), until.date(), until.date())

    @property
    def each(self) -> list[date]:
        """None after a long gap."""
        count = (self.last - self.first).days + 1
        return [self.first + timedelta(days=n) for n in range(count if count <= LONGEST_GAP else 0)]

    def shipping(self, ships: Callable[[date], bool]) -> list[date]:
        """Those of `each` on which goods can leave. If there is none, they have left all the same."""
        return [day for day in self.each if ships(day)] or self.each

    def of_shipment(self, due: date, ships: Callable[[date], bool] = bool) -> date:
        """On time, unless the snapshots show otherwise. Then on the last day on which goods could leave."""
        return due if self.first <= due <= self.until else max(self.shipping(ships), default=self.last)


def explain(orders: Sequence[Gone], receipts: Sequence[Gone], balance: Balance | None, day: date) -> Verdict:
    """For one product. An order was shipped if it was due by `day` or the balance needs it, and else cancelled.

    Only an exact balance can show that one that was due was cancelled.
    """
    shipped = [order.quantity * (order.due <= day) for order in orders]
    if balance is None:
        return Verdict(shipped, 0.0)
    gap = balance.fall + sum(row.quantity for row in receipts if row.due <= day) - sum(shipped)
    low, high = -SURPLUS * balance.presumed - UNIT_NOISE, SCRAP * balance.presumed + UNIT_NOISE
    early = sorted((n for n, order in enumerate(orders) if order.due > day), key=lambda n: orders[n].due)

    # Each is something that came or went early, or that was due and was cancelled.
    doubts: list[tuple[int | None, float]] = [(n, -orders[n].quantity) for n in early]
    doubts += [(None, row.quantity if row.due > day else -row.quantity) for row in receipts]
    doubts += [(n, order.quantity) for n, order in enumerate(orders) if order.due <= day and balance.exact]
    for count in range(MOST_SURPRISES + 1):
        tried = ((gap + sum(change for _, change in some), some) for some in combinations(doubts[:MOST_DOUBTS], count))
        if even := [(rest, some) for rest, some in tried if low <= rest <= high]:
            rest, likeliest = min(even, key=lambda found: abs(found[0]))
            surprises = {n for n, _ in likeliest}
            shipped = [row.quantity - shipped[n] if n in surprises else shipped[n] for n, row in enumerate(orders)]
            return Verdict(shipped, 0.0, round(rest, 6))

    for row in sorted(row for row in receipts if row.due > day):
        gap += row.quantity * (gap < low)
    for n in early:
        if gap > high:
            shipped[n] = orders[n].quantity if gap - orders[n].quantity >= low else round(gap, 6)
            gap -= shipped[n]
    return Verdict(shipped, 0.0 if low <= gap <= high else round(gap, 6), round(gap, 6))
