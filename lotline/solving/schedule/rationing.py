"""Delaying and cutting production until its components can be there, where kept or pinned runs would overdraw them."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lotline.model.plan import Lot, Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE
from lotline.solving.schedule.commitments import arrange
from lotline.solving.schedule.components import SLACK, Components, from_then_on
from lotline.solving.schedule.layout import lay_out
from lotline.solving.schedule.stock import Grid, Stock
from lotline.solving.schedule.storage import FREE_RUN, RUNNING, pinned_weeks, rank_of
from lotline.solving.schedule.track import Block, Track

MOST_DELAYS = 4  # of one product on one line, for one day; the last takes only the room that other runs leave


class Overdraft(NamedTuple):
    component: int
    day: int
    excess: float


def within_components(plant: Plant, plan: Plan) -> Plan:
    """The plan as the floor would run it, first come first served. One that lacks nothing is returned as it is."""
    if not plant.component_supply.scarce:
        return plan
    plant = plant.under(plan).with_settings(schedule_weeks=plan.schedule_weeks)
    tracks = {line: Track(plant, line, plan.schedule_weeks) for line in plant.line}
    before = {line: track.blocks_of(plan.runs) for line, track in tracks.items()}
    schedule = dict(before)
    for line, blocks in before.items():  # what is cut from a frozen run does not come back inside the window
        tracks[line].free_from = max((block.start for block in blocks if block.fixed == "frozen"), default=0)
    rationed, _ = ration(plant, plan, tracks, schedule, by_cost=False)
    changed = [line for line in tracks if schedule[line] != before[line]]
    runs = [run for run in plan.runs if run.line not in changed]
    runs += [run for line in changed for run in tracks[line].runs_of(schedule[line])]
    return rationed.replace(runs=tuple(sorted(runs, key=lambda run: (run.line, run.start)))) if changed else rationed


def ration(
    plant: Plant, plan: Plan, tracks: Mapping[str, Track], schedule: dict[str, list[Block]], by_cost: bool = True
) -> tuple[Plan, Components]:
    """Changes `schedule` in place. Later lots give way first, then free runs, pinned lots, and the other runs.

    Among runs of one kind, the one that loses least gives way or, unless `by_cost`, the latest.
    """
    components = Components(plant, plan, tracks)
    if not components.rows or (components.left(schedule) * SLACK >= components.used_by(components.later)).all():
        return plan, components
    pins = pinned_weeks(plant)
    pinned = [lot for lot in components.later if (lot.product, lot.line, plant.calendar.week_of(lot.week)) in pins]
    runs = _Runs(Stock(plant, plan, tracks) if by_cost else None, tracks, components, schedule)
    runs.fit(components.beside(pinned), FREE_RUN)
    runs.fit(components.beside([]), RUNNING)
    by_claim = sorted(components.later, key=lambda lot: (lot not in pinned, lot.week))
    left = components.left(schedule)
    served = {lot: _served(plant, components, lot, left) for lot in by_claim}
    plan = plan.replace(lots=tuple(kept for lot in plan.lots if (kept := served.get(lot, lot)).quantity))
    return plan, Components(plant, plan, tracks)


def _served(plant: Plant, components: Components, lot: Lot, left: Grid) -> Lot:
    """As much of the lot as `left` allows, which it then uses."""
    day, uses = 7 * plant.calendar.week_of(lot.week), components.uses[lot.product]
    most = min(left[n, day:].min() / each for n, each in uses.items())
    if most < lot.quantity:
        size = plant.sourcing.terms[lot.product].lot_multiple
        quantity = round(math.floor(max(most, 0) / size) * size, 9)
        enough = quantity >= plant.sourcing.routes[lot.product][lot.line].min_lot - UNIT_NOISE
        lot = lot._replace(quantity=quantity * enough)
    for n, each in uses.items():
        left[n, day:] -= each * lot.quantity
    return lot


class _Runs:
    def __init__(
        self, stock: Stock | None, tracks: Mapping[str, Track], components: Components, schedule: dict[str, list[Block]]
    ) -> None:
        self._stock, self._tracks, self._components, self._schedule = stock, tracks, components, schedule
        self._delays = Counter[tuple[str, str, int]]()

    def fit(self, room: Grid, highest_rank: int) -> None:
        """The earliest overdraft first. Of the runs of the lowest rank, the one that loses least gives way."""
        hopeless = np.zeros(room.shape, dtype=bool)
        while (over := ((used := self._components.used(self._schedule)) > room * SLACK) & ~hopeless).any():
            day, component = np.argwhere(over.T)[0].tolist()
            overdraft = Overdraft(component, day, used[component, day] - room[component, day])
            made = self._stock.made(self._schedule) if self._stock else None
            options = [
                (rank_of(block), self._loss(line, block, overdraft, made), -block.start, line, place)
                for line, blocks in self._schedule.items()
                for place, block in enumerate(blocks)
                if component in self._components.uses.get(block.product, ())
                and block.start < self._tracks[line].days[day + 1]
                and rank_of(block) <= highest_rank
            ]
            if options:
                self._give_way(*min(options)[-2:], overdraft, room)
            else:
                hopeless[component, day] = True

    def _loss(self, line: str, block: Block, overdraft: Overdraft, made: Grid | None) -> float:
        """For each unit of the component that cutting the run frees."""
        if self._stock is None or made is None:
            return 0.0
        track, row = self._tracks[line], self._stock.row[block.product]
        each = self._components.uses[block.product][overdraft.component]
        cut = min(track.quantity(block), overdraft.excess / each)
        trials = made[[row, row]]
        output = track.output(block, self._stock.edges(track))
        trials[1, : len(output)] -= output * cut / track.quantity(block)
        return float(np.diff(self._stock.costs(trials, [row, row]))[0] / (cut * each))

    def _give_way(self, line: str, place: int, overdraft: Overdraft, room: Grid) -> None:
        """What the run cannot make by the day waits for the next delivery, if there is one in the scheduled weeks."""
        track, blocks = self._tracks[line], self._schedule[line]
        block, (component, day, excess) = blocks[place], overdraft
        by_then = float(track.output(block, [0, track.days[day + 1]])[0])
        allowed = by_then - excess / self._components.uses[block.product][component]
        lots = min(block.lots - 1, max(0, math.floor(allowed / track.lot[block.product])))
        if lots < track.least[block.product] and not block.fixed:
            lots = 0
        wanted = [*blocks[:place], block._replace(lots=lots), *blocks[place + 1 :]]
        more = np.flatnonzero(from_then_on(room[component]) > room[component, day] * SLACK)
        kept, key = [block for block in wanted if block.lots], (line, block.product, day)
        self._delays[key] += 1
        # Laying out may put the rest back, in its week or with its campaign. Then it is cut, so that this ends.
        if not len(more) or self._delays[key] > (MOST_DELAYS if block.free else 1):
            self._schedule[line] = arrange(track, kept)
            return
        rest = Block(block.product, block.lots - lots, track.days[more[0]], window=block.window)
        if self._delays[key] < MOST_DELAYS:
            self._schedule[line] = arrange(track, [*kept, rest])
        else:
            self._schedule[line] = lay_out(track, arrange(track, kept), [rest])
