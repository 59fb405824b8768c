"""Solving a line's CP-SAT model within a budget, and keeping its answer only where the plan's cost falls."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lotline.solving.budget import Budget
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.track import Block, Track

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpSolver

LEAST_SECONDS = 0.05  # below which a model is not worth building
SECONDS_AN_ARC = 4e-5  # to build and load


def resequence(group: Group, line: str, budget: Budget, with_spare: bool = True) -> bool:
    """Returns whether the model was solved to the end."""
    track, blocks = group.tracks[line], group.schedule[line]
    spare = _spare(track, group.wanted[line], blocks) if with_spare else []
    spare = [block for block in spare if block.product not in group.components.uses]
    if not spare and not any(block.fixed is None for block in blocks):
        return True
    budget.check()
    if budget.left() < LEAST_SECONDS + SECONDS_AN_ARC * (len(blocks) + len(spare)) ** 2:
        return False
    # OR-Tools takes a while to load, and most plans never come here.
    from ortools.sat.python import cp_model

    from lotline.solving.schedule.line_model import LineModel

    group.roster.book(group.schedule)
    group.roster.leave_to(line)
    model, solver = LineModel(group, line, blocks, spare), cp_model.CpSolver()
    _set_limits(solver, budget)
    solver.parameters.linearization_level = 2 if group.order_alone_matters(line) else 1
    with budget.stopping(solver.stop_search):
        status = solver.solve(model.model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        found = model.sequence(solver)
        options = [blocks, _closed_up(group, track, found), found]
        valid = (
            {**group.schedule, line: option}
            for option in options
            if track.allows(option) and group.roster.keeps(line, blocks, option)
        )
        group.schedule = min(valid, key=lambda schedule: round(group.cost(schedule), 6))
    return status == cp_model.OPTIMAL


def _spare(track: Track, wanted: Sequence[Block], blocks: Sequence[Block]) -> list[Block]:
    """What found no room at first, and may find it in a better order."""
    missing: Counter[str] = Counter()
    for sign, rows in ((1, wanted), (-1, blocks)):
        for block in rows:
            missing[block.product] += sign * block.lots
    last = {block.product: block.start for block in wanted}
    spare = (Block(product, lots, last[product]) for product, lots in missing.items() if lots >= track.least[product])
    return [block for block in spare if track.seconds(block) <= track.end]


def _closed_up(group: Group, track: Track, blocks: Sequence[Block]) -> list[Block]:
    """Each run as early as it can be in the count in which it starts, and joined to a twin that it then touches."""
    edges, closed = group.stock.edges(track), list[Block]()
    for block in blocks:
        before = closed[-1] if closed else None
        earliest = max(track.ready(before, block.product), edges[bisect_right(edges, block.start) - 1])
        if not block.fixed:
            spans = track.allowed(block, earliest, track.finish(block))
            block = block._replace(start=max((begin for begin, _ in spans), default=block.start))
        touches = before and before.product == block.product and track.finish(before) == block.start
        if before and touches and before.free and block.free and not group.kept_weeks:
            closed[-1] = before._replace(lots=before.lots + block.lots)
        else:
            closed.append(block)
    return closed


def _set_limits(solver: "CpSolver", budget: Budget) -> None:
    solver.parameters.random_seed = budget.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    if budget.repeatable:
        solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, budget.seconds / 2
    else:
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = budget.cores, budget.left()
