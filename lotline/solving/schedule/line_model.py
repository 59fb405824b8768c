"""One line's runs as a CP-SAT model: a circuit for their order, and a start for each. Quantities are given."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
from ortools.sat.python import cp_model

from lotline.solving.schedule.group import Group
from lotline.solving.schedule.track import Block

DEPOT = -1  # the line's start and end


class LineModel:
    """`blocks` is a valid sequence, and the hint. `spare` are further runs that may be added."""

    def __init__(self, group: Group, line: str, blocks: Sequence[Block], spare: Sequence[Block]) -> None:
        self.group, self.track = group, group.tracks[line]
        self.blocks, self._given = [*blocks, *spare], len(blocks)
        self._edges = group.stock.edges(self.track)
        self._seconds = [self.track.seconds(block) for block in self.blocks]
        self.model = cp_model.CpModel()
        self._costs: list[tuple[cp_model.IntVar, float]] = []
        self._made = [self._flag(run < self._given) for run in range(len(self.blocks))]
        self._starts: list[cp_model.IntVar] = []
        self._arcs = self._add_circuit()
        self._add_capacity()
        self._add_short_campaigns()
        if not group.order_alone_matters(line):
            self._add_times()
            self._add_run_limit()
            self._add_staffed_changeovers()
        self._add_stock_costs()
        self.model.minimize(cp_model.LinearExpr.weighted_sum(*zip(*self._costs, strict=True)))

    def sequence(self, solver: cp_model.CpSolver) -> list[Block]:
        following = {source: target for (source, target), arc in self._arcs.items() if solver.value(arc)}
        blocks: list[Block] = []
        run = following.get(DEPOT, DEPOT)
        while run != DEPOT:
            ready = self.track.ready(blocks[-1] if blocks else None, self.blocks[run].product)
            blocks.append(self.blocks[run]._replace(start=solver.value(self._starts[run]) if self._starts else ready))
            run = following[run]
        return blocks

    def _flag(self, hint: bool) -> cp_model.IntVar:
        flag = self.model.new_bool_var("")
        self.model.add_hint(flag, hint)
        return flag

    def _product(self, run: int) -> str | None:
        return self.track.current if run == DEPOT else self.blocks[run].product

    def _setup(self, source: int, target: int) -> tuple[int, float]:
        return (0, 0.0) if target == DEPOT else self.track.setup(self._product(source), self.blocks[target].product)

    def _add_circuit(self) -> dict[tuple[int, int], cp_model.IntVar]:
        runs = range(DEPOT, len(self.blocks))
        hinted = set(pairwise([DEPOT, *range(self._given), DEPOT]))
        # Moving one run of the plan in force changes three arcs.
        change_cost = self.group.change_cost / 3 if self.group.kept_weeks else 0.0
        arcs = {}
        for pair in ((source, target) for source in runs for target in runs if source != target or source == DEPOT):
            seconds, cost = self._setup(*pair)
            if seconds <= self.track.end:
                arcs[pair] = self._flag(pair in hinted)
                self._costs.append((arcs[pair], cost + change_cost * (pair not in hinted)))
        left_out = [(run + 1, run + 1, ~made) for run, made in enumerate(self._made) if self.blocks[run].free]
        self.model.add_circuit([*((source + 1, target + 1, arc) for (source, target), arc in arcs.items()), *left_out])
        for block, made in zip(self.blocks, self._made, strict=True):
            self.model.add_implication(made, ~arcs[DEPOT, DEPOT])
            if not block.free:
                self.model.add(made == 1)
        return arcs

    def _add_capacity(self) -> None:
        flags = [*self._made, *self._arcs.values()]
        seconds = [*self._seconds, *(self._setup(*pair)[0] for pair in self._arcs)]
        self.model.add(cp_model.LinearExpr.weighted_sum(flags, seconds) <= self.track.end)

    def _add_short_campaigns(self) -> None:
        """A run under its minimum lot stays with the campaign that makes it up."""
        for product, group in groupby(range(self._given), key=lambda run: self.blocks[run].product):
            runs = list(group)
            if any(self.blocks[run].lots < self.track.least[product] for run in runs):
                carries_on = runs[0] == 0 and product == self.track.current
                for pair in pairwise([DEPOT, *runs] if carries_on else runs):
                    self.model.add(self._arcs[pair] == 1)

    def _add_times(self) -> None:
        for run, block in enumerate(self.blocks):
            spans = self.track.allowed(block, *self._reach(run))
            starts = [[begin, end - self._seconds[run]] for begin, end in spans if end - begin >= self._seconds[run]]
            if not starts:
                self.model.add(self._made[run] == 0)
                starts = [[0, 0]]
            self._starts.append(self.model.new_int_var_from_domain(cp_model.Domain.from_intervals(starts), ""))
            self.model.add_hint(self._starts[run], block.start if run < self._given else starts[0][0])
        for (source, target), arc in self._arcs.items():
            if target != DEPOT:
                free = 0 if source == DEPOT else self._starts[source] + self._seconds[source]
                self.model.add(self._starts[target] >= free + self._setup(source, target)[0]).only_enforce_if(arc)
        self.model.add_no_overlap(
            self.model.new_optional_fixed_size_interval_var(start, seconds, made, "")
            for start, seconds, made in zip(self._starts, self._seconds, self._made, strict=True)
        )

    def _reach(self, run: int) -> tuple[int, int]:
        block = self.blocks[run]
        begin, end = self.track.reach(block)
        if self.track.plant.settings.storage_limit:  # a run in an earlier week might overfill the store
            begin = max([begin, *(monday for monday in self.track.days[::7] if monday <= block.start)])
        return max(begin, self.group.components.earliest(self.track, block)), end

    def _add_staffed_changeovers(self) -> None:
        """A run that follows a time without its crew or tool has its whole changeover after that time."""
        for run, start in enumerate(self._starts):
            into = [pair for pair in self._arcs if pair[1] == run]
            for shut, reopen in self.track.barred.get(self.blocks[run].product, ()):
                setup = sum(self._setup(*pair)[0] * self._arcs[pair] for pair in into)
                after = self._flag(self.blocks[run].start >= reopen)
                self.model.add(start - setup >= reopen).only_enforce_if(after, self._made[run])
                self.model.add(start < shut).only_enforce_if(~after, self._made[run])

    def _add_run_limit(self) -> None:
        if not self.track.run_limit:
            return
        begun = defaultdict(list)
        for run, start in enumerate(self._starts):
            changes = [
                arc
                for (source, target), arc in self._arcs.items()
                if target == run and self._product(source) != self._product(run)
            ]
            days = {span: self.model.new_bool_var("") for span in pairwise(self.track.days) if span[0] < span[1]}
            self.model.add(sum(days.values()) == sum(changes))
            for span, flag in days.items():
                self.model.add_linear_constraint(start, span[0], span[1] - 1).only_enforce_if(flag)
                begun[span].append(flag)
        for flags in begun.values():
            self.model.add(sum(flags) <= self.track.run_limit)

    def _add_stock_costs(self) -> None:
        """A product's runs keep their order, so each is costed with the earlier ones made and the later ones not."""
        stock, runs_of = self.group.stock, defaultdict(list)
        elsewhere = stock.made(
            {line: blocks for line, blocks in self.group.schedule.items() if line != self.track.line}
        )
        for run, block in enumerate(self.blocks):
            runs_of[block.product].append(run)
        for product, runs in runs_of.items():
            made = elsewhere[stock.row[product]].copy()
            for run in runs:
                self._add_costs_by_count(run, made)
                made[0] += self.track.quantity(self.blocks[run])
            for first, second in pairwise(runs):
                if self._starts:
                    in_order = self._starts[second] >= self._starts[first] + self._seconds[first]
                    self.model.add(in_order).only_enforce_if(self._made[first], self._made[second])
                if self.blocks[second].free:
                    self.model.add_implication(self._made[second], self._made[first])

    def _add_costs_by_count(self, run: int, made: np.ndarray) -> None:
        block, stock = self.blocks[run], self.group.stock
        ends = sorted({edge for edge in self._edges if edge >= self._seconds[run]})
        trials = np.tile(made, (len(ends) + 1, 1))  # ending at each count, then not made at all
        for trial, end in zip(trials, ends, strict=False):
            trial[: stock.scheduled] += self.track.output(block._replace(start=end - self._seconds[run]), self._edges)
        costs = stock.costs(trials, [stock.row[block.product]] * len(trials))
        costs[:-1] += self.track.routes[block.product].premium * self.track.quantity(block)
        done_by = [self._done_by(run, end) for end in ends[:-1]] + [self._made[run]]
        for sooner, later in pairwise(done_by):
            self.model.add_implication(sooner, later)
        self._costs += zip(done_by, (-np.diff(costs)).tolist(), strict=False)

    def _done_by(self, run: int, end: int) -> cp_model.IntVar:
        done = self._flag(run < self._given and self.track.finish(self.blocks[run]) <= end)
        self.model.add(self._starts[run] + self._seconds[run] <= end).only_enforce_if(done)
        self.model.add(self._starts[run] + self._seconds[run] > end).only_enforce_if(~done, self._made[run])
        return done
