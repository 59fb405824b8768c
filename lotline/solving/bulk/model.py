"""The weekly model of a whole plant: the textbook one, with each semi-finished product followed batch by batch."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lotline.evaluate import Evaluation
from lotline.evaluate.semi_finished import count_ends
from lotline.model.plan import Prebuild
from lotline.model.plant import Plant
from lotline.model.safety_targets import safety_targets
from lotline.model.sourcing import Deal, Route
from lotline.solving.weekly.groups import Group
from lotline.solving.weekly.model import WeeklyModel
from lotline.solving.weekly.problem import RESOURCE_SIZE, Flags, Floats, Ints, Problem

NONE = -1  # in place of a column that does not exist


class Batches(NamedTuple):
    """A product's supply: first one batch for each planned week, then those that are given."""

    ships_from: Ints
    usable_from: Ints
    last_day: Ints
    given: Floats


class WholeModel(WeeklyModel):
    """`group` holds all products of the plant taken `apart`. `settled` is the evaluation of the weeks before its first.

    Semi-finished products have lots like any other there, so hours, components, crews, bans and pins hold for them.
    """

    def __init__(
        self,
        plant: Plant,
        group: Group,
        problem: Problem,
        settled: Evaluation,
        anyway: Floats,
        prebuild: Mapping[str, Prebuild],
    ) -> None:
        """`anyway` is the room in store that stock and receipts take by themselves, at each week's end."""
        super().__init__(problem)
        self._plant = plant
        self._group = group
        self._settled = settled
        self._prebuild = prebuild
        self._days = np.maximum(7 * np.arange(group.first_week, plant.calendar.weeks), plant.calendar.start_day)
        self._sources: dict[str, list[int]] = {product: [] for product in plant.product}
        for index, source in enumerate(group.sources):
            self._sources[source.product].append(index)
        self._room_per_unit = 0.0
        if plant.settings.storage_limit:
            self._room_per_unit = RESOURCE_SIZE / plant.settings.storage_limit
            room = np.maximum(RESOURCE_SIZE, anyway[group.first_week :] * self._room_per_unit)
            self.row_upper[self.capacity[-1]] = room
        for product in plant.semi_finished.products:
            self._follow(product)
            self._buy_whole_lots(product)
        self._fit_components_of_bulk()

    def _fit_components_of_bulk(self) -> None:
        """The group leaves out limits that its largest whole lots keep, and a lot of bulk may be a fraction larger."""
        supply = self._plant.component_supply
        scarce = {row for product in self._plant.semi_finished.products for row in supply.scarce.get(product, {})}
        for row in sorted(scarce):
            room = supply.limit[row, 7 * self._group.first_week :: 7] - self._settled.component_use[row].sum()
            each = [
                supply.scarce.get(source.product, {}).get(row, 0.0) * isinstance(source, Route)
                for source in self._group.sources
            ]
            per_lot = np.array(each) * self._group.lot_size
            for week in np.flatnonzero(np.isfinite(room)).tolist():
                self.add(self.rows(upper=[max(room[week], 0.0)]), self.lots[:, : week + 1], per_lot[:, None])

    def _follow(self, product: str) -> None:
        """Each batch is used, sold or left. What is left when it ends is written off."""
        batches = self._batches(product)
        ends = np.array(count_ends(self._plant, product, self._group.first_week))
        released = batches.ships_from[:, None] < ends
        ended = released & (batches.last_day[:, None] < ends)
        left = self.columns(self._plant.product[product].unit_cost * ended[:, -1])
        supply = self.rows(batches.given, batches.given)
        self.add(supply, left)
        for source in self._sources[product]:
            self.add(supply[: len(self._days)], self.lots[source], -self._group.lot_size[source])

        use_days, draws = self._draws(product, batches)
        self._add_existing(supply[:, None], draws)
        on_hand = self._on_hand(product, ends)
        counted = self.rows(np.zeros(len(ends)), 0.0)
        self.add(counted, on_hand, -1.0)
        kept = released & ~ended  # [batch, count]
        self.add(counted, left[:, None], kept)
        self._add_existing(counted, draws[:, :, None], kept[:, None, :] & (use_days[:, None] >= ends))
        if len(self._plant.demand.classes[product].penalties):
            ended_before = np.pad(ended[:, :-1], ((0, 0), (1, 0)))
            sales = self._columns_where(released & ~ended_before)
            self._add_existing(supply[:, None], sales)
            self._add_existing(counted, sales[:, :, None], kept[:, None, :] & (ends[:, None] > ends))
            self._serve_customers(product, ends, sales, on_hand, self._most_supply(product, batches))

    def _batches(self, product: str) -> Batches:
        shelf = self._plant.shelf
        terms = shelf.terms[product]
        start = self._plant.calendar.start_day
        row = self._settled.row[product]
        given = [terms.batch(day, 0.0) for day in self._days.tolist()]
        given += [batch for batch in shelf.batches[product] if batch.last_day >= start]
        self.offset += self._plant.product[product].unit_cost * shelf.expired[product]
        given += shelf.receipts[product]
        bought = self._settled.purchased[row]
        given += [terms.batch(day, bought[day]) for day in np.flatnonzero(bought).tolist()]
        batches = [(first, first, last, quantity) for first, last, quantity in given]
        for day in np.flatnonzero(self._settled.produced[row]).tolist():
            first, last, quantity = terms.batch(day, self._settled.produced[row, day])
            batches.append((first, max(first, day + 1), last, quantity))
        return Batches(*map(np.array, zip(*batches, strict=True)))

    def _draws(self, product: str, batches: Batches) -> tuple[Ints, Ints]:
        """The days of use, and what each takes from each batch, as [batch, day]."""
        flow = self._settled.flows[product]
        earlier = np.flatnonzero(flow.used)
        days = np.concatenate([self._days, earlier])
        draws = self._columns_where((batches.usable_from[:, None] <= days) & (days <= batches.last_day[:, None]))
        given = np.concatenate([np.zeros(len(self._days)), (flow.used - flow.missing)[earlier]])
        use = self.rows(given, given)
        self._add_existing(use, draws)
        for user, each in self._plant.semi_finished.users[product].items():
            for source in self._sources[user]:
                if isinstance(self._group.sources[source], Route):
                    self.add(use[: len(self._days)], self.lots[source], -each * self._group.lot_size[source])
        return days, draws

    def _on_hand(self, product: str, ends: Ints) -> Ints:
        """At each count, with what it costs and the room that it takes."""
        plant = self._plant
        terms = plant.sourcing.terms[product]
        weeks = np.diff(ends, prepend=plant.calendar.start_day) / 7
        on_hand = self.columns(terms.holding * weeks)
        level = self._settled.safety_stock[self._settled.row[product]]
        targets = safety_targets(plant, product, level, ends, self._prebuild.get(product))
        if targets.any():
            covered = self.rows(lower=targets)
            self.add(covered, on_hand)
            self.add(covered, self.columns(terms.shortfall * weeks))
        self.add(self.capacity[-1], on_hand[-len(self._days) :], terms.storage_per_unit * self._room_per_unit)
        return on_hand

    def _serve_customers(self, product: str, ends: Ints, sales: Ints, on_hand: Ints, most: float) -> None:
        """A count keeps nothing back while demand waits, so that takes a binary."""
        calendar = self._plant.calendar
        penalties, daily = self._plant.demand.classes[product]
        due_by = daily.cumsum(axis=1)[:, np.minimum(ends, calendar.days) - 1]
        due = np.diff(due_by, prepend=0)
        late = self.columns(np.outer(penalties, np.diff(ends, prepend=calendar.start_day) / 7))
        served = self.columns(np.zeros_like(due))
        balance = self.rows(due, due)
        self.add(balance, served)
        self.add(balance, late)
        self.add(balance[:, 1:], late[:, :-1], -1.0)
        sold = self.rows(np.zeros(len(ends)), 0.0)
        self.add(sold, served, -1.0)
        self._add_existing(sold, sales)
        short = self.columns(np.zeros(len(ends)), 0.0, 1.0, whole=True)
        waiting = self.rows(upper=np.zeros(len(ends)))
        self.add(waiting, late)
        self.add(waiting, short, -due_by.sum(axis=0))
        held = self.rows(upper=np.full(len(ends), most))
        self.add(held, on_hand)
        self.add(held, short, most)

    def _most_supply(self, product: str, batches: Batches) -> float:
        sources = self._sources[product]
        return float(
            batches.given.sum() + self.problem.sources.most[sources].sum(axis=1) @ self._group.lot_size[sources]
        )

    def _buy_whole_lots(self, product: str) -> None:
        """Only a lot that is made need not keep the lot multiple."""
        for source in self._sources[product]:
            if isinstance(self._group.sources[source], Deal):
                whole = self.rows(np.zeros(len(self._days)), 0.0)
                self.add(whole, self.lots[source], self._group.lot_size[source])
                batches = self.columns(np.zeros(len(self._days)), whole=True)
                self.add(whole, batches, -self._plant.sourcing.terms[product].lot_multiple)

    def _columns_where(self, exists: Flags) -> Ints:
        columns = np.full(exists.shape, NONE)
        columns[exists] = self.columns(np.zeros(exists.sum()))
        return columns

    def _add_existing(self, rows: Ints, columns: Ints, factors: ArrayLike = 1.0) -> None:
        rows, columns, factors = np.broadcast_arrays(rows, columns, factors)
        wanted = (columns != NONE) & (factors != 0)
        self.add(rows[wanted], columns[wanted], factors[wanted])


def most_worth_having(plant: Plant, safety: Mapping[str, float]) -> dict[str, float]:
    """By product, a stock beyond its own demand and safety stock that no best plan passes.

    A product may be made only to use up bulk that is there anyway, and bulk is made for all that its users may make.
    """
    semi = plant.semi_finished
    pushed: dict[str, float] = {}  # onto each product by its parts
    for product in (*reversed(semi.products), *(code for code in plant.product if code not in semi)):
        parts = semi.takes.get(product, {}).items()
        pushed[product] = sum((pushed[part] + _forced(plant, part, safety)) / each for part, each in parts)
    most = {product: pushed[product] + _odd_units(plant, product) * bool(pushed[product]) for product in plant.product}
    for product in semi.products:
        most[product] += _wanted(plant, product, safety)
        for user, each in semi.users[product].items():
            most[product] += each * (most[user] + _wanted(plant, user, safety) * (user not in semi))
    return most


def _forced(plant: Plant, product: str, safety: Mapping[str, float]) -> float:
    """What there may be of a semi-finished product that no user has asked for."""
    given = sum(batch.quantity for batch in (*plant.shelf.batches[product], *plant.shelf.receipts[product]))
    pinned = sum(pin.quantity for pin in plant.pinned_quantities if pin.product == product)
    multiple = plant.sourcing.terms[product].lot_multiple
    odd = sum(deal.min_order + multiple for deal in plant.sourcing.deals[product].values())
    return given + pinned + plant.calendar.weeks * (odd + safety.get(product, 0.0))


def _wanted(plant: Plant, product: str, safety: Mapping[str, float]) -> float:
    pinned = sum(pin.quantity for pin in plant.pinned_quantities if pin.product == product)
    times = plant.calendar.weeks if product in plant.shelf.perishable else 1
    demand = float(plant.demand.classes[product].daily.sum())
    return demand + pinned + times * (safety.get(product, 0.0) + _odd_units(plant, product))


def _odd_units(plant: Plant, product: str) -> float:
    """By which a lot may overshoot."""
    sourcing = plant.sourcing
    least = [route.min_lot for route in sourcing.routes[product].values()]
    least += [deal.min_order for deal in sourcing.deals[product].values()]
    return max(least, default=0.0) + sourcing.terms[product].lot_multiple
