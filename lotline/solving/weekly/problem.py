"""Stage 1 for one line group, as arrays that kernels and models read.

Quantities are counted in lots (a product's lot multiple). A product's *level* in a week is all the lots made or
bought for it up to that week. A *source* is a line or a subcontractor for one product. A *resource* is a line's
hours, those of a crew or tool, all that can have been used of a scarce component or, in the last row, the store.
A solution is an array of lots by source and week.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.linear import Flags, Floats, Ints
from lotline.solving.weekly.shifts import Shifts

__all__ = ["BOUGHT", "CRUMB", "RESOURCE_SIZE", "Flags", "Floats", "Ints", "Problem", "Sources", "Stocks"]

BOUGHT = -1  # in place of a line
CRUMB = 1e-9  # lots
RESOURCE_SIZE = 100.0  # the store and components are measured so that each limit is about a line's hours in a week

Records = NDArray[Any]
# Of a product and week: see `expiry`.
EXPIRY = np.dtype(
    [
        ("ended", "i8"),  # the last week whose supply is too old after this one, or -1
        ("sold", "f8"),  # what the level of that week has above this is waste by now
        ("lot_value", "f8"),  # what a wasted lot costs
        ("fresh", "f8"),  # the highest level of which all can be sold in time, rounded up; infinite where any can
        ("rounding", "f8"),  # by how much it is rounded up
        ("overshoot", "f8"),  # the cost of a lot beyond it, held until it is wasted
        ("guarded_weeks", "f8"),  # for which such a lot may count towards a safety stock
        ("spared", "f8"),  # the holding that a lot is spared once it is wasted
        ("rounds_once", "?"),
    ],
    align=True,
)


class Stocks(NamedTuple):
    """What stock and backlog cost. Backlog class k of a product is all its demand at the k dearest penalties."""

    weight: Floats  # [week] the share of the week that lies ahead
    need: Floats  # [product, week] the level that leaves no stock and no backlog
    arrivals: Floats  # [product, week] opening stock and receipts, less what of them is written off
    holding: Floats  # [product] per lot and week
    shortfall: Floats  # [product] per lot and week
    safety: Floats  # [product, week]
    expiry: Records  # [product, week]
    space: Floats  # [product] of the store, per lot; 0 where there is no limit
    top: Floats  # [product] no higher level can pay
    ceiling: Floats  # [product, week] the top, or less where components allow no more
    first_class: Ints  # [product + 1]
    extra_penalty: Floats  # [class] per lot and week, over the next cheaper penalty
    demand: Floats  # [class, week]
    cheaper: Floats  # [class, week] the most of the product's other demand that can be waiting


class Sources(NamedTuple):
    first: Ints  # [product + 1]
    product: Ints  # [source]
    line: Ints  # [source] or BOUGHT
    setup_cost: Floats  # [source] or order cost
    lot_cost: Floats  # [source] the premium
    setup_hours: Floats  # [source]
    lot_hours: Floats  # [source]
    least: Floats  # [source, week] if any
    most: Floats  # [source, week] 0 where the source cannot be used
    pinned: Floats  # [source, week] lots that must be made
    first_use: Ints  # [product + 1] a *use* is of one scarce component by the lots that are made of one product
    resource: Ints  # [use]
    use_weeks: Ints  # [use] for how many weeks the component is scarce
    use: Floats  # [use] per lot
    staff: Ints  # [source, n] the resources that are its crews and tools
    staff_amount: Floats  # [source, n] that each of its hours takes of them; 0 beyond its own


class Problem(NamedTuple):
    stocks: Stocks
    sources: Sources
    capacity: Floats  # [resource, week] without the shifts that are still to be decided
    shifts: Shifts

    @property
    def products(self) -> int:
        return len(self.stocks.top)

    @property
    def weeks(self) -> int:
        return len(self.stocks.weight)

    @property
    def users(self) -> Ints:
        """The product of each use."""
        return np.repeat(np.arange(self.products), np.diff(self.sources.first_use))

    def of(self, products: Ints) -> "Problem":
        """Some of the products, in rising order, with all the capacity to themselves."""
        stocks, sources = self.stocks, self.sources
        (first_class, classes), (first, own), (first_use, uses) = (
            _spans(starts, products) for starts in (stocks.first_class, sources.first, sources.first_use)
        )
        rows = {"weight": np.arange(self.weeks), **dict.fromkeys(("extra_penalty", "demand", "cheaper"), classes)}
        stocks = Stocks._make(values[rows.get(name, products)] for name, values in stocks._asdict().items())
        rows = {"first": products, "first_use": products, **dict.fromkeys(("resource", "use_weeks", "use"), uses)}
        sources = Sources._make(values[rows.get(name, own)] for name, values in sources._asdict().items())
        sources = sources._replace(first=first, first_use=first_use, product=products.searchsorted(sources.product))
        return self._replace(stocks=stocks._replace(first_class=first_class), sources=sources)

    def by_product(self, by_source: Floats) -> Floats:
        totals = np.zeros_like(self.stocks.need)
        np.add.at(totals, self.sources.product, by_source)
        return totals

    def on_hand(self, lots: Floats) -> Floats:
        """[product, week]"""
        levels = self.by_product(lots).cumsum(axis=1)
        expiry = self.stocks.expiry
        unsold = np.take_along_axis(levels, expiry["ended"], axis=1) - expiry["sold"]
        wasted = np.maximum.accumulate(np.maximum(unsold, 0), axis=1)
        return np.maximum(levels - wasted - self.stocks.need, 0)

    def made(self, lots: Floats) -> Floats:
        """[product, week] the lots made up to each week, leaving out those bought."""
        return self.by_product(lots * (self.sources.line != BOUGHT)[:, None]).cumsum(axis=1)

    def used(self, lots: Floats) -> Floats:
        """[use, week] its load on its resource."""
        scarce = np.arange(self.weeks) < self.sources.use_weeks[:, None]
        return self.sources.use[:, None] * self.made(lots)[self.users] * scarce


def _spans(first: Ints, products: Ints) -> tuple[Ints, Ints]:
    """Where each of the products' rows would begin without the others' rows, and where they all are now."""
    counts = np.diff(first)[products]
    starts = np.concatenate([[0], counts.cumsum()])
    return starts, np.repeat(first[products] - starts[:-1], counts) + np.arange(starts[-1])
