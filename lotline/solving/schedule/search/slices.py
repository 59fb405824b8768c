"""A group of very many lines is searched in slices, side by side, with the other slices' output taken as given."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from lotline.solving.budget import Budget
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.parts import with_schedules
from lotline.solving.schedule.search.driver import search

SLICE_LINES = 14
# Two slices may both make up one shortage of a product that they share, so a second pass cuts between the first's cuts.
PASSES = ((0.0, 0.6), (0.5, 0.4))  # how far along a slice the cuts lie, and the share of the time


def search_in_slices(groups: Sequence[Group], budget: Budget, report: Callable[[float], None]) -> None:
    """As `search`, which it is unless a group is large."""
    if not any(map(_is_large, groups)):
        search(groups, budget, report)
        return
    saved, rest = 0.0, 1.0
    for offset, share in PASSES:
        if budget.left() <= 0:
            break
        part, rest = budget.part(share, rest), rest - share
        slices = {group: _slices(group, offset) for group in groups}
        search([piece for pieces in slices.values() for piece in pieces], part, _adding(saved, report))
        for group, pieces in slices.items():
            joined = {line: blocks for piece in pieces for line, blocks in piece.schedule.items()}
            if group.cost(joined) <= group.cost(group.schedule):
                saved += group.money(group.schedule) - group.money(joined)
                group.schedule = {line: joined[line] for line in group.tracks}
    report(saved)


def _adding(saved: float, report: Callable[[float], None]) -> Callable[[float], None]:
    return lambda more: report(saved + more)


def _is_large(group: Group) -> bool:
    return len(group.tracks) >= 2 * SLICE_LINES and not group.plant.settings.storage_limit


def _slices(group: Group, offset: float) -> list[Group]:
    lines = np.array(list(group.tracks), dtype=object)
    makes = csr_array([[product in track.routes for product in group.stock.row] for track in group.tracks.values()])
    lines = lines[reverse_cuthill_mckee(makes @ makes.T, symmetric_mode=True)]  # neighbours share products
    count = len(lines) // SLICE_LINES if _is_large(group) else 1
    plan = with_schedules(group.plant, group.plan, [group])
    pieces = np.array_split(np.roll(lines, round(offset * len(lines) / count)), count)
    parts = [group.part(piece.tolist(), plan) for piece in pieces]
    for part in parts:
        part.components.share_out(part.schedule, [other.components for other in parts])
    return parts
