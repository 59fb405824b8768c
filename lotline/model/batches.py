"""One product's stock as a warehouse keeps it: units by their dates of release and expiry.

`shelf` has the same stock in a plan's days. This is for what changes it: output, shipments, counts and Undo.
"""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

from lotline.model.records import Product, Stock


class Dates(NamedTuple):
    """What tells a product's batches apart."""

    released: date | None = None
    expires: date | None = None

    def is_held(self, day: date) -> bool:
        return self.released is not None and self.released > day


Batches = Mapping[Dates, float]  # units; in a change to stock they may be negative
UNDATED = Dates()


def made_on(product: Product, day: date) -> Dates:
    """The dates of what is made or arrives on a day."""
    released = day + timedelta(product.release_days) if product.release_days else None
    expires = None if product.shelf_life_days is None else day + timedelta(product.shelf_life_days)
    return Dates(released, expires)


def last_day(product: Product, dates: Dates, day: date) -> date:
    """The last on which a batch can ship. One with no expiry date counts as made on `day`."""
    expires = dates.expires or made_on(product, day).expires
    last = date.max if expires is None else expires - timedelta(product.min_days_left or 0)
    return min(last, product.last_day or date.max)


def is_too_old(product: Product, dates: Dates, day: date) -> bool:
    return last_day(product, dates, day) < day


def shippable(product: Product, batches: Batches, day: date) -> Batches:
    """Those that are released and not too old, first to end first."""
    fit = [dates for dates in batches if not dates.is_held(day) and not is_too_old(product, dates, day)]
    fit.sort(key=lambda dates: (last_day(product, dates, day), dates.expires or date.max, dates.released or date.min))
    return {dates: batches[dates] for dates in fit}


def total(batches: Batches) -> float:
    parts = list(batches.values())
    return parts[0] if len(parts) == 1 else _tidy(sum(parts))  # a lone figure stays exact


def first_units(batches: Batches, quantity: float) -> Batches:
    """That many units, or all that there are, from the front."""
    taken = {}
    for dates, units in batches.items():
        part = min(units, quantity)
        if part > 0:
            taken[dates] = part
            quantity = _tidy(quantity - part)
    return taken


def added(*parts: Batches) -> Batches:
    """The sum, batch by batch. It may be negative."""
    sums: dict[Dates, float] = {}
    for part in parts:
        for dates, units in part.items():
            sums[dates] = _tidy(sums[dates] + units) if dates in sums else units
    return {dates: units for dates, units in sums.items() if units}


def negated(batches: Batches) -> Batches:
    return {dates: -units for dates, units in batches.items()}


def changed(batches: Batches, *changes: Batches) -> Batches:
    """The stock after some changes. What a batch lacks for them comes off the others, the first released first."""
    sums = added(batches, *changes)
    lacking = -sum(units for units in sums.values() if units < 0)
    left = {dates: sums[dates] for dates in sorted(sums, key=_order) if sums[dates] > 0}
    return added(left, negated(first_units(left, lacking)))


def by_product(rows: Iterable[Stock]) -> dict[str, Batches]:
    """A product whose rows are all 0 is there too, with no batch."""
    stock: dict[str, dict[Dates, float]] = {}
    for row in rows:
        own = stock.setdefault(row.product, {})
        dates = Dates(row.released, row.expires)
        if row.quantity:
            own[dates] = _tidy(own[dates] + row.quantity) if dates in own else row.quantity
    return dict(stock)


def as_rows(stock: Mapping[str, Batches]) -> tuple[Stock, ...]:
    """A row for each batch, and a row of 0 for a product that has none."""
    rows = []
    for product, batches in stock.items():
        rows += [Stock(product, batches[dates], *dates) for dates in sorted(batches, key=_order)]
        if not batches:
            rows.append(Stock(product, 0.0))
    return tuple(rows)


def with_undated(dated: Batches, quantity: float) -> Batches:
    """All of a quantity, of which only the dated batches are listed."""
    rest = _tidy(quantity - sum(dated.values())) if dated else quantity
    return added(dated, {UNDATED: rest})


def to_json(batches: Batches) -> list[list[Any]]:
    """The dated batches, each as its release, its expiry and its units. `with_undated` adds the rest again."""
    dated = sorted(batches.keys() - {UNDATED}, key=_order)
    return [[*(day and day.isoformat() for day in dates), batches[dates]] for dates in dated]


def from_json(rows: Iterable[list[Any]]) -> Batches:
    return {Dates(*(day and date.fromisoformat(day) for day in days)): units for *days, units in rows}


def _order(dates: Dates) -> tuple[date, date]:
    return dates.released or date.min, dates.expires or date.max


def _tidy(units: float) -> float:
    return round(units, 6) + 0.0
