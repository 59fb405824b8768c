"""Stock and backlog as demand comes and is served, first come first served or by thresholds."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotline.evaluate.result import Grid
from lotline.model.records import Order, Shipment
from lotline.replay.market import Market
from lotline.replay.outlook import ReplayHorizon
from lotline.replay.store import Store

DUST = 1e-9  # units; what serving a queue by subtraction leaves behind
# For a product and what would be left of it were all served, and then for a customer: the stock that must stay after
# a sale at the day's end. None where so much would be left that nobody is turned away.
Reserves = Callable[[str, float], Callable[[str], float] | None]


class Buyer(NamedTuple):
    product: str
    customer: str
    priority: int
    penalty: float  # per unit and week late
    order: Order | None = None  # None for demand that comes with no notice


@dataclass(slots=True)
class Wait:
    buyer: Buyer
    quantity: float
    since: int


class BulkDay(NamedTuple):
    """What a day's runs do to the semi-finished products. Arrays are by product."""

    mixed: Grid  # the part of the day's supply that cannot be used before the next
    used: Grid
    kept: Grid  # from customers, for the runs that are planned


class Demands:
    """A market's demand in the order that it comes. On any day, orders were placed before the rest."""

    def __init__(self, outlook: ReplayHorizon, market: Market) -> None:
        plant, days = outlook.plant, outlook.days
        orders = [*plant.orders, *(row.order for row in market.special_orders)]
        self.buyers = [self._buyer(outlook, order.product, order.customer, order) for order in orders]
        self.buyers += [self._buyer(outlook, *pair, None) for pair in market.walk_in]
        self.daily = np.vstack([np.zeros((len(orders), days.stop)), *market.walk_in.values()])
        for n, order in enumerate(orders):
            if (day := max(plant.calendar.day_of(order.due_date), days.start)) in days:
                self.daily[n, day] = order.quantity
        self.rows = np.array([outlook.row[buyer.product] for buyer in self.buyers], dtype=int)
        self.priorities = np.array([buyer.priority for buyer in self.buyers], dtype=int)
        self.turn = np.random.default_rng(market.seed).random((days.stop, len(self.buyers)))
        self.turn[:, : len(orders)] = -1

    @staticmethod
    def _buyer(outlook: ReplayHorizon, product: str, customer: str, order: Order | None) -> Buyer:
        penalty = outlook.plant.demand.penalty(product, customer, order.penalty_factor if order else None)
        return Buyer(product, customer, outlook.plant.customer[customer].priority, penalty, order)


class Count(NamedTuple):
    day: int
    weeks: float  # that it is charged for
    on_hand: Grid  # by product
    backlog: Grid  # [priority, product]
    missed: Grid  # by priority: units that fell due since the last count, and wait
    penalty: float  # a week
    written_off: Grid  # by product: since the replay began


class Ledger:
    """With no `reserves`, sales are first come, first served."""

    def __init__(self, outlook: ReplayHorizon, demands: Demands, reserves: Reserves | None = None) -> None:
        self._outlook, self._demands, self._reserves = outlook, demands, reserves
        plant = outlook.plant
        self._products = tuple(plant.product)
        self._counts = {end - 1: first for first, end in plant.calendar.counts(outlook.weeks)}
        self._waiting: dict[int, list[Wait]] = defaultdict(list)
        self.priorities = sorted({row.priority for row in plant.customers})
        self.on_hand = np.array(list(plant.on_hand.values()), dtype=float)
        self.shipped = np.zeros(len(self._products))
        self.written_off = np.zeros(len(self._products))
        self.store = Store(plant)
        self.counts: list[Count] = []

    def close_day(self, day: int, supply: Grid, bulk: BulkDay | None = None) -> None:
        """As in a plan's cost, what is released on a day serves that day's demand."""
        demands, due = self._demands, self._demands.daily[:, day]
        if bulk:
            self.store.release(day, supply - bulk.mixed, self.on_hand)
            self.store.use(day, bulk.used, self.on_hand)
        self.store.release(day, bulk.mixed if bulk else supply, self.on_hand)
        kept = bulk.kept if bulk else np.zeros(len(supply))
        wanted = np.bincount(demands.rows, due, minlength=len(self._products))
        # Most products have enough for all, and need no queue.
        queued = (wanted > np.maximum(self.on_hand - kept, 0)) | (self._reserves is not None or day not in self._counts)
        queued[list(self._waiting)] = True
        self.on_hand -= wanted * ~queued
        self.shipped += wanted * ~queued
        coming = np.flatnonzero(queued[demands.rows] & (due > 0))
        coming = coming[np.argsort(demands.turn[day, coming], kind="stable")]
        for n, row, quantity in zip(coming.tolist(), demands.rows[coming].tolist(), due[coming].tolist(), strict=True):
            self._waiting[row].append(Wait(demands.buyers[n], quantity, day))
        if day in self._counts:
            for row in list(self._waiting):
                self._serve(row, min(float(kept[row]), float(self.on_hand[row])))
        self.written_off = self.written_off + self.store.close(day, self.on_hand)
        if day in self._counts:
            self._count(day)

    def backlog(self) -> Grid:
        backlog = np.zeros(len(self._products))
        for row, queue in self._waiting.items():
            backlog[row] = sum(wait.quantity for wait in queue)
        return backlog

    def overdue_orders(self) -> Iterator[Order]:
        """The backlog as a plant's orders table holds it."""
        date_of = self._outlook.plant.calendar.date_of
        for queue in self._waiting.values():
            for wait in queue:
                product, customer, _, _, order = wait.buyer
                order = order or Order(f"{product} {customer} {wait.since}", customer, product, 0, date_of(wait.since))
                yield order._replace(quantity=wait.quantity)

    def shipments(self, day: int) -> Iterator[Shipment]:
        """Regular demand that has been shipped before `day`, as far back as it can use up forecast that is ahead."""
        demands, calendar = self._demands, self._outlook.plant.calendar
        first = max(self._outlook.first_bearing_on(day), 0)
        # Forecast is used up by week and month, so a row for each will do.
        starts = [n for n in range(first, day) if n == first or n % 7 == 0 or calendar.date_of(n).day == 1]
        for begin, end in pairwise([*starts, day]):
            came = demands.daily[:, begin:end].sum(axis=1)
            totals: dict[Buyer, float] = defaultdict(float)
            for n in np.flatnonzero(came).tolist():
                totals[demands.buyers[n]] += float(came[n])
            for queue in self._waiting.values():
                for wait in queue:
                    totals[wait.buyer] -= wait.quantity * (begin <= wait.since < end)
            for (product, customer, _, _, order), quantity in totals.items():
                if quantity > DUST and not (order and order.kind == "special"):
                    due = order.due_date if order else None
                    yield Shipment(product, customer, calendar.date_of(end - 1), quantity, due)

    def _serve(self, row: int, for_runs: float) -> None:
        queue = self._waiting.pop(row)
        stock = float(self.on_hand[row]) - for_runs
        reserve = None
        # The factory has one set of tanks, so every way of selling takes the same out of them.
        if self._reserves and stock > DUST and self._products[row] not in self._outlook.plant.semi_finished.followed:
            # Orders are promises: they go first, and no threshold holds them back.
            queue.sort(key=lambda wait: (wait.buyer.order is None, -wait.buyer.penalty, wait.buyer.priority))
            reserve = self._reserves(self._products[row], stock - sum(wait.quantity for wait in queue))
        for wait in queue:
            if stock <= 0:
                break
            kept = reserve(wait.buyer.customer) if reserve and not wait.buyer.order else 0
            sold = min(wait.quantity, max(0.0, stock - kept))
            wait.quantity, stock = wait.quantity - sold, stock - sold
        self.shipped[row] += self.on_hand[row] - for_runs - stock
        self.on_hand[row] = stock + for_runs
        if left := [wait for wait in queue if wait.quantity > DUST]:
            self._waiting[row] = left

    def _count(self, day: int) -> None:
        rank, first = {priority: n for n, priority in enumerate(self.priorities)}, self._counts[day]
        backlog, missed, penalty = np.zeros((len(rank), len(self._products))), np.zeros(len(rank)), 0.0
        for row, queue in self._waiting.items():
            for wait in queue:
                backlog[rank[wait.buyer.priority], row] += wait.quantity
                penalty += wait.buyer.penalty * wait.quantity
                if wait.since >= first:
                    missed[rank[wait.buyer.priority]] += wait.quantity
        weeks = (day + 1 - first) / 7
        self.counts.append(Count(day, weeks, self.on_hand.copy(), backlog, missed, penalty, self.written_off))
