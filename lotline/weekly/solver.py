"""Stage 1 on all cores: bound every line group, then give time to the groups by the gap that each has left.

Threads work in rounds and meet only between them, so with a repeatable budget the result does not depend on timing.
"""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from lotline.budget import Budget, Meter, Progress
from lotline.weekly.group_solver import SMALL, GroupSolver
from lotline.weekly.problem import Floats, Problem

ROUND_SECONDS = 0.25

Task = Callable[[Meter], None]


class Rounds:
    """Runs tasks side by side within one budget. Counted work is summed over the threads."""

    def __init__(self, budget: Budget, pool: ThreadPoolExecutor) -> None:
        self.meter, self._pool = Meter(budget), pool
        self.width = 2 if budget.repeatable else budget.cores

    def run(self, tasks: Sequence[tuple[Task, float]], seconds: float) -> None:
        """Share `seconds` among the tasks by their weights."""
        budget = self.meter.budget
        pooled = seconds * (1 if budget.repeatable else min(budget.cores, len(tasks)))
        deadline = budget.deadline if budget.repeatable else time.monotonic() + seconds
        total = sum(weight for _, weight in tasks)

        def perform(task: Task, weight: float) -> float:
            meter = Meter(
                replace(
                    budget, seconds=min(seconds, pooled * weight / total), began=time.monotonic(), deadline=deadline
                )
            )
            task(meter)
            return meter.spent()

        for future in [self._pool.submit(perform, *task) for task in tasks]:
            self.meter.charge(future.result())


def solve(
    problems: Sequence[Problem], starts: Sequence[Floats | None], budget: Budget, stage: str | None
) -> list[GroupSolver]:
    with ThreadPoolExecutor(budget.cores) as pool:
        rounds, seeds = Rounds(budget, pool), [[budget.seed, index] for index in range(len(problems))]
        solvers = list(pool.map(GroupSolver, problems, starts, seeds))
        largest_first = sorted(solvers, key=lambda solver: -solver.size)

        def run(tasks: Sequence[tuple[Task, float]], seconds: float) -> None:
            rounds.run(tasks, seconds)
            for solver in solvers:
                solver.collect()
            if stage:
                budget.report(Progress(stage, sum(s.best.cost for s in solvers), sum(s.lower_bound for s in solvers)))

        run([(solver.find_bound, solver.size) for solver in largest_first], 0.55 * rounds.meter.left())
        unsolved = [solver for solver in largest_first if solver.gap]
        if unsolved and rounds.meter.left():
            lanes = range(-(-rounds.width // len(unsolved)))
            run([(partial(s.first_run, lane), s.size) for s in unsolved for lane in lanes], 0.9 * rounds.meter.left())
        last_polish = 5e-6 * sum(solver.size for solver in solvers)
        while (left := rounds.meter.left() - last_polish) > 0.01 and any(solver.gap for solver in solvers):
            seconds = min(
                left,
                max(ROUND_SECONDS, rounds.meter.spent() / 8 if all(s.size <= SMALL for s in solvers if s.gap) else 0),
            )
            run(_next_round(solvers, rounds.width, seconds), seconds)
        run([(solver.polish, 1) for solver in largest_first], 0.0)
    return solvers


def _next_round(solvers: Sequence[GroupSolver], width: int, seconds: float) -> list[tuple[Task, float]]:
    chosen: list[GroupSolver] = []
    tasks: list[tuple[Task, float]] = []
    for _ in range(width):
        solver = max((s for s in solvers if s.gap), key=lambda s: s.gap / (s.effort + ROUND_SECONDS))
        tasks.append((partial(solver.improve, chosen.count(solver)), 1.0))
        chosen.append(solver)
        solver.effort += seconds
    return tasks
