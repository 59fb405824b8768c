"""One time limit, shared out over steps that may run in different processes."""

import time
from typing import NamedTuple

from apps.jobs.running import JobRun
from lotline.solving.budget import Budget, Progress, usable_cores

LEAST = 1 / 3  # of its own share, which a step keeps even after a stall: a poor plan on time helps nobody


class Allowance(NamedTuple):
    """A step's time. It travels in a job's arguments, so `until` is on the wall clock."""

    seconds: float
    until: float  # epoch seconds

    def left(self) -> float:
        return min(self.seconds, max(self.until - time.time(), LEAST * self.seconds))


class PlanClock(NamedTuple):
    began: float  # epoch seconds
    seconds: float  # for solving
    shares: dict[str, float]  # by step, in their order

    def allowance(self, step: str) -> Allowance:
        """The step's share of what is left, so that time saved or lost by earlier steps is shared out again."""
        steps = list(self.shares)
        share, rest = self.shares[step], sum(self.shares[later] for later in steps[steps.index(step) :])
        left = self.began + self.seconds - time.time()
        due = self.seconds * share / sum(self.shares.values())
        seconds = max(left * share / rest, LEAST * due) if share else 0.0
        return Allowance(seconds, time.time() + seconds)


def budget_for(run: JobRun, seconds: float, seed: int, step: str, cores: int | None = None) -> Budget:
    """A budget that stops when the job is cancelled, and whose progress is the job's."""

    def report(progress: Progress) -> None:
        if progress.stage == step and progress.cost is not None:
            run.report(cost=progress.cost, bound=progress.bound)

    run.report(stage=step)
    return Budget(seconds, seed, cores=cores or usable_cores(), cancelled=run.cancelled, report=report)
