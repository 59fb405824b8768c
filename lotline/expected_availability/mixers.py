"""A run can grow, or come out of turn, only as far as the mixers had idle hours for its bulk on the days before."""

import numpy as np

from lotline.evaluate.result import Grid
from lotline.expected_availability.lines import Lines

DAYS_BEFORE = 3  # so that Friday's hours serve Monday


class Mixers:
    """Arrays are [draw, product] or [draw, line]. `more_hours` are by day and line."""

    def __init__(self, lines: Lines, draws: int, more_hours: Grid) -> None:
        self._each = lines.mixing
        self._idle = lines.idle + more_hours
        self._owed = np.zeros((draws, self._idle.shape[1]))  # hours that were taken, and that no later day has made up

    def allowed(self, day: int, more: Grid) -> Grid:
        """Of this output beyond the plan's. Runs that shrink free hours, and those that grow share them alike."""
        growth = np.maximum(more, 0)
        wanted = growth @ self._each
        freed = (growth - more) @ self._each
        idle = self._idle[max(0, day - DAYS_BEFORE) : day].sum(axis=0)
        share = np.minimum(1, (np.maximum(idle - self._owed, 0) + freed) / np.maximum(wanted, 1e-12))
        served = np.ones_like(more)
        for line in np.flatnonzero(self._each.any(axis=0)).tolist():
            served = np.minimum(served, np.where(self._each[:, line] > 0, share[:, line, None], 1))
        more = more - growth * (1 - served)
        self._owed = np.maximum(self._owed + more @ self._each - self._idle[day], 0)
        return more
