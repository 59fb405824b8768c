"""How far a plan that is being made has got."""

from typing import Any, NamedTuple

from django.utils import timezone

from apps.jobs.models import Job
from apps.planning.labels import STAGES
from apps.planning.models import SavedPlan

ALMOST = 0.99  # the bar is full only when the plan is there


class PlanProgress(NamedTuple):
    stage: str  # a key of STAGES; empty while queued
    seconds: float
    fraction: float
    cost: float | None  # the best so far
    bound: float | None  # of stage 1, while that runs

    @property
    def gap(self) -> float | None:
        return max(0.0, 1 - self.bound / self.cost) if self.cost and self.bound is not None else None

    @property
    def steps(self) -> list[tuple[Any, str]]:
        """Each step's label, and whether it is "done", "current" or "ahead"."""
        names = [name for name in STAGES if name != "compiling" or self.stage == name]
        place = names.index(self.stage) if self.stage in names else -1
        return [
            (STAGES[name], "done" if n < place else "ahead" if n > place else "current") for n, name in enumerate(names)
        ]


def progress_of(saved: SavedPlan) -> PlanProgress:
    if saved.job is None or saved.started_at is None:
        return PlanProgress("", 0.0, 0.0, None, None)
    reported = saved.job.progress
    stage, cost = reported.get("stage", ""), reported.get("cost")
    if stage in ("", "compiling"):
        return PlanProgress(stage, 0.0, 0.0, None, None)
    if stage == "lead_times":  # its cost leaves the safety stocks out, so the plan's will be higher
        cost = None
    elif "base" in reported:
        cost = _of_parts(saved.job, "cost", reported["base"]) or cost
    seconds = (timezone.now() - saved.started_at).total_seconds()
    bound = reported.get("bound") or _of_parts(saved.job, "bound", 0) if stage == "weekly" else None
    return PlanProgress(stage, seconds, min(ALMOST, seconds / saved.time_limit), cost, bound)


def _of_parts(job: Job, figure: str, base: float) -> float | None:
    """Each part reports the figure with only its own lines changed from `base`, so their changes add up."""
    parts = job.children.filter(batch=job.batches).values_list("progress", flat=True)
    values = [progress.get(figure) for progress in parts]
    return base + sum(value - base for value in values) if values and None not in values else None
