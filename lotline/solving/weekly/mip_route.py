"""Stage 1 on the OR-Tools route: a bound and a first plan for every line group, and then its MIP on all cores."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from lotline.linear import Floats
from lotline.solving.budget import Budget, Meter, Progress
from lotline.solving.weekly.group_solver import GroupSolver
from lotline.solving.weekly.mip_group import GroupMip, Piece, solve_piece
from lotline.solving.weekly.problem import Problem
from lotline.solving.weekly.solver import Rounds

LEAST_SECONDS = 0.1  # with less left, a piece would not be built in time
PIECE_SHARE = 0.25  # of the time: the most that one piece may take, unless that is under `LONG_PIECE`
LONG_PIECE = 2.0  # seconds
WHOLE_SHARE = 0.6  # of a group's part of the time that is left, for its whole MIP


def solve_by_mip(
    problems: Sequence[Problem],
    starts: Sequence[Floats | None],
    seeds: Sequence[int],
    budget: Budget,
    stage: str | None,
) -> list[GroupMip]:
    """As `solver.solve`. The first plans are made before any MIP, so there is a plan however short the time."""
    group_seeds = [[budget.seed, seed] for seed in seeds]
    with ThreadPoolExecutor(budget.cores) as pool:
        firsts = list(pool.map(GroupSolver, problems, starts, group_seeds))
        Rounds(firsts, budget, pool, tell=lambda: None).bound()
        groups = list(map(GroupMip, firsts, starts, group_seeds))

        def tell() -> None:
            if stage:
                budget.report(Progress(stage, sum(g.best.cost for g in groups), sum(g.lower_bound for g in groups)))

        tell()
        turns = _Turns(groups, budget, tell)
        for worker in [pool.submit(turns.work) for _ in range(turns.threads)]:
            worker.result()
    return groups


class _Turns:
    """Each thread takes a piece of the group with the best claim, as soon as it is done with its last."""

    def __init__(self, groups: list[GroupMip], budget: Budget, tell: Callable[[], None]) -> None:
        self._groups, self._budget, self._tell = groups, budget, tell
        self._meter = Meter(budget)
        self._lock = threading.Lock()
        self.threads = 1 if budget.repeatable else budget.cores  # with more, the plan depends on their timing

    def work(self) -> None:
        while True:
            with self._lock:
                waiting = [group for group in self._groups if group.claim]
                if not waiting or self._meter.left() < LEAST_SECONDS:
                    return
                group = max(waiting, key=lambda group: group.claim)
                piece = group.take()
                meter = Meter(replace(self._budget, seconds=self._seconds(piece, waiting), began=time.monotonic()))
            answer = solve_piece(piece, meter)
            with self._lock:
                group.give_back(piece, answer)
                self._meter.charge(meter.spent())
                self._tell()

    def _seconds(self, piece: Piece, waiting: list[GroupMip]) -> float:
        left = self._meter.left()
        if piece.nodes is not None:
            return min(left, max(LONG_PIECE, PIECE_SHARE * self._budget.seconds))
        products = sum(group.problem.products for group in waiting)
        return WHOLE_SHARE * left * min(1.0, self.threads * piece.problem.products / products)
