"""The semi-finished products of a group of lines, put into the arrays that its search reads."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from lotline.evaluate import Evaluation
from lotline.evaluate.result import Grid
from lotline.evaluate.semi_finished import count_ends, tanks_allowed
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.safety_targets import safety_targets
from lotline.model.sourcing import Route
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.search import vats as arrays
from lotline.solving.schedule.search.vats import NONE, Vats
from lotline.solving.schedule.track import Track

BREACH_WEEKS = 0.02  # of its users' penalties on a batch: the least unit in which a breach is priced
MIXES_A_WEEK = 5  # a product whose lots are tiny is taken to be mixed in so many batches


class Feeding:
    """`plan` holds the group's schedule, and `evaluation` is of that plan on the true plant."""

    def __init__(self, plant: Plant, plan: Plan, evaluation: Evaluation) -> None:
        self._plant = plant
        self._plan = plan
        self._evaluation = evaluation
        self._semi = plant.semi_finished
        self._days = 7 * plan.schedule_weeks

    def attach(self, group: Group, supposing: bool) -> None:
        """Have the group's search follow its bulk. Where `supposing`, what is lacking is mixed in free hours."""
        bulks = self._bulks_of(group)
        if bulks:
            group.vats = self._vats(group, bulks, supposing)
            batches = [self._worth[product] * self._scale(product) for product in bulks]
            group.breach_cost = max(group.large_cost, BREACH_WEEKS * float(np.median(batches)))

    def _bulks_of(self, group: Group) -> list[str]:
        ours = {product for track in group.tracks.values() for product in track.products}
        ours.update(part for product in list(ours) for part in self._semi.takes.get(product, ()))
        tanks = {self._semi.tanks_of.get(product) for product in ours} - {None}
        return [code for code in self._semi.followed if code in ours or self._semi.tanks_of.get(code) in tanks]

    def _vats(self, group: Group, bulks: list[str], supposing: bool) -> Vats:
        allowed = tanks_allowed(self._plant, self._plan.schedule_weeks)
        tanks = sorted({self._semi.tanks_of[product] for product in bulks if product in self._semi.tanks_of})
        mixers: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for product in bulks:
            if supposing and product in self._semi and self._plant.sourcing.routes[product]:
                mixers[self._lines_with(product)].append(product)
        terms = np.zeros(len(bulks), arrays.BULK)
        days = np.zeros((len(bulks), self._days), arrays.DAY)
        slots: list[tuple[Any, ...]] = []
        for place, product in enumerate(bulks):
            own = self._slots(product)
            self._describe(terms[place], product, group)
            terms[place]["first_slot"] = len(slots)
            terms[place]["end_slot"] = len(slots) + len(own)
            terms[place]["tanks"] = (
                tanks.index(self._semi.tanks_of[product]) if product in self._semi.tanks_of else NONE
            )
            terms[place]["mixer"] = next((n for n, mixed in enumerate(mixers.values()) if product in mixed), NONE)
            self._fill_days(days[place], product)
            if terms[place]["mixer"] != NONE:
                days[place]["feeder"] = self._feeders(product, own, len(slots))
            slots += own
        links = [self._links(product, bulks) for product in group.stock.row]
        return Vats(
            bulks=terms,
            slots=np.array(slots, arrays.SLOT),
            days=days,
            states=np.zeros((2, *days.shape), arrays.STATE),
            outcomes=np.zeros((2, len(bulks)), arrays.OUTCOME),
            first_link=np.cumsum([0, *map(len, links)], dtype=np.int64),
            links=np.array([link for own in links for link in own], arrays.LINK),
            tanks=np.array([allowed[code] for code in tanks], dtype=float).reshape(-1, self._days),
            mixers=np.array([self._mixer(products) for products in mixers.values()], arrays.MIXER),
            mixer_hours=np.array([self._free_hours(lines) for lines in mixers], dtype=float).reshape(-1, self._days),
            count_days=np.array([end - 1 for _, end in group.stock.counts[: group.stock.scheduled]], np.int64),
            gauge=np.zeros(2, arrays.GAUGE),
        )

    def _describe(self, terms: arrays.Records, product: str, group: Group) -> None:
        """A product that only stands in tanks is costed with the other finished goods."""
        own = self._plant.sourcing.terms[product]
        terms["row"] = NONE
        terms["scale"] = self._scale(product)
        if product in self._semi.tanks_of:
            terms["tank_size"] = self._semi.tanks[self._semi.tanks_of[product]].size
        if product not in self._semi:
            return
        terms["row"] = group.stock.row.get(product, NONE)
        terms["holding"] = own.holding
        terms["shortfall"] = own.shortfall
        terms["penalty"] = self._plant.demand.classes[product].penalties.max(initial=0)
        terms["waste"] = self._plant.product[product].unit_cost
        terms["space"] = own.storage_per_unit
        terms["need"] = self._later_need(product)
        terms["worth"] = self._worth[product]
        if self._plant.sourcing.routes[product]:
            route = self._main_route(product)
            terms["batch"] = own.lot_multiple
            terms["least"] = np.ceil(route.min_lot / own.lot_multiple) * own.lot_multiple
            terms["unit_hours"] = 1 / route.rate
            terms["setup_hours"] = route.setup_hours
            terms["setup_cost"] = route.setup_cost

    def _fill_days(self, days: arrays.Records, product: str) -> None:
        plant = self._plant
        row = self._evaluation.row[product]
        days["used"] = self._evaluation.flows[product].used[: self._days]
        days["made"] = self._evaluation.produced[row, : self._days]
        days["due"] = self._evaluation.demand[row, : self._days]
        days["feeder"] = NONE
        ends = np.array(count_ends(plant, product, self._plan.schedule_weeks))
        weeks = np.diff(ends, prepend=plant.calendar.start_day) / 7
        targets = safety_targets(
            plant, product, self._evaluation.safety_stock[row], ends, self._plan.prebuild.get(product)
        )
        scheduled = ends <= self._days
        days["weight"][ends[scheduled] - 1] = weeks[scheduled]
        days["target"][ends[scheduled] - 1] = targets[scheduled]

    def _slots(self, product: str) -> list[tuple[Any, ...]]:
        shelf = self._plant.shelf
        terms = shelf.terms[product]
        start = self._plant.calendar.start_day
        given = [(start, batch) for batch in shelf.batches[product] if batch.last_day >= start]
        given += [(batch.first_day - terms.release_days, batch) for batch in shelf.receipts[product]]
        bought = self._evaluation.purchased[self._evaluation.row[product]]
        given += [(day, terms.batch(day, bought[day])) for day in np.flatnonzero(bought).tolist()]
        slots = [(last, first, first, day, NONE, units) for day, (first, last, units) in given if day < self._days]
        for day in range(start, self._days):
            first, last, _ = terms.batch(day, 0.0)
            slots.append((last, first, max(first, day + 1), day, day, 0.0))
        taken = self._later_takings(product).cumsum()
        wanted = [taken[last] if last < len(taken) else np.inf for last, *_ in slots]
        return sorted((*slot, most, 0.0) for slot, most in zip(slots, wanted, strict=True))

    def _later_takings(self, product: str) -> Grid:
        """By day of the horizon: the use and demand after the schedule."""
        takings = self._evaluation.flows[product].used + self._evaluation.demand[self._evaluation.row[product]]
        takings[: self._days] = 0
        return takings

    def _later_need(self, product: str) -> float:
        """What the later weeks' own supply leaves open while the schedule's last output lasts."""
        terms = self._plant.shelf.terms[product]
        last_day = terms.batch(self._days - 1, 0.0).last_day
        if not terms.release_days and last_day < self._days + 7:
            return 0.0  # a week's own lot serves as well
        supply = self._evaluation.supply[self._evaluation.row[product]].copy()
        supply[: self._days] = 0
        released = np.pad(supply, (terms.release_days, 0))[: len(supply)]
        return float((self._later_takings(product) - released).cumsum()[: max(0, last_day + 1)].max(initial=0))

    def _feeders(self, product: str, slots: list[tuple[Any, ...]], first_slot: int) -> list[int]:
        """For each day, the slot of the latest working day whose output can be used then."""
        is_open = sum(self._open_hours(line) for line in self._plant.sourcing.routes[product]) > np.zeros(self._days)
        feeders = [NONE] * self._days
        by_day = sorted((slot[4], place, slot) for place, slot in enumerate(slots, first_slot) if slot[4] != NONE)
        for day, place, (last, _, usable, *_) in by_day:
            if is_open[day]:
                for served in range(usable, min(last + 1, self._days)):
                    feeders[served] = place
        return feeders

    def _links(self, product: str, bulks: list[str]) -> list[tuple[int, float, float]]:
        takes = self._semi.takes.get(product, {})
        return [
            (place, takes.get(bulk, 0.0), float(bulk == product))
            for place, bulk in enumerate(bulks)
            if bulk in takes or bulk == product
        ]

    def _lines_with(self, product: str) -> tuple[str, ...]:
        line = self._main_route(product).line
        return next(lines for lines in self._plant.sourcing.line_groups if line in lines)

    def _mixer(self, products: list[str]) -> tuple[float, bool]:
        hours = [self._scale(product) / self._main_route(product).rate for product in products]
        limited = self._semi.tanks_of.keys() | self._plant.shelf.perishable
        return float(np.mean(hours)), limited.isdisjoint(products)

    def _free_hours(self, lines: tuple[str, ...]) -> Grid:
        """By day: the open hours of those that can mix, less what their runs of semi-finished products take."""
        free = np.zeros(self._days)
        for line in lines:
            track = Track(self._plant, line, self._plan.schedule_weeks)
            if any(product in self._semi for product in track.products):
                free += self._open_hours(line)
                blocks = track.blocks_of(self._plan.runs)
                for block, (begin, end) in zip(blocks, track.busy(blocks), strict=True):
                    free -= np.diff(np.clip(track.days, begin, end)) / 3600 * (block.product in self._semi)
        return np.maximum(free, 0)

    def _open_hours(self, line: str) -> Grid:
        calendar = self._plant.calendar
        return np.diff(calendar.open[line].positions(calendar.day_hours[: self._days + 1]))

    def _main_route(self, product: str) -> Route:
        return max(self._plant.sourcing.routes[product].values(), key=lambda route: route.rate)

    def _scale(self, product: str) -> float:
        """The units of a typical batch."""
        row = self._evaluation.row[product]
        takings = self._evaluation.flows[product].used.sum() + self._evaluation.demand[row].sum()
        typical = takings / self._plant.calendar.weeks / MIXES_A_WEEK
        multiple = self._plant.sourcing.terms[product].lot_multiple
        return float(multiple if multiple > typical / MIXES_A_WEEK else typical)

    @cached_property
    def _worth(self) -> dict[str, float]:
        """By product: about what it costs to lack a unit for a week."""
        worth = {
            product: float(classes.penalties.max(initial=0)) + self._plant.sourcing.terms[product].shortfall
            for product, classes in self._plant.demand.classes.items()
        }
        for product in self._semi.products:
            through_users = [worth[user] / each for user, each in self._semi.users[product].items()]
            worth[product] = max(worth[product], float(np.median(through_users or [0.0])))
        return worth
