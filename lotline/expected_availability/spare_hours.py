"""Where a plan leaves products short although their line has the hours. More hours would then change nothing."""

import numpy as np
from numpy.typing import NDArray

from lotline.evaluate.result import Grid
from lotline.expected_availability.course import Course
from lotline.expected_availability.lines import Lines
from lotline.model.tolerances import ONE_UNIT

IDLE = 0.25  # share of its open hours, beyond which a line is not short of them
# A wait that costs a few changeovers can still be the cheapest, since one more run ends only a part of it.
CHANGEOVERS = 3


def has_spare_hours(course: Course, lines: Lines, safety: Grid) -> NDArray[np.bool_]:
    """By line: it idles much, or on most days on which its products lack stock its idle hours had been enough."""
    lacking = np.maximum(safety[:, None] - course.net[:, : course.days], 0)
    lacking[lacking < ONE_UNIT] = 0
    idle = lines.idle.cumsum(axis=0)
    spare = idle[-1] > IDLE * lines.open.sum(axis=0)
    for line in range(len(lines.codes)):
        rows = lines.home == line
        running = (lacking[rows] / lines.rates[rows, line, None]).sum(axis=0)
        days = running > 0
        if days.any():
            enough = idle[days, line] >= running[days] + lines.setups[rows, line].max()
            spare[line] |= enough.mean() > 0.5
    return np.asarray(spare)


def full_mixers(lines: Lines) -> NDArray[np.bool_]:
    """[product, line]: the line makes the product's bulk, and seldom idles."""
    return np.asarray((lines.mixing > 0) & (lines.idle.sum(axis=0) <= IDLE * lines.open.sum(axis=0)))


def left_waiting(course: Course, lines: Lines, spare: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """By product: the plan itself lets it run out, on a line that has `spare` hours, and no mixer is full."""
    out = course.net[:, : course.days] <= -ONE_UNIT
    return np.asarray(out.any(axis=1) & spare[lines.home] & ~full_mixers(lines).any(axis=1))


def is_underpriced(course: Course, lines: Lines, row: int) -> bool:
    """Whether the product's dearest wait costs too little to be worth a run."""
    waiting = np.maximum(-course.net[row, : course.days], 0)
    spell = np.cumsum(waiting < ONE_UNIT)
    dearest = np.bincount(spell, waiting).max() * lines.penalty[row] / 7
    product = course.plant.products[row].product
    route = course.plant.sourcing.routes[product][lines.codes[lines.home[row]]]
    return bool(dearest <= CHANGEOVERS * route.setup_cost)
