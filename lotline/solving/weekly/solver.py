"""Stage 1 on all cores: bound every line group, then give time to the groups by the gap that each has left.

Threads work in rounds and meet only between them, so with a repeatable budget the result does not depend on timing.
"""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from lotline.solving.budget import Budget, Meter, Progress
from lotline.solving.weekly.group_solver import GroupSolver
from lotline.solving.weekly.problem import Floats, Problem

ROUND_SECONDS = 0.25
SMALL = 250  # setups up to which the whole MIP is tried
FULL_HEAT_SECONDS = 0.15  # of one core for each product; with less, climbing out of a dip does not pay back in time

Task = tuple[Callable[[Meter], None], float]  # with its weight


def solve(
    problems: Sequence[Problem], starts: Sequence[Floats | None], budget: Budget, stage: str | None
) -> list[GroupSolver]:
    """Progress is reported under `stage`, if there is one."""
    with ThreadPoolExecutor(budget.cores) as pool:
        seeds = [[budget.seed, index] for index in range(len(problems))]
        solvers = list(pool.map(GroupSolver, problems, starts, seeds))
        Rounds(solvers, budget, pool, stage).work()
    return solvers


class Rounds:
    def __init__(self, solvers: list[GroupSolver], budget: Budget, pool: ThreadPoolExecutor, stage: str | None) -> None:
        self._solvers = sorted(solvers, key=lambda solver: -solver.size)
        self._budget, self._meter, self._pool, self._stage = budget, Meter(budget), pool, stage
        # Counted work is summed over the threads, and laid out alike however many cores there are.
        self._width, self._cores = (2, 1) if budget.repeatable else (budget.cores, budget.cores)
        self._polish_seconds = 6e-6 * sum(solver.size for solver in solvers) / self._cores

    def work(self) -> None:
        self._run([(solver.find_bound, solver.size) for solver in self._solvers], 0.55 * self._left())
        if unsolved := self._unsolved():
            lanes = range(-(-self._cores // len(unsolved)))
            self._run([(partial(s.first_run, lane), s.size) for s in unsolved for lane in lanes], 0.9 * self._left())
        if self._left() and (small := [solver for solver in self._unsolved() if solver.size <= SMALL]):
            share = sum(solver.gap for solver in small) / sum(solver.gap for solver in self._unsolved())
            self._run([(solver.prove, 1) for solver in small], 0.3 * share * self._left())
        self._anneal()
        self._run([(solver.polish, 1) for solver in self._solvers], 0.0)

    def _anneal(self) -> None:
        whole, turns = self._left(), Counter[GroupSolver]()
        products = sum(solver.problem.products for solver in self._unsolved())
        while (left := self._left()) > 0.01 and (unsolved := self._unsolved()):
            heat = min(1.0, whole * self._cores / products / FULL_HEAT_SECONDS) * max(0.0, 1.1 * left / whole - 0.1)
            chosen: list[GroupSolver] = []
            tasks: list[Task] = []
            for _ in range(self._width):
                # A second lane on one group adds less than a first lane on another.
                solver = max(unsolved, key=lambda s: s.gap / (turns[s] + 1) / (1 + chosen.count(s)))
                tasks.append((partial(solver.improve, chosen.count(solver), heat), 1))
                chosen.append(solver)
                turns[solver] += 1
            self._run(tasks, min(left, ROUND_SECONDS * self._width / self._cores), heat)
        for solver in self._solvers:
            solver.collect()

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
        if self._stage:
            cost, bound = sum(s.best.cost for s in self._solvers), sum(s.lower_bound for s in self._solvers)
            budget.report(Progress(self._stage, cost, bound))

    def _left(self) -> float:
        return max(0.0, self._meter.left() - self._polish_seconds)

    def _unsolved(self) -> list[GroupSolver]:
        return [solver for solver in self._solvers if solver.gap]
