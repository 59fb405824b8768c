"""Lines that are scheduled together: their tracks, their products' stock, a valid schedule and what it costs."""

from collections.abc import Mapping, Sequence
from copy import copy
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np

from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.solving.schedule.commitments import blocks_ahead, commit
from lotline.solving.schedule.components import Components
from lotline.solving.schedule.rationing import ration
from lotline.solving.schedule.rule import least_cover_first
from lotline.solving.schedule.search.vats import no_vats
from lotline.solving.schedule.staffing import roster_for, staffed_schedule
from lotline.solving.schedule.stock import Schedule, Stock
from lotline.solving.schedule.storage import fit_storage
from lotline.solving.schedule.track import Block, Track, scheduled_weeks


class Group:
    """`schedule` is valid from the start. Solvers replace it by cheaper ones."""

    vats = no_vats()  # the semi-finished products that a search is to follow, as `schedule` leaves them
    breach_cost = 0.0  # of lacking a batch of one, or a tank

    def __init__(self, plant: Plant, plan: Plan, lines: Sequence[str], previous: Plan | None = None) -> None:
        self.plant, self.weeks = plant, scheduled_weeks(plant)
        self.tracks = {line: Track(plant, line, self.weeks) for line in lines}
        stock = Stock(plant, plan, self.tracks)

        covered = min(previous.schedule_weeks, self.weeks) if previous else 0
        # In these weeks runs of one product are not joined. If changes were free, they would splinter without end.
        self.kept_weeks = 0 if plant.settings.change_cost == 0 else covered
        self.earlier = _runs_in_force(self.tracks, previous)
        if plan.schedule_weeks:
            timed, lots = {line: blocks_ahead(track, plan) for line, track in self.tracks.items()}, plan.lots
        else:
            kept = plant.calendar.week_labels[:covered]
            timed, lots = self.earlier, tuple(lot for lot in plan.lots if lot.week not in kept)
        weekly = least_cover_first(stock, Components(plant, plan, self.tracks), timed, lots)
        self.wanted = {line: [*timed[line], *weekly[line]] for line in lines}
        self.roster = roster_for(plant, plan, self.tracks, timed, previous)
        self.schedule = staffed_schedule(self.roster, self.tracks, timed, weekly, previous)
        self.plan, self.stock = fit_storage(plant, plan, stock, self.tracks, self.schedule)
        rationed, self.components = ration(plant, self.plan, self.tracks, self.schedule)
        if rationed is not self.plan:
            self.plan, self.stock = rationed, Stock(plant, rationed, self.tracks)

    def part(self, lines: Sequence[str], plan: Plan) -> "Group":
        """Some of the lines, as a group to which the others' runs in `plan` are given supply."""
        change_cost, part = self.change_cost, copy(self)
        part.tracks = {line: self.tracks[line] for line in lines}
        part.schedule = {line: self.schedule[line] for line in lines}
        part.stock = Stock(self.plant, plan, part.tracks)
        part.components = Components(self.plant, plan, part.tracks)
        self.roster.book(self.schedule)
        part.roster = self.roster.part(lines)
        part.change_cost = change_cost
        return part

    def on_other_hours(self, plant: Plant, previous: Plan | None) -> "Group":
        """The group with other optional shifts open. Each line is still to be laid out."""
        change_cost, other = self.change_cost, copy(self)
        other.plant, other.change_cost, other.schedule = plant, change_cost, {}
        other.stock, other.components = copy(self.stock), copy(self.components)
        other.tracks = {line: Track(plant, line, self.weeks) for line in self.tracks}
        other.stock.tracks = other.components.tracks = other.tracks
        other.earlier = _runs_in_force(other.tracks, previous)
        timed = {line: track.blocks_of(self.runs()) if self.roster else [] for line, track in other.tracks.items()}
        other.roster = roster_for(plant, self.plan, other.tracks, timed, previous)
        return other

    def lay_out(self, line: str, wanted: Sequence[Block], previous: Plan | None) -> None:
        self.roster.leave_to(line)
        self.schedule[line] = commit(self.tracks[line], wanted, previous)
        self.roster.book({line: self.schedule[line]})

    def fits(self, other: "Group") -> bool:
        """Whether the schedule keeps within components and crews, and fills the store no further than `other`."""
        ours, theirs = (group.stock.overflow(group.stock.made(group.schedule)) for group in (self, other))
        return self.components.allow(self.schedule) and self.roster.allow(self.schedule) and not (ours > theirs).any()

    def runs(self) -> list[Run]:
        return [run for line, blocks in self.schedule.items() for run in self.tracks[line].runs_of(blocks)]

    def money(self, schedule: Schedule) -> float:
        """The part of the plan's cost that the schedule can change."""
        own = sum(self.tracks[line].own_cost(blocks) for line, blocks in schedule.items())
        return own + float(self.stock.money(self.stock.made(schedule)).sum())

    def cost(self, schedule: Schedule) -> float:
        """`money`, stock-outs and changes to the plan in force; infinite where the store or a resource forbids it."""
        if not (self.components.allow(schedule) and self.roster.allow(schedule)):
            return np.inf
        made = self.stock.made(schedule)
        if (self.stock.overflow(made) > self.stock.overflow(self.stock.made(self.schedule))).any():
            return np.inf
        return sum(self.line_cost(*line) for line in schedule.items()) + float(self.stock.costs(made).sum())

    def line_cost(self, line: str, blocks: Sequence[Block]) -> float:
        """The part of `cost` that has nothing to do with stock."""
        return self.tracks[line].own_cost(blocks) + self._changes(line, blocks) * self.change_cost

    def order_alone_matters(self, line: str) -> bool:
        """Whether stock is counted just once, and nothing ties a run of the line to a time."""
        track = self.tracks[line]
        tied = track.run_limit or track.free_from or track.bans or track.quotas or self.components.rows or track.staffed
        return self.stock.scheduled == 1 and not tied and all(block.free for block in self.schedule[line])

    @cached_property
    def changeover_cost(self) -> float:
        """Of a mean changeover: its money, and its time at what stage 1 found an hour of the line to be worth."""
        costs = []
        for line, track in self.tracks.items():
            hour = float(np.mean(self.plan.hour_values.get(line, ())[: track.weeks] or 0.0))
            if len(track.products) > 1:
                pairs = self.plant.sourcing.changeover_matrix(line)[~np.eye(len(track.products), dtype=bool)]
                each = pairs[:, 1] + pairs[:, 0] / 60 * hour
                # A pair that is priced out of use says nothing about the others.
                costs.append(np.minimum(each, 2 * np.quantile(each, 0.75, method="lower") or np.inf))
        return float(np.concatenate(costs).mean()) if costs else 0.0

    @cached_property
    def holding_cost(self) -> float:
        """Of holding a typical product's weekly demand for a week."""
        weekly = self.stock.holding * self.stock.due.sum(axis=1) / self.stock.weight.sum()
        return float(np.median(weekly[weekly > 0])) if weekly.any() else 0.0

    @property
    def large_cost(self) -> float:
        """About what is at stake in whether and when to make a run."""
        return max(self.changeover_cost, self.holding_cost / 2 if len(self.stock.counts) > 1 else 0.0) or 1.0

    @property
    def small_cost(self) -> float:
        """About what is at stake in the order of two runs."""
        return max(min(self.changeover_cost, self.holding_cost or np.inf), self.large_cost / 30)

    @cached_property
    def change_cost(self) -> float:
        stated = self.plant.settings.change_cost
        # Where changeovers are free, a change must still be worth the planner's attention.
        return max(self.changeover_cost, self.holding_cost / 2) if stated is None else stated

    def _changes(self, line: str, blocks: Sequence[Block]) -> int:
        """How many runs of the plan in force lose their order or quantity, or how many are new if that is more."""
        covered = self.tracks[line].days[7 * self.kept_weeks]
        before = [block[:2] for block in self.earlier[line]]
        after = [block[:2] for block in blocks if block.start < covered or block[:2] in before]
        kept = sum(match.size for match in SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks())
        moved = any(block[:3] not in {other[:3] for other in blocks} for block in self.earlier[line])
        return max(max(len(before), len(after)) - kept, moved)


def _runs_in_force(tracks: Mapping[str, Track], previous: Plan | None) -> dict[str, list[Block]]:
    return {line: blocks_ahead(track, previous) if previous else [] for line, track in tracks.items()}
