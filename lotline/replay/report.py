"""Outcomes over several seeds as means and intervals: the content of replay.json."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev
from typing import Any

import numpy as np
from scipy.special import stdtrit

from lotline.replay.outcome import ReplayResult

# Only a plant whose goods can grow too old has waste.
COSTS = (
    "holding",
    "penalty",
    "changeover",
    "ordering",
    "premium",
    "extra_shifts",
    "waste",
    "total",
    "total_with_ending",
)
SHARES = ("availability", "fill_rate")


def side(outcomes: Sequence[ReplayResult], in_full: bool = True) -> dict[str, Any]:
    """Each figure's mean under its own name. In full, with its interval, each seed's value and its course."""
    figures = {name: [outcome.figures[name] for outcome in outcomes] for name in outcomes[0].figures}
    means = {
        **{name: fmean(values) for name, values in figures.items()},
        "availability_by_priority": _by_priority([outcome.availability_by_priority for outcome in outcomes]),
        "fill_rate_by_priority": _by_priority([outcome.fill_rate_by_priority for outcome in outcomes]),
    }
    if not in_full:
        return means
    series = {name: [outcome.by_count[name] for outcome in outcomes] for name in outcomes[0].by_count}
    return means | {
        "intervals": {name: interval(values) for name, values in figures.items()},
        "by_seed": figures,
        "by_count": {name: np.mean(values, axis=0).round(4).tolist() for name, values in series.items()},
        "faults": [fault for outcome in outcomes for fault in outcome.faults],
    }


def difference(before: Sequence[ReplayResult], after: Sequence[ReplayResult]) -> dict[str, Any]:
    """Seed by seed, since both met the same demand. Costs as a share of the mean before; shares in points of 1."""
    changes = {}
    for name in (*COSTS, *SHARES):
        if name not in before[0].figures:
            continue
        scale = fmean(outcome.figures[name] for outcome in before) if name in COSTS else 1
        pairs = zip(before, after, strict=True)
        values = [(new.figures[name] - old.figures[name]) / scale for old, new in pairs] if scale else []
        changes[name] = {"mean": fmean(values) if values else None, "interval": interval(values)}
    return changes


def comparison(practice: Sequence[ReplayResult], ours: Sequence[ReplayResult]) -> dict[str, Any]:
    return {"lotline": side(ours), "current_practice": side(practice), "difference": difference(practice, ours)}


def parts(steps: Mapping[str, Sequence[ReplayResult]]) -> list[dict[str, Any]]:
    """From current practice to Lotline, a part at a time, on the seeds that every step has run."""
    seeds = min(map(len, steps.values()))
    return [{"step": step, **side(outcomes[:seeds], in_full=False)} for step, outcomes in steps.items() if seeds]


def interval(values: Sequence[float]) -> list[float] | None:
    """Student's 95% interval for the mean. One value has none."""
    if len(values) < 2:
        return None
    half = float(stdtrit(len(values) - 1, 0.975)) * stdev(values) / math.sqrt(len(values))
    return [fmean(values) - half, fmean(values) + half]


def _by_priority(shares: Sequence[Mapping[int, float]]) -> dict[str, float]:
    priorities = sorted({priority for row in shares for priority in row})
    return {str(priority): fmean(row[priority] for row in shares if priority in row) for priority in priorities}
