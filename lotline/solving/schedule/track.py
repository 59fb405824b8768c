"""A line in the scheduled weeks, on an axis of whole open seconds, where shifts and downtime vanish."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.tolerances import LOT_NOISE, SECOND_NOISE

Span = tuple[int, int]
ANY_TIME = (-1, -1)  # the window of a run that makes up a fixed run's minimum lot, be that in the frozen window


class Block(NamedTuple):
    """A run on a track. Its changeover ends where it starts."""

    product: str
    lots: int
    start: int = 0
    fixed: str | None = None  # as `Run.fixed`: it keeps its time and quantity
    window: Span | None = None  # it keeps its quantity and stays within these, as a pinned weekly quantity does

    @property
    def free(self) -> bool:
        return self.fixed is None and self.window is None


def scheduled_weeks(plant: Plant) -> int:
    return min(plant.settings.schedule_weeks, plant.settings.horizon_weeks)


class Track:
    def __init__(self, plant: Plant, line: str, weeks: int) -> None:
        self.plant, self.line, self.weeks = plant, line, weeks
        self.current = plant.line[line].current_product
        self.run_limit = plant.line[line].max_runs_per_day or 0
        self._hours = plant.calendar.open[line]
        midnights = self._hours.positions(plant.calendar.day_hours[: 7 * weeks + 1])
        self.days: list[int] = np.rint(midnights * 3600).astype(np.int64).tolist()  # where each begins, then the end
        self.end = self.days[-1]
        self.free_from = 0  # the frozen window's end: no free run starts before it

        sourcing = plant.sourcing
        self.products = sourcing.products_on[line]
        self.routes = {product: sourcing.routes[product][line] for product in self.products}
        self.lot = {product: sourcing.terms[product].lot_multiple for product in self.products}
        self.pace = {product: 3600 * lot / self.routes[product].rate for product, lot in self.lot.items()}  # s a lot
        self.least = {product: self.lots_covering(product, route.min_lot) for product, route in self.routes.items()}
        self._setups: dict[tuple[str | None, str], tuple[int, float]] = {}

        self.bans: dict[str, list[Span]] = defaultdict(list)
        for ban in plant.bans:
            if ban.line == line and (span := self._span(ban.start, ban.end)):
                self.bans[ban.product].append(span)
        for product in self.products:  # nothing is made that would be released after its last day
            too_late = max(0, plant.shelf.terms[product].last_day_to_supply + 1)
            if too_late < 7 * weeks and self.days[too_late] < self.end:
                self.bans[product].append((self.days[too_late], self.end))
        self.staffed = False  # whether the line shares crews or tools
        self.barred: dict[str, list[Span]] = {}  # by product: where it lacks one, for a run and its changeover alike
        self.quotas: dict[str, dict[Span, float]] = defaultdict(dict)  # pinned quantities, by product and week
        for pin in plant.pinned_quantities:
            if pin.line == line and pin.product in self.routes:
                week = plant.calendar.week_of(pin.week)
                if 0 <= week < weeks and self.days[7 * week] < self.days[7 * week + 7]:
                    self.quotas[pin.product][self.days[7 * week], self.days[7 * week + 7]] = pin.quantity

    def position(self, moment: datetime) -> int:
        return self.position_of_hour(self.plant.calendar.hour_of(moment))

    def position_of_hour(self, hour: float) -> int:
        return round(self._hours.position(hour) * 3600)

    def lots_covering(self, product: str, quantity: float) -> int:
        return max(1, math.ceil(quantity / self.lot[product] - LOT_NOISE))

    def lots_within(self, product: str, seconds: int) -> int:
        return int(seconds / self.pace[product] + LOT_NOISE / 1000) if seconds > 0 else 0

    def seconds(self, block: Block) -> int:
        """Rounded down, so that runs which exactly fill their hours still fit."""
        return max(1, int(block.lots * self.pace[block.product] + SECOND_NOISE))

    def finish(self, block: Block) -> int:
        return block.start + self.seconds(block)

    def setup(self, source: str | None, target: str) -> tuple[int, float]:
        """A changeover's seconds and cost."""
        if (source, target) not in self._setups:
            minutes, cost = self.plant.sourcing.changeover(self.line, source, target)
            self._setups[source, target] = (max(1, int(minutes * 60 + SECOND_NOISE)) if minutes else 0, cost)
        return self._setups[source, target]

    def ready(self, before: Block | None, product: str) -> int:
        """The earliest start of `product` right after `before`, or first on the line."""
        if before is None:
            return self.setup(self.current, product)[0]
        return self.finish(before) + self.setup(before.product, product)[0]

    def reach(self, block: Block) -> Span:
        """The span that a solver must keep the block within."""
        if block.fixed:
            return block.start, self.finish(block)
        if block.window == ANY_TIME:
            return 0, self.end
        begin, end = block.window or (0, self.end)
        return max(begin, self.free_from), end

    def allowed(self, block: Block, begin: int, end: int, setup: int = 0) -> Iterator[Span]:
        """The parts of a span in which the block may run, after a changeover of `setup` seconds.

        Bans do not move what the planner has fixed, but the want of a crew does.
        """
        closed = [] if block.fixed else self.bans.get(block.product, [])
        if not block.fixed:
            earliest, latest = self.reach(block)
            begin, end = max(begin, earliest), min(end, latest)
        if block.free:
            closed = [*closed, *self.quotas.get(block.product, ())]
        if barred := self.barred.get(block.product):
            closed = [*closed, *((shut, reopen + setup) for shut, reopen in barred)]
        for shut, reopen in sorted(closed):
            if begin < min(shut, end):
                yield begin, min(shut, end)
            begin = max(begin, reopen)
        if begin < end:
            yield begin, end

    def busy(self, blocks: Sequence[Block]) -> list[Span]:
        """Each block's time, with its changeover."""
        return [
            (block.start - self.setup(before, block.product)[0], self.finish(block))
            for before, block in self._with_product_before(blocks)
        ]

    def has_staff_for(self, blocks: Sequence[Block]) -> bool:
        return not self.barred or not any(
            begin < reopen and shut < end
            for block, (begin, end) in zip(blocks, self.busy(blocks), strict=True)
            for shut, reopen in self.barred[block.product]
        )

    def stands_from(self, product: str, position: int) -> bool:
        """Whether the product loses a crew or tool there."""
        return any(shut == position for shut, _ in self.barred.get(product, ()))

    def short_campaign(self, blocks: Sequence[Block]) -> range | None:
        """The places of the first campaign that is under its minimum lot."""
        first = lots = 0
        for place, block in enumerate(blocks, 1):
            lots += block.lots
            if place == len(blocks) or blocks[place].product != block.product:
                if lots < self.least[block.product] and (first or block.product != self.current):
                    return range(first, place)
                first, lots = place, 0
        return None

    def too_many_runs(self, blocks: Sequence[Block]) -> bool:
        if not self.run_limit:
            return False
        changes = (block for before, block in self._with_product_before(blocks) if before != block.product)
        begun = Counter(bisect_right(self.days, block.start) for block in changes)
        return max(begun.values(), default=0) > self.run_limit

    def allows(self, blocks: Sequence[Block]) -> bool:
        """Whether the line can run these blocks as they stand."""
        for before, block in zip([None, *blocks], blocks, strict=False):
            span = block.start, self.finish(block)
            if span[0] < self.ready(before, block.product) or span[1] > self.end:
                return False
            if next(self.allowed(block, *span), None) != span:
                return False
        return not self.short_campaign(blocks) and not self.too_many_runs(blocks) and self.has_staff_for(blocks)

    def own_cost(self, blocks: Sequence[Block]) -> float:
        """Changeovers and premiums."""
        return sum(
            self.setup(before, block.product)[1] + self.routes[block.product].premium * self.quantity(block)
            for before, block in self._with_product_before(blocks)
        )

    def quantity(self, block: Block) -> float:
        return round(block.lots * self.lot[block.product], 9)

    def output(self, block: Block, edges: Sequence[int]) -> NDArray[np.float64]:
        """What the block makes between each two neighbouring positions."""
        return np.diff(np.clip(edges, block.start, self.finish(block))) * (self.quantity(block) / self.seconds(block))

    def blocks_of(self, runs: Iterable[Run]) -> list[Block]:
        """This line's runs in order, but for those that it cannot make."""
        ours = (run for run in runs if run.line == self.line and run.product in self.routes and run.quantity > 0)
        return [
            Block(run.product, self.lots_covering(run.product, run.quantity), self.position(run.start), run.fixed)
            for run in sorted(ours, key=lambda run: self.plant.calendar.hour_of(run.start))
        ]

    def runs_of(self, blocks: Sequence[Block]) -> tuple[Run, ...]:
        runs = []
        for before, block in self._with_product_before(blocks):
            setup = self.setup(before, block.product)[0]
            start, end = self._moments(block.start, self.finish(block))
            changeover = self._moments(block.start - setup, block.start) if setup else (None, None)
            run = Run(self.line, block.product, start, end, self.quantity(block), *changeover)
            runs.append(run._replace(fixed=block.fixed))
        return tuple(runs)

    def _with_product_before(self, blocks: Sequence[Block]) -> Iterator[tuple[str | None, Block]]:
        return zip([self.current, *(block.product for block in blocks)], blocks, strict=False)

    def _span(self, start: datetime, end: datetime) -> Span | None:
        span = self.position(start), self.position(end)
        return span if span[0] < span[1] else None

    def _moments(self, begin: int, end: int) -> tuple[datetime, datetime]:
        # Taken from inside the first and last second, so that no rounding puts either on the wrong side of a break.
        inside = 0.499 / 3600
        moment_of = self.plant.calendar.moment_of
        return (
            moment_of(self._hours.begin_at(begin / 3600 + inside) - inside),
            moment_of(self._hours.end_at(end / 3600 - inside) + inside),
        )
