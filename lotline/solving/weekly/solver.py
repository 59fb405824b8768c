"""Stage 1 on all cores: bound every line group, then give time to the groups by the gap that each has left.

Threads work in rounds and meet only between them, so with a repeatable budget the result does not depend on timing.
"""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from statistics import fmean

from lotline.solving.budget import Budget, Meter, Progress
from lotline.solving.weekly.group_solver import GroupSolver
from lotline.solving.weekly.problem import Floats, Problem
from lotline.solving.weekly.regions import has_regions
from lotline.solving.weekly.tree import Tree

ROUND_SECONDS = 0.25
REGION_SECONDS = 0.4  # longer, since setting regions up and joining them takes time
SMALL = 250  # setups up to which the whole MIP is tried
MIP_SHARE = 0.75  # of such groups' time, at most
FULL_HEAT_SECONDS = 0.15  # of one core for each product; with less, climbing out of a dip does not pay back in time
PROOF_SECONDS = 0.02  # likewise; with less, the plan needs all the time
PROOF_FROM = 0.1  # of the annealing, by when the plan shows where the gap lies
DOUBTS_WEIGHT = 0.08  # of exact solves of single products, against a first run, which seldom needs all its time
LEAST_STAKE = 0.4  # of a mean group's gap: a tree on a line with less does not pay for its time
PROOF_WEIGHT = 1.0  # a tree's claim for each unit that it has gained; a search's claim is its gap

Task = tuple[Callable[[Meter], None], float]  # with its weight


def solve(
    problems: Sequence[Problem],
    starts: Sequence[Floats | None],
    seeds: Sequence[int],
    budget: Budget,
    stage: str | None,
) -> list[GroupSolver]:
    """Progress is reported under `stage`, if there is one. Only "weekly" spends time on raising the bound.

    For "lead_times" each group has its products' share of the work, so it comes out the same in any company.
    """
    with ThreadPoolExecutor(budget.cores) as pool, ThreadPoolExecutor(budget.cores) as conductors:
        solvers = list(pool.map(GroupSolver, problems, starts, ([budget.seed, seed] for seed in seeds)))

        def tell() -> None:
            if stage:
                budget.report(Progress(stage, sum(s.best.cost for s in solvers), sum(s.lower_bound for s in solvers)))

        if stage == "lead_times" and budget.repeatable:
            each = budget.seconds / max(1, sum(problem.products for problem in problems))
            parts = [([s], replace(budget, seconds=round(each * s.problem.products, 6))) for s in solvers]
            teams = [Rounds(*part, pool, tell=lambda: None) for part in parts]
        else:
            teams = [Rounds(solvers, budget, pool, tell, proving=stage == "weekly")]
        for phase in (Rounds.bound, Rounds.begin, Rounds.anneal):
            list((map if len(teams) == 1 else conductors.map)(phase, teams))
            tell()
    return solvers


class Rounds:
    def __init__(
        self,
        solvers: list[GroupSolver],
        budget: Budget,
        pool: ThreadPoolExecutor,
        tell: Callable[[], None],
        proving: bool = False,
    ) -> None:
        self._solvers = sorted(solvers, key=lambda solver: -solver.size)
        self._budget, self._meter, self._pool, self._tell, self._proving = budget, Meter(budget), pool, tell, proving
        # Counted work is summed over the threads, and laid out alike however many cores there are.
        self._width, self._cores = (2, 1) if budget.repeatable else (budget.cores, budget.cores)
        self._polish_seconds = 6e-6 * sum(solver.size for solver in solvers) / self._cores

    def bound(self) -> None:
        self._run([(solver.find_bound, solver.size) for solver in self._solvers], 0.55 * self._left())

    def begin(self) -> None:
        if unsolved := self._unsolved():
            in_doubt = [solver for solver in unsolved if self._has_time_for_proof() and solver.in_doubt]
            tasks: list[Task] = [(solver.settle_doubts, DOUBTS_WEIGHT * solver.size) for solver in in_doubt]
            lanes = range(max(1, -(-(self._cores - len(tasks)) // len(unsolved))))
            tasks += [(partial(solver.first_run, lane), solver.size) for solver in unsolved for lane in lanes]
            self._run(tasks, 0.9 * self._left())
        if self._left() and (small := [solver for solver in self._unsolved() if solver.size <= SMALL]):
            share = sum(solver.gap for solver in small) / sum(solver.gap for solver in self._unsolved())
            self._run([(solver.prove, 1) for solver in small], MIP_SHARE * share * self._left())

    def anneal(self) -> None:
        whole, turns = self._left(), Counter[GroupSolver | Tree]()
        plenty, to_plant = self._seconds_a_product(), self._has_time_for_proof()
        while (left := self._left()) > 0.01 and (unsolved := self._unsolved()):
            if to_plant and left < (1 - PROOF_FROM) * whole:
                to_plant = False
                for solver in unsolved:
                    solver.plant_trees(LEAST_STAKE * fmean(each.room for each in unsolved))
            heat = min(1.0, plenty / FULL_HEAT_SECONDS) * max(0.0, 1.1 * left / whole - 0.1)
            tasks, searched = self._next_tasks(unsolved, turns, heat)
            large = [solver for solver in searched if has_regions(solver.problem)]
            seconds = (REGION_SECONDS if large else ROUND_SECONDS) * self._width / self._cores
            self._run(tasks, min(left, seconds), heat)
            if large:
                self._run([(solver.join, 1) for solver in large], ROUND_SECONDS, heat)
        for solver in self._solvers:
            solver.collect()
        self._run([(solver.polish, 1) for solver in self._solvers], 0.0)

    def _next_tasks(
        self, unsolved: list[GroupSolver], turns: Counter[GroupSolver | Tree], heat: float
    ) -> tuple[list[Task], list[GroupSolver]]:
        """Searches and trees both gain about as much from each doubling of their time, so each has a claim on it."""
        lanes, tasks = Counter[GroupSolver](), list[Task]()
        claims: dict[GroupSolver | Tree, float] = {solver: solver.room for solver in unsolved}
        enough = {tree: tree.gain + solver.gap for solver in unsolved for tree in solver.trees if not tree.exhausted}
        claims |= {tree: PROOF_WEIGHT * (tree.gain + tree.stake / 2 / (1 + turns[tree]) ** 2) for tree in enough}
        for _ in range(self._width):
            chosen = max(claims, key=lambda each: claims[each] / (turns[each] + 1))
            turns[chosen] += 1
            if isinstance(chosen, Tree):
                tasks.append((partial(chosen.grow, enough[chosen]), 1))
                del claims[chosen]
            else:
                tasks.append((partial(chosen.improve, lanes[chosen], heat), 1))
                lanes[chosen] += 1
                # A second lane on one group adds less than a first lane on another, unless it has its own region.
                claims[chosen] = chosen.room / (1 + lanes[chosen] * (not has_regions(chosen.problem)))
        for solver, count in lanes.items():
            solver.divide(count)
        return tasks, list(lanes)

    def _run(self, tasks: Sequence[Task], seconds: float, heat: float = 0.0) -> None:
        """Share `seconds` among the tasks by their weights."""
        budget, total = self._budget, sum(weight for _, weight in tasks)
        deadline = budget.deadline if budget.repeatable else time.monotonic() + seconds

        def perform(task: Callable[[Meter], None], weight: float) -> float:
            own = seconds * min(1.0, self._cores * weight / total)
            meter = Meter(replace(budget, seconds=own, began=time.monotonic(), deadline=deadline))
            task(meter)
            return meter.spent()

        for future in [self._pool.submit(perform, *task) for task in tasks]:
            self._meter.charge(future.result())
        for solver in self._solvers:
            solver.collect(heat)
        self._tell()

    def _seconds_a_product(self) -> float:
        """Of one core, that are left."""
        return self._left() * self._cores / max(1, sum(solver.problem.products for solver in self._unsolved()))

    def _has_time_for_proof(self) -> bool:
        return self._proving and self._seconds_a_product() >= PROOF_SECONDS

    def _left(self) -> float:
        return max(0.0, self._meter.left() - self._polish_seconds)

    def _unsolved(self) -> list[GroupSolver]:
        return [solver for solver in self._solvers if solver.gap]
