"""Cutting a plan until its semi-finished products are there in time, and fit their tanks. This needs no solver."""

import math
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from lotline.evaluate import evaluate
from lotline.evaluate.result import Flow, Grid
from lotline.evaluate.semi_finished import Overfill, follow_all, overfills, short_days
from lotline.model.plan import Lot, Plan, Purchase
from lotline.model.plant import Plant
from lotline.model.tolerances import LIMIT_OVERRUN, LOT_NOISE, UNIT_NOISE
from lotline.solving.schedule.commitments import arrange
from lotline.solving.schedule.storage import rank_of
from lotline.solving.schedule.track import Block, Track


def within_bulk(plant: Plant, plan: Plan) -> Plan:
    """The plan as the floor could run it: a run stands while its bulk is missing, and no batch is mixed without a tank.

    Nothing is added or brought forward. Free runs give way before fixed ones, and later ones before earlier ones. A
    plan that fits is returned as it is.
    """
    if not plant.semi_finished.followed:
        return plan
    fitting = _Fitting(plant.under(plan), plan)
    while fitting.cut_once():
        pass
    return fitting.result()


class _Fitting:
    def __init__(self, plant: Plant, plan: Plan) -> None:
        self._plant = plant
        self._plan = plan
        self._tracks = {line: Track(plant, line, plan.schedule_weeks) for line in plant.line}
        self._schedule = {line: track.blocks_of(plan.runs) for line, track in self._tracks.items()}
        self._changed: set[str] = set()
        self._relevant = {*plant.semi_finished.followed, *plant.semi_finished.takes}
        self._outputs: dict[tuple[str, Block], Grid] = {}

    def result(self) -> Plan:
        if not self._changed:
            return self._plan
        runs = [run for run in self._plan.runs if run.line not in self._changed]
        runs += [run for line in self._changed for run in self._tracks[line].runs_of(self._schedule[line])]
        return self._plan.replace(runs=tuple(sorted(runs, key=lambda run: (run.line, run.start))))

    def cut_once(self) -> bool:
        """Mend the earliest fault a little. Returns whether anything was cut."""
        flows = self._flows()
        short = [(day, product) for product, flow in flows.items() for day in short_days(flow)[:1]]
        overfull = overfills(self._plant, self._plan.schedule_weeks, flows)
        if short and (not overfull or min(short)[0] <= overfull[0].day):
            day, product = min(short)
            return self._use_less(product, day, float(flows[product].missing[day]))
        if overfull:
            return self._empty_a_tank(overfull[0], flows)
        return self._free_the_store()

    def _flows(self) -> dict[str, Flow]:
        days = self._plant.calendar.days
        produced: dict[str, Grid] = defaultdict(lambda: np.zeros(days))
        purchased: dict[str, Grid] = defaultdict(lambda: np.zeros(days))
        for line, blocks in self._schedule.items():
            for block in blocks:
                if block.product in self._relevant:
                    output = self._output(line, block)
                    produced[block.product][: len(output)] += output
        for lot in self._plan.lots:
            if self._plan.schedule_weeks <= self._plant.calendar.week_of(lot.week) < self._plant.calendar.weeks:
                produced[lot.product][self._first_day(lot.week)] += lot.quantity
        for order in self._plan.purchases:
            if 0 <= self._plant.calendar.week_of(order.arrival_week) < self._plant.calendar.weeks:
                purchased[order.product][self._first_day(order.arrival_week)] += order.quantity
        return follow_all(self._plant, self._plan.schedule_weeks, produced, purchased)

    def _output(self, line: str, block: Block) -> Grid:
        """By scheduled day."""
        if (line, block) not in self._outputs:
            self._outputs[line, block] = self._tracks[line].output(block, self._tracks[line].days)
        return self._outputs[line, block]

    def _first_day(self, week: str) -> int:
        calendar = self._plant.calendar
        return max(7 * calendar.week_of(week), calendar.start_day)

    def _use_less(self, product: str, day: int, missing: float) -> bool:
        users = self._plant.semi_finished.users[product]
        if day < 7 * self._plan.schedule_weeks:
            line, block, _ = min(self._runs(users, day, day), key=lambda run: (rank_of(run[1]), -run[1].start))
            self._cut_run(line, block, day, missing / users[block.product])
            return True
        pinned = {pin[:3] for pin in self._plant.pinned_quantities}
        lots = [lot for lot in self._plan.lots if lot.product in users and self._first_day(lot.week) == day]
        lot = min(lots, key=lambda lot: (lot[:3] in pinned, -lot.quantity))
        self._cut_lot(lot, missing / users[lot.product])
        return True

    def _empty_a_tank(self, overfill: Overfill, flows: dict[str, Flow]) -> bool:
        """The latest supply of the product whose last tank holds least."""
        semi = self._plant.semi_finished
        in_last_tank = {}
        for product, tanks in semi.tanks_of.items():
            if tanks == overfill.tanks:
                kept = flows[product].kept
                filled = semi.tanks_filled(product, kept)[overfill.day]
                if filled:
                    in_last_tank[product] = float(kept[overfill.day] - (filled - 1) * semi.tanks[tanks].size)
        by_fill = sorted(in_last_tank, key=in_last_tank.__getitem__)
        return any(self._supply_less(product, overfill.day, in_last_tank[product]) for product in by_fill)

    def _free_the_store(self) -> bool:
        plant = self._plant
        if not plant.settings.storage_limit:
            return False
        space = np.array([[terms.storage_per_unit] for terms in plant.sourcing.terms.values()])
        planned = evaluate(plant, self.result())
        idle = evaluate(plant, Plan(self._plan.schedule_weeks))
        stored = space * planned.week_end(planned.on_hand)
        anyway = space * idle.week_end(idle.on_hand)
        room = np.maximum(plant.settings.storage_limit, anyway.sum(axis=0))
        excess = stored.sum(axis=0) - room
        for week in np.flatnonzero(excess > room * LIMIT_OVERRUN / 2)[:1].tolist():
            added = stored[:, week] - anyway[:, week]
            for row in np.argsort(-added)[: np.count_nonzero(added > 0)].tolist():
                units = min(excess[week], added[row]) / space[row, 0]
                if self._supply_less(planned.products[row], 7 * week + 6, float(units)):
                    return True
        return False

    def _supply_less(self, product: str, day: int, units: float) -> bool:
        """Cut the product's latest supply up to the day. Returns whether it has one."""
        lots = [lot for lot in self._plan.lots if lot.product == product and self._first_day(lot.week) <= day]
        if lots:
            self._cut_lot(max(lots, key=lambda lot: lot.week), units)
            return True
        runs = self._runs([product], 0, day)
        if runs:
            line, block, last_day = min(runs, key=lambda run: (rank_of(run[1]), -run[2], -run[1].start))
            self._cut_run(line, block, last_day, units)
            return True
        orders = [row for row in self._plan.purchases if row.product == product]
        orders = [row for row in orders if self._first_day(row.arrival_week) <= day]
        if orders:
            self._drop_order(max(orders, key=lambda row: row.arrival_week))
        return bool(orders)

    def _runs(self, products: Collection[str], first_day: int, last_day: int) -> list[tuple[str, Block, int]]:
        """Those that make one of the products on any of the days, each with the last such day."""
        found = []
        for line, blocks in self._schedule.items():
            for block in blocks:
                if block.product in products:
                    days = np.flatnonzero(self._output(line, block)[first_day : last_day + 1])
                    if len(days):
                        found.append((line, block, first_day + int(days[-1])))
        return found

    def _cut_run(self, line: str, block: Block, day: int, units: float) -> None:
        """The run stops so much sooner on the day. What it makes on later days stays where it is."""
        track = self._tracks[line]
        lot = track.lot[block.product]
        output = self._output(line, block)
        by_then = float(output[: day + 1].sum())
        later = block._replace(lots=math.floor(output[day + 1 :].sum() / lot + LOT_NOISE), fixed=None)
        later = later._replace(lots=min(later.lots, block.lots - 1))
        later = later._replace(start=track.finish(block) - track.seconds(later))
        allowed = math.floor((by_then - min(units, float(output[day]))) / lot + LOT_NOISE)
        sooner = block._replace(lots=min(allowed, block.lots - later.lots - 1))
        blocks = list(self._schedule[line])
        place = blocks.index(block)
        blocks[place : place + 1] = [part for part in (sooner, later) if part.lots > 0]
        self._schedule[line] = arrange(track, blocks)
        self._changed.add(line)

    def _cut_lot(self, lot: Lot, units: float) -> None:
        quantity = lot.quantity - units
        least = UNIT_NOISE
        if lot.product not in self._plant.semi_finished:
            multiple = self._plant.sourcing.terms[lot.product].lot_multiple
            quantity = round(min(math.floor(quantity / multiple) * multiple, lot.quantity - multiple), 9)
            least = max(least, self._plant.sourcing.routes[lot.product][lot.line].min_lot - UNIT_NOISE)
        lots = list(self._plan.lots)
        place = lots.index(lot)
        lots[place : place + 1] = [lot._replace(quantity=quantity)] if quantity >= least else []
        self._plan = self._plan.replace(lots=tuple(lots))

    def _drop_order(self, order: Purchase) -> None:
        self._plan = self._plan.replace(purchases=tuple(row for row in self._plan.purchases if row != order))
