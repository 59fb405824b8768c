"""Giving counted stock the dates that the count leaves out, from the batches that it must be.

Shipments take what ends first, so what a count finds is what was held, what was too old, and then what ends last.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

from lotline.model import batches
from lotline.model.batches import UNDATED, Batches, Dates
from lotline.model.lots import in_whole_units
from lotline.model.records import Product, Stock
from lotline.model.tolerances import UNIT_NOISE

IN_INSPECTION = date.max  # as the release of a counted row: it is held, and the count does not say until when
SCRAP = 0.1  # how far unrecorded output may fall short of the plan


@dataclass(frozen=True)
class StockCount:
    """When stock was counted, and what the count tells beside quantities."""

    day: date
    today: date
    tells_holds: bool = False  # so a row that it does not mark as held is released
    tells_expiry: bool = False
    # By product: made until then, and not recorded. Below zero: bulk that has gone into such output.
    presumed: Mapping[str, Batches] = field(default_factory=dict)

    def dated_rows(
        self, rows: Iterable[Stock], known: Mapping[str, Batches], products: Mapping[str, Product]
    ) -> list[Stock]:
        """The counted rows of many products. `known` is the stock before the count."""
        found = batches.by_product(rows)
        for code in found.keys() & products.keys():
            found[code] = self.dated(products[code], found[code], known.get(code, {}))
        return list(batches.as_rows(found))

    def dated(self, product: Product, counted: Batches, known: Batches) -> Batches:
        """One product's counted batches, with all their dates."""
        known, presumed = _less_use(known, self.presumed.get(product.product, {}), batches.total(counted))
        tells_all = self.tells_holds and self.tells_expiry and all(row.released != IN_INSPECTION for row in counted)
        if tells_all or {*counted, *known, *presumed} <= {UNDATED}:
            return counted
        expected = batches.added(known, presumed)
        expected = batches.added(expected, batches.negated(self._scrap(counted, expected, presumed)))
        if not any(units % 1 for units in (product.lot_multiple or 1, *counted.values())):
            expected = in_whole_units(expected)  # the clock divides whole output between days at any fraction
        return _Dating(self, product, counted, expected).result()

    def _scrap(self, counted: Batches, expected: Batches, presumed: Batches) -> Batches:
        """Where a little less is in inspection than expected, less was made than presumed."""
        held = {dates: units for dates, units in presumed.items() if dates.is_held(self.day)}
        missing = self._held_units(expected) - self._held_units(counted)
        is_scrap = self.tells_holds and 0 < missing <= SCRAP * batches.total(held)
        return batches.first_units(held, missing) if is_scrap else {}

    def _held_units(self, stock: Batches) -> float:
        return sum(units for dates, units in stock.items() if dates.is_held(self.day))


def _less_use(known: Batches, change: Batches, found: float) -> tuple[Batches, Batches]:
    """The known and the presumed batches, without those that are presumed used. What is found beyond that was not."""
    used = {dates: -units for dates, units in change.items() if units < 0 and dates in known}
    presumed = batches.changed(batches.added(change, used))
    if not used:
        return known, presumed
    missing = batches.total(known) + batches.total(presumed) - found
    oldest_first = {dates: used[dates] for dates in sorted(used, key=lambda dates: dates.expires or date.max)}
    return batches.changed(known, batches.negated(batches.first_units(oldest_first, missing))), presumed


class _Dating:
    """Pairs one product's counted rows with the batches that were expected."""

    def __init__(self, count: StockCount, product: Product, counted: Batches, expected: Batches) -> None:
        self.count = count
        self.product = product
        self.unpaired = dict(counted)
        self.expected = expected
        self.nothing_moved = abs(batches.total(counted) - batches.total(expected)) < UNIT_NOISE
        self.found: list[Batches] = []

    def result(self) -> Batches:
        rows = sorted(self.unpaired, key=lambda row: row.expires or date.max, reverse=True)
        with_release = [row for row in rows if row.released not in (None, IN_INSPECTION)]
        inspected = [row for row in rows if row.released == IN_INSPECTION]
        others = [row for row in rows if row.released is None]
        self._pair(with_release, self._latest_release, lambda row, batch: batch.released == row.released)
        self._pair(inspected, self._latest_release, lambda row, batch: batch.is_held(self.count.day))
        if self.nothing_moved:  # then what else is in inspection is no new output
            self._pair(inspected, self._latest_release)
        self._pair(with_release, self._latest_release)
        self._pair(others, self._last_to_leave)
        new = [{self._of_new_stock(row): units} for row, units in self.unpaired.items()]
        return batches.added(*self.found, *new)

    def _pair(
        self,
        rows: list[Dates],
        rank: Callable[[Dates], tuple[object, ...]],
        fits: Callable[[Dates, Dates], bool] = lambda row, batch: True,
    ) -> None:
        """Give the rows the batches of highest rank: first those of their own expiry date, and then any."""
        ranked = sorted(self.expected, key=rank, reverse=True)
        for same_expiry in (True, False):
            for row in rows:
                by_expiry = same_expiry and self._gives_expiry(row)
                fitting = {
                    batch: self.expected.get(batch, 0.0)
                    for batch in ranked
                    if fits(row, batch) and (batch.expires == row.expires or not by_expiry)
                }
                taken = batches.first_units(fitting, self.unpaired[row])
                self.expected = batches.added(self.expected, batches.negated(taken))
                if taken:
                    self.unpaired[row] = round(self.unpaired[row] - batches.total(taken), 6)
                self.found += [{self._of_known_stock(row, batch): units} for batch, units in taken.items()]

    def _latest_release(self, batch: Dates) -> tuple[object, ...]:
        return batch.released or date.min, batch.expires or date.max

    def _last_to_leave(self, batch: Dates) -> tuple[object, ...]:
        day = self.count.day
        last = batches.last_day(self.product, batch, day)
        return batch.is_held(day), last < day, last, batch.released or date.min

    def _gives_expiry(self, row: Dates) -> bool:
        return row.expires is not None or (self.count.tells_expiry and row.released != IN_INSPECTION)

    def _of_known_stock(self, row: Dates, batch: Dates) -> Dates:
        expires = row.expires if self._gives_expiry(row) else batch.expires
        if row.released != IN_INSPECTION:
            return Dates(row.released if self.count.tells_holds else batch.released, expires)
        if batch.is_held(self.count.day):
            return Dates(batch.released, expires)
        is_overdue = batch.released is not None
        return Dates(self._tomorrow() if is_overdue else self._of_new_stock(row).released, expires)

    def _of_new_stock(self, row: Dates) -> Dates:
        """Stock in inspection was made on the day of the count, unless its expiry date shows that it is older."""
        if row.released != IN_INSPECTION:
            return row
        made = self.count.day
        if row.expires and self.product.shelf_life_days is not None:
            made = min(made, row.expires - timedelta(self.product.shelf_life_days))
        dates = batches.made_on(self.product, made)
        is_due = not dates.is_held(self.count.day)
        return Dates(self._tomorrow() if is_due else dates.released, row.expires or dates.expires)

    def _tomorrow(self) -> date:
        return self.count.today + timedelta(1)
