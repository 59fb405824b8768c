"""Telling a broken export from a real change, by what nothing explains. No database."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.utils.functional import cached_property

from apps.erp.context import Closure, SnapshotContext
from lotline.model.messages import Message, say
from lotline.model.money import stock_value
from lotline.model.shelf import totals
from lotline.model.tolerances import UNIT_NOISE
from lotline.tables import TABLES
from lotline.tables.faults import some

LONG_LIST = 20  # rows; a shorter one may lose half of them on any day
DAILY_SHARE = 0.05  # of a list's rows, that may go for no visible reason on a bad but ordinary day
FEW = 2  # rows that may do so in a list of any length
TRANSIT = timedelta(days=3)  # goods may move this long before their date, where no stock list can show it
OTHER_UNIT = 100  # a figure that grows this many times is in another unit
DOUBLED = 1.8  # twice the figure, less a day's sales
LOST_DIGIT = 4  # a figure that is cut short is a tenth, of one that may have grown since
Doubts = Iterator[tuple[str, Message]]  # each with its table


def by_chance(rows: int) -> float:
    """How many of a list's rows may go unexplained: the daily share, three standard deviations, and one."""
    expected = DAILY_SHARE * rows
    return max(FEW, expected + 3 * math.sqrt(expected) + 1)


def length(table: str, rows: Collection[Any]) -> int:
    """A list's rows. Stock counts once for each product, since its batches merge and part from night to night."""
    return len(totals(rows)) if table == "stock" else len(rows)


def emptied(before: Mapping[str, int], after: Mapping[str, int]) -> Doubts:
    """Of open lists. A short one is not held for this, but it deserves a word."""
    for table, rows in after.items():
        if not rows and before.get(table, 0) > 1:
            yield table, say("The list has no rows, which closes all %(count)s that were open.", count=before[table])


@dataclass
class Evidence:
    """A night that has been applied on trial, set against the plant as it was."""

    context: SnapshotContext
    lists: Mapping[str, list[Any]]  # this upload's, with the stored rows that they leave alone
    rows_before: Mapping[str, int]  # by table

    def doubts(self) -> Doubts:
        """The reasons to hold the night."""
        yield from self._lost_rows()
        if "orders" in self.lists:
            yield from self._lost_orders()
        if "receipts" in self.lists:
            yield from self._lost_receipts()
        if "stock" in self.lists:
            yield from self._lost_products()
            yield from self._lost_value()
            yield from self._gained_stock()
        yield from self._other_units()

    def has_lost_a_digit(self, product: str) -> bool:
        """Whether the product's stock has fallen to a fraction, with nothing to take it."""
        after = self._after[product]
        return product in self.context.findings.balances and self._lost(product) > (LOST_DIGIT - 1) * after > 0

    def _lost_rows(self) -> Doubts:
        for table, rows in self.lists.items():
            before = self.rows_before.get(table, 0)
            after = length(table, rows)
            if before >= LONG_LIST and 2 * (after + self._rows_that_stock_explains(table)) < before:
                cause = say(
                    "%(table)s had %(before)s rows, and this snapshot has %(after)s.",
                    table=TABLES[table].label,
                    before=before,
                    after=after,
                )
                yield table, cause

    def _rows_that_stock_explains(self, table: str) -> int:
        if table == "orders":
            return sum(not one.cancelled and self._has_left_stock(one) for one in self._closed(table))
        if table == "stock":  # bulk that is used up
            return sum(
                not self._after[bulk] for bulk in self.context.plant.semi_finished.products if self._before[bulk]
            )
        return sum(map(self._has_reached_stock, self._closed(table))) if table == "receipts" else 0

    def _lost_orders(self) -> Doubts:
        """An order of many lines is cancelled at one stroke, so it counts once."""
        balances = self.context.findings.balances
        lost = {
            one.number
            for one in self._closed("orders")
            if one.cancelled >= one.quantity - UNIT_NOISE and (one.product in balances or one.due > self._soon)
        }
        before = len({row.order for row in self.context.plant.orders})
        if len(lost) > by_chance(before):
            cause = say(
                "%(count)s of %(before)s orders have left the list, and no stock has left for them: %(codes)s.",
                count=len(lost),
                before=before,
                codes=some(sorted(lost)),
            )
            yield "orders", cause

    def _lost_receipts(self) -> Doubts:
        lost = [one for one in self._closed("receipts") if one.due > self._soon and not self._has_reached_stock(one)]
        before = len(self.context.plant.receipts)
        if len(lost) > by_chance(before):
            cause = say(
                "%(count)s of %(before)s receipts have left the list early, and no stock has come for them: %(codes)s.",
                count=len(lost),
                before=before,
                codes=some(sorted({one.product for one in lost})),
            )
            yield "receipts", cause

    def _lost_products(self) -> Doubts:
        held = +self._before
        lost = sorted(product for product in held if not self._after[product] and self._lost(product) > UNIT_NOISE)
        if len(lost) > min(by_chance(len(held)), max(1, len(held) / 2)):
            cause = say(
                "%(count)s of the %(held)s products that were in stock would go to 0, and no order took them: "
                "%(codes)s.",
                count=len(lost),
                held=len(held),
                codes=some(lost),
            )
            yield "stock", cause

    def _lost_value(self) -> Doubts:
        """Among few products, one that sells out can halve the value, so that does not count."""
        held = +self._before
        lost = {product: self._value({product: self._lost(product)}) for product in held}
        excused = 0.0
        if len(held) < LONG_LIST:
            excused = max((value for product, value in lost.items() if not self._after[product]), default=0.0)
        before = self._value(self._before)
        after = self._value(self._after)
        if before and 2 * after <= before <= 2 * (sum(lost.values()) - excused):
            cause = say(
                "The value of stock would fall from %(before)s to %(after)s.", before=round(before), after=round(after)
            )
            yield "stock", cause

    def _gained_stock(self) -> Doubts:
        """Output may be unplanned and unrecorded. Yet lines have their limits, and do not run every product at once."""
        plant = self.context.plant
        held = +self._before
        gained = {product: self._gained(product) for product in self.context.findings.balances}
        hours = max(24.0, (self.context.as_of - self.context.since) / timedelta(hours=1))
        capacity = _by_product((row.product, row.units_per_hour * hours) for row in plant.routings)
        impossible = {product: max(0.0, units - capacity[product]) for product, units in gained.items()}
        finished = (product for product in held if product not in plant.semi_finished)  # one batch doubles bulk
        doubled = [product for product in finished if gained.get(product, 0.0) >= (DOUBLED - 1) * held[product]]
        before = self._value(self._before)
        if 0 < before <= self._value(impossible) or len(doubled) > max(FEW, len(held) / 2):
            largest = sorted(filter(gained.get, gained), key=lambda product: -self._value({product: gained[product]}))
            cause = say(
                "The value of stock would rise from %(before)s to %(after)s, "
                "and no output or receipt explains that: %(codes)s.",
                before=round(before),
                after=round(self._value(self._after)),
                codes=some(largest),
            )
            yield "stock", cause

    def _other_units(self) -> Doubts:
        for table in self.lists.keys() - {"shipments"}:
            before = _figures(table, getattr(self.context.plant, table))
            after = _figures(table, self.lists[table])
            both = [key for key in before if before[key] and after[key]]
            grown = sum(after[key] >= OTHER_UNIT * before[key] for key in both)
            if grown > max(1, len(both) / 2):
                yield table, say("Most figures are over %(times)s times what they were.", times=OTHER_UNIT)

    def _lost(self, product: str) -> float:
        """The fall in stock that no order explains. Planned output may not have been made, so it adds nothing.

        Bulk is there to be used up, by output that may be unplanned and unrecorded.
        """
        if product in self.context.plant.semi_finished:
            return 0.0
        fall, presumed = self.context.findings.balances.get(product, (0.0, 0.0))
        return max(0.0, fall - presumed - self._taken[product])

    def _gained(self, product: str) -> float:
        """The rise in stock that neither the plan's output nor a receipt explains."""
        fall, _ = self.context.findings.balances[product]
        return max(0.0, -fall - self._brought[product])

    def _has_left_stock(self, order: Closure) -> bool:
        balance = self.context.findings.balances.get(order.product)
        return balance is not None and 2 * (balance[0] + self._brought[order.product]) >= self._taken[order.product]

    def _has_reached_stock(self, receipt: Closure) -> bool:
        balance = self.context.findings.balances.get(receipt.product)
        if balance is None:
            return False
        fall, presumed = balance
        return 2 * (self._taken[receipt.product] + presumed - fall) >= receipt.quantity

    def _closed(self, table: str) -> list[Closure]:
        """The rows that have left the list whole."""
        return [one for one in getattr(self.context.findings, table) if one.whole]

    @cached_property
    def _taken(self) -> Counter[str]:
        """The most that orders can have taken. Until the night's orders have come, that is all that were due."""
        context = self.context
        taken = _by_product((one.product, one.quantity - one.reported) for one in context.findings.orders)
        shipments = (row for row in self.lists.get("shipments", ()) if row.date >= context.since.date())
        taken.update(_by_product((row.product, row.quantity) for row in shipments))
        if "orders" not in context.findings.tables:
            due = (row for row in context.plant.orders if row.due_date <= self._soon)
            taken.update(_by_product((row.product, row.quantity) for row in due))
        return taken

    @cached_property
    def _brought(self) -> Counter[str]:
        """Likewise, the most that receipts can have brought."""
        findings = self.context.findings
        receipts = findings.receipts if "receipts" in findings.tables else self.context.plant.receipts
        return _by_product((row.product, row.quantity) for row in receipts)

    @cached_property
    def _before(self) -> Counter[str]:
        return _figures("stock", self.context.plant.stock)

    @cached_property
    def _after(self) -> Counter[str]:
        return _figures("stock", self.lists.get("stock", ()))

    @property
    def _soon(self) -> date:
        return self.context.as_of.date() + TRANSIT

    def _value(self, units: Mapping[str, float]) -> float:
        products = self.context.plant.product
        return sum(stock_value(products[product], quantity) for product, quantity in units.items())


def _by_product(quantities: Iterable[tuple[Any, float]]) -> Any:
    totals: Any = Counter()
    for product, quantity in quantities:
        totals[product] += quantity
    return totals


def _figures(table: str, rows: Collection[Any]) -> Any:
    """Stock by item, whether it is held or free. Open quantities by row."""
    if table == "components":
        return _by_product((row.component, row.stock or 0.0) for row in rows)
    if table == "stock":
        return Counter(totals(rows))
    return _by_product((TABLES[table].key_of(row), row.quantity) for row in rows)
