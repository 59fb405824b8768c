"""How forecast errors hang together: from one week to the next, and between products."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lotline.model.periods import is_month, period_span
from lotline.model.plant import Plant
from lotline.model.records import History
from lotline.model.reuse import reused
from lotline.safety_stock.forecast_error import ENOUGH_WEEKS

MOST = 0.9


class Linkage(NamedTuple):
    persistence: float = 0.2  # the correlation of a week's error with the next
    common: float = 0.1  # the correlation between two products' errors


def linkage(plant: Plant) -> Linkage:
    """For the whole plant, since one product's history says little. Without weeks to go by, mild typical values."""
    return _linkage(tuple(plant.history))


@reused
def _linkage(history: tuple[History, ...]) -> Linkage:
    errors: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    forecast: set[tuple[str, int]] = set()
    for row in history:
        if not is_month(row.period):
            week = (period_span(row.period)[0].toordinal() - 1) // 7
            errors[row.product][week] += row.actual - (row.forecast or 0)
            if row.forecast is not None:
                forecast.add((row.product, week))
    weeks = [week for _, week in forecast]
    grid = np.full((len(errors), max(weeks, default=0) - min(weeks, default=0) + 1), np.nan)
    first = min(weeks, default=0)
    for own, (product, by_week) in zip(grid, errors.items(), strict=True):
        known = {week - first: error for week, error in by_week.items() if (product, week) in forecast}
        values = np.array(list(known.values()))
        if len(known) >= ENOUGH_WEEKS and values.std():
            own[list(known)] = (values - values.mean()) / values.std()
    there, scores = np.isfinite(grid), np.nan_to_num(grid)
    following, beside = (there[:, 1:] & there[:, :-1]).sum(), (there.sum(axis=0) ** 2).sum() - there.sum()
    typical = Linkage()
    persistence = (scores[:, 1:] * scores[:, :-1]).sum() / following if following else typical.persistence
    common = ((scores.sum(axis=0) ** 2).sum() - (scores**2).sum()) / beside if beside else typical.common
    return Linkage(*np.clip([persistence, common], 0, MOST).tolist())
