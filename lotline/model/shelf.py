"""When goods may ship: from their release, until they are too old or their product has ended.

Days are those of the calendar. The first and the last day are both included.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from lotline.model.calendar import Calendar
from lotline.model.plant_tables import PlantTables
from lotline.model.records import Product, Stock

NEVER = 10**6  # days: in place of a shelf life or a last day that a product does not have


class Batch(NamedTuple):
    """Goods of one product that may ship on the same days."""

    first_day: int
    last_day: int
    quantity: float


class ShelfTerms(NamedTuple):
    release_days: int = 0
    life: int = NEVER  # days from being made or arriving to expiry
    days_left: int = 0  # that goods must still have when they ship
    last_day: int = NEVER  # of the product

    @property
    def perishes(self) -> bool:
        """Whether what is made or bought has a last day."""
        return self.life != NEVER or self.last_day != NEVER

    @property
    def plain(self) -> bool:
        return not (self.release_days or self.perishes)

    @property
    def last_day_to_supply(self) -> int:
        """What is made or arrives later is released after the product's end."""
        return self.last_day - self.release_days

    def batch(self, day: int, quantity: float) -> Batch:
        """What is made, or arrives, on this day."""
        expiry = NEVER if self.life == NEVER else day + self.life - self.days_left
        return Batch(day + self.release_days, min(expiry, self.last_day), quantity)


def ends_first(batch: Batch) -> tuple[int, int]:
    """The order in which batches ship."""
    return batch.last_day, batch.first_day


def totals(rows: Iterable[Stock]) -> dict[str, float]:
    """By product: all that its stock rows hold, whether it may ship or not."""
    units: dict[str, float] = {}
    for row in rows:
        units[row.product] = units.get(row.product, 0.0) + row.quantity
    return units


class Shelf:
    """Each product's terms, and its stock and receipts as batches."""

    def __init__(self, plant: PlantTables, calendar: Calendar) -> None:
        self._plant = plant
        self._calendar = calendar
        self.terms = {row.product: self._terms(row) for row in plant.products}

    def batch_of(self, row: Stock) -> Batch:
        """Stock with no dates is released, and as old as if it were made on the first day."""
        calendar = self._calendar
        terms = self.terms[row.product]
        first_day = calendar.start_day
        if row.released:
            first_day = max(first_day, calendar.day_of(row.released))
        last_day = terms.batch(calendar.start_day, row.quantity).last_day
        if row.expires:
            last_day = min(calendar.day_of(row.expires) - terms.days_left, terms.last_day)
        return Batch(first_day, last_day, row.quantity)

    @cached_property
    def batches(self) -> dict[str, tuple[Batch, ...]]:
        """The opening stock by product, the first to end first. What is too old already is among them."""
        batches: dict[str, list[Batch]] = {product: [] for product in self.terms}
        for row in self._plant.stock:
            if row.quantity:
                batches[row.product].append(self.batch_of(row))
        return {product: tuple(sorted(own, key=ends_first)) for product, own in batches.items()}

    @cached_property
    def receipts(self) -> dict[str, tuple[Batch, ...]]:
        """Those that arrive within the horizon, by product, the first to end first."""
        calendar = self._calendar
        batches: dict[str, list[Batch]] = {product: [] for product in self.terms}
        for row in self._plant.receipts:
            day = max(calendar.day_of(row.date), calendar.start_day)
            if day < calendar.days and row.quantity:
                batches[row.product].append(self.terms[row.product].batch(day, row.quantity))
        return {product: tuple(sorted(own, key=ends_first)) for product, own in batches.items()}

    @cached_property
    def on_hand(self) -> dict[str, float]:
        """What can ship on the first day."""
        today = self._calendar.start_day
        return {
            product: sum((batch.quantity for batch in own if batch.first_day <= today <= batch.last_day), 0.0)
            for product, own in self.batches.items()
        }

    @cached_property
    def held(self) -> dict[str, float]:
        """What is not yet released, and not yet too old."""
        today = self._calendar.start_day
        return {
            product: sum((batch.quantity for batch in own if batch.first_day > today <= batch.last_day), 0.0)
            for product, own in self.batches.items()
        }

    @cached_property
    def expired(self) -> dict[str, float]:
        """What is too old to ship, or is left of a product that has ended."""
        today = self._calendar.start_day
        return {
            product: sum((batch.quantity for batch in own if batch.last_day < today), 0.0)
            for product, own in self.batches.items()
        }

    @cached_property
    def perishable(self) -> frozenset[str]:
        """The products of which anything has a last day."""
        dated = {row.product for row in self._plant.stock if row.expires}
        return frozenset(product for product, terms in self.terms.items() if terms.perishes or product in dated)

    @cached_property
    def waiting(self) -> frozenset[str]:
        """The products that have release days, or stock that is held."""
        return frozenset(product for product, terms in self.terms.items() if terms.release_days or self.held[product])

    def _terms(self, row: Product) -> ShelfTerms:
        return ShelfTerms(
            release_days=row.release_days or 0,
            life=NEVER if row.shelf_life_days is None else row.shelf_life_days,
            days_left=row.min_days_left or 0,
            last_day=self._calendar.day_of(row.last_day) if row.last_day else NEVER,
        )
