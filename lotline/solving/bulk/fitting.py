"""Cutting a plan until its semi-finished products are there in time, and fit their tanks. This needs no solver."""

import math
from collections import Counter
from collections.abc import Collection

import numpy as np

from lotline.evaluate import evaluate
from lotline.evaluate.result import Flow
from lotline.evaluate.semi_finished import Overfill, overfills, short_days
from lotline.model.plan import Lot, Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import LIMIT_OVERRUN, LOT_NOISE, UNIT_NOISE
from lotline.solving.bulk.book import BulkBook
from lotline.solving.bulk.following import SETTLED
from lotline.solving.schedule.commitments import arrange
from lotline.solving.schedule.storage import rank_of
from lotline.solving.schedule.track import Block, Track

MOST_WAITS = 3  # of one product on one line, for one day; laying out may put its rest back


def within_bulk(
    plant: Plant, plan: Plan, waiting: bool = False, staffed: bool = False, for_tanks: bool = False
) -> Plan:
    """The plan as the floor could run it: a run stands while its bulk is missing, and no batch is mixed without a tank.

    Nothing is added or brought forward. Free runs give way before fixed ones, and later ones before earlier ones. A
    plan that fits is returned as it is. With `waiting`, a run that stands goes on when the next batch is ready, and
    the line's later runs slip. Otherwise they keep their times, and what it could not make is lost. Where `staffed`,
    no run slips into hours for which the other lines hold its crew or tool. With `for_tanks`, a batch waits
    for its tank and its runs wait for the batch, where more is packed that way.
    """
    if not plant.semi_finished.followed:
        return plan
    fitting = _Fitting(BulkBook(plant, plan), waiting, staffed)
    fitted = fitting.result()
    if not (for_tanks and fitting.lacked_a_tank):
        return fitted
    # Waiting may hold up the very run that would empty the tank, and then loses more than leaving the batch out.
    delayed = _Fitting(BulkBook(plant, plan), waiting, staffed, for_tanks=True).result()
    return delayed if _finished_goods(plant, delayed) > _finished_goods(plant, fitted) + UNIT_NOISE else fitted


def _finished_goods(plant: Plant, plan: Plan) -> float:
    """Units that its runs make for customers."""
    semi = plant.semi_finished
    return sum(run.quantity for run in plan.runs if run.product not in semi)


class _Fitting:
    def __init__(self, book: BulkBook, waiting: bool, staffed: bool, for_tanks: bool = False) -> None:
        self.book = book
        self._plant = book.plant
        self._waiting = waiting
        self._staffed = staffed
        self._waits = Counter[tuple[str, str, int]]()
        self._for_tanks = for_tanks
        self._put_off: set[str] = set()  # the products of which a batch waits for its tank
        self.lacked_a_tank = False

    def result(self) -> Plan:
        while self._cut_once():
            pass
        return self.book.result()

    def _cut_once(self) -> bool:
        """Mend the earliest fault a little. Returns whether anything was cut."""
        flows = self.book.flows()
        short = [(day, product) for product, flow in flows.items() for day in short_days(flow)[:1]]
        overfull = overfills(self._plant, self.book.plan.schedule_weeks, flows)
        if short and (not overfull or min(short)[0] <= overfull[0].day):
            day, product = min(short)
            return self._use_less(product, day, float(flows[product].missing[day]))
        if overfull:
            return self._empty_a_tank(overfull[0], flows)
        return self._free_the_store()

    def _use_less(self, product: str, day: int, missing: float) -> bool:
        users = self._plant.semi_finished.users[product]
        if day < 7 * self.book.plan.schedule_weeks:
            line, block, _ = min(self._runs(users, day, day), key=lambda run: (rank_of(run[1]), -run[1].start))
            units = missing / users[block.product]
            waits = self._waiting or (product in self._put_off and block.fixed != "pinned")
            if not (waits and self._delay_run(line, block, day, units, self._next_ready(product, day))):
                self._cut_run(line, block, day, units)
            return True
        pinned = {pin[:3] for pin in self._plant.pinned_quantities}
        lots = [lot for lot in self.book.plan.lots if lot.product in users and self.book.first_day(lot.week) == day]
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
        self.lacked_a_tank = True
        return any(
            self._wait_for_tank(product, overfill.day, in_last_tank[product])
            or self._supply_less(product, overfill.day, in_last_tank[product])
            for product in by_fill
        )

    def _wait_for_tank(self, product: str, day: int, units: float) -> bool:
        """So much of the product's latest batch is mixed after the day. Returns whether it can be."""
        runs = self._runs([product], 0, day) if self._for_tanks and day + 1 < 7 * self.book.plan.schedule_weeks else []
        runs = [run for run in runs if run[1].fixed not in SETTLED]
        if not runs:
            return False
        line, block, last_day = min(runs, key=lambda run: (rank_of(run[1]), -run[2], -run[1].start))
        self._put_off.add(product)
        return self._delay_run(line, block, last_day, units, day + 1)

    def _free_the_store(self) -> bool:
        plant = self._plant
        if not plant.settings.storage_limit:
            return False
        space = np.array([[terms.storage_per_unit] for terms in plant.sourcing.terms.values()])
        planned = evaluate(plant, self.book.result())
        idle = evaluate(plant, Plan(self.book.plan.schedule_weeks))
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
        lots = [lot for lot in self.book.plan.lots if lot.product == product and self.book.first_day(lot.week) <= day]
        if lots:
            self._cut_lot(max(lots, key=lambda lot: lot.week), units)
            return True
        runs = self._runs([product], 0, day)
        if runs:
            line, block, last_day = min(runs, key=lambda run: (rank_of(run[1]), -run[2], -run[1].start))
            self._cut_run(line, block, last_day, units)
            return True
        orders = [row for row in self.book.plan.purchases if row.product == product]
        orders = [row for row in orders if self.book.first_day(row.arrival_week) <= day]
        if orders:
            self.book.drop_order(max(orders, key=lambda row: row.arrival_week))
        return bool(orders)

    def _runs(self, products: Collection[str], first_day: int, last_day: int) -> list[tuple[str, Block, int]]:
        """Those that make one of the products on any of the days, each with the last such day."""
        found = []
        for line, blocks in self.book.schedule.items():
            for block in blocks:
                if block.product in products:
                    days = np.flatnonzero(self.book.output(line, block)[first_day : last_day + 1])
                    if len(days):
                        found.append((line, block, first_day + int(days[-1])))
        return found

    def _track(self, line: str) -> Track:
        return self.book.staffed(line) if self._staffed else self.book.tracks[line]

    def _next_ready(self, bulk: str, day: int) -> int | None:
        """The first scheduled day after that one from which another batch can be used."""
        wait = max(1, self._plant.shelf.terms[bulk].release_days)
        ready = (np.flatnonzero(self.book.produced(bulk)) + wait).tolist()
        ready += [batch.first_day for batch in (*self._plant.shelf.batches[bulk], *self._plant.shelf.receipts[bulk])]
        return min((later for later in ready if day < later < 7 * self.book.plan.schedule_weeks), default=None)

    def _delay_run(self, line: str, block: Block, day: int, units: float, resumes: int | None) -> bool:
        """The run stops so much sooner on the day, and goes on from the day `resumes`. Returns whether it does."""
        track = self._track(line)
        self._waits[line, block.product, day] += 1
        if resumes is None or self._waits[line, block.product, day] > MOST_WAITS:
            return False
        output = self.book.output(line, block)
        allowed = float(output[: day + 1].sum()) - min(units, float(output[day]))
        lots = min(block.lots - 1, math.floor(allowed / track.lot[block.product] + LOT_NOISE))
        blocks = list(self.book.schedule[line])
        place = blocks.index(block)
        parts = [block._replace(lots=lots)] if lots > 0 else []
        parts.append(Block(block.product, block.lots - max(lots, 0), track.days[resumes]))
        blocks[place : place + 1] = parts
        self.book.set_line(line, arrange(track, blocks))
        return True

    def _cut_run(self, line: str, block: Block, day: int, units: float) -> None:
        """The run stops so much sooner on the day. What it makes on later days stays where it is."""
        track = self._track(line)
        lot = track.lot[block.product]
        output = self.book.output(line, block)
        by_then = float(output[: day + 1].sum())
        later = block._replace(lots=math.floor(output[day + 1 :].sum() / lot + LOT_NOISE), fixed=None)
        later = later._replace(lots=min(later.lots, block.lots - 1))
        later = later._replace(start=track.finish(block) - track.seconds(later))
        allowed = math.floor((by_then - min(units, float(output[day]))) / lot + LOT_NOISE)
        sooner = block._replace(lots=min(allowed, block.lots - later.lots - 1))
        blocks = list(self.book.schedule[line])
        place = blocks.index(block)
        blocks[place : place + 1] = [part for part in (sooner, later) if part.lots > 0]
        self.book.set_line(line, arrange(track, blocks))

    def _cut_lot(self, lot: Lot, units: float) -> None:
        quantity = lot.quantity - units
        least = UNIT_NOISE
        if lot.product not in self._plant.semi_finished:
            multiple = self._plant.sourcing.terms[lot.product].lot_multiple
            quantity = round(min(math.floor(quantity / multiple) * multiple, lot.quantity - multiple), 9)
            least = max(least, self._plant.sourcing.routes[lot.product][lot.line].min_lot - UNIT_NOISE)
        self.book.set_lot(lot._replace(quantity=quantity if quantity >= least else 0.0))
