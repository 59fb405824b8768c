"""Stage 1 for one line group, as arrays that kernels and models read.

Quantities are counted in lots (a product's lot multiple). A product's *level* in a week is all the lots made or
bought for it up to that week. A *source* is a line or a subcontractor for one product. A *resource* is a line's
hours or, in the last row, the store. A solution is an array of lots by source and week.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

BOUGHT = -1  # in place of a line


class Stocks(NamedTuple):
    """What stock and backlog cost. Backlog class k of a product is all its demand at the k dearest penalties."""

    weight: Floats  # [week] the share of the week that lies ahead
    need: Floats  # [product, week] the level that leaves no stock and no backlog
    arrivals: Floats  # [product, week] opening stock and receipts
    holding: Floats  # [product] per lot and week
    shortfall: Floats  # [product] per lot and week
    safety: Floats  # [product]
    space: Floats  # [product] of the store, per lot; 0 where there is no limit
    top: Floats  # [product] no higher level can pay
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


class Problem(NamedTuple):
    stocks: Stocks
    sources: Sources
    capacity: Floats  # [resource, week]

    @property
    def products(self) -> int:
        return len(self.stocks.top)

    @property
    def weeks(self) -> int:
        return len(self.stocks.weight)
