"""How long a solver may go on, how it is stopped, and how it tells of its progress."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple


class Cancelled(Exception):
    """The caller asked the solver to stop, and wants no plan."""


class Progress(NamedTuple):
    stage: str  # "lead_times", "prebuild", "weekly", "schedule" or "finish"
    cost: float | None = None  # the best so far
    bound: float | None = None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Budget:
    """Seconds on the wall clock or, where `repeatable`, nominal seconds of counted work.

    A repeatable solver never reads the clock: it counts its own steps, each at a fixed nominal time.
    """

    seconds: float
    seed: int = 0
    repeatable: bool = False
    cores: int = field(default_factory=usable_cores)
    cancelled: Callable[[], bool] = bool  # called often, from any thread
    report: Callable[[Progress], None] = lambda progress: None
    began: float = field(default_factory=time.monotonic)
    deadline: float = math.inf  # on the monotonic clock; cuts short even counted work

    def left(self) -> float:
        """Seconds still to spend. A repeatable budget does not run down by itself."""
        return self.seconds if self.repeatable else max(0.0, self.seconds - (time.monotonic() - self.began))

    def part(self, share: float, of_rest: float = 1.0) -> "Budget":
        """A budget that begins now, for a step that is due `share` of the whole.

        `of_rest` is the share of the whole that this step and the later ones are due, so that time which
        earlier steps saved or overspent is shared out again.
        """
        seconds = self.seconds * share if self.repeatable else self.left() * (share / of_rest if share < of_rest else 1)
        return replace(self, seconds=seconds, began=time.monotonic())

    def check(self) -> None:
        if self.cancelled():
            raise Cancelled

    @contextmanager
    def stopping(self, stop: Callable[[], object]) -> Iterator[None]:
        """Around a solver's one long call. On a cancel, `stop` is called from another thread and `Cancelled` raised."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(0.1):
                if self.cancelled():
                    stop()

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            done.set()
        self.check()


class Meter:
    """One thread's use of a budget."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._work = 0.0

    def charge(self, nominal_seconds: float) -> None:
        """Count a step's work. Raises `Cancelled` where the caller asked to stop."""
        self.count(nominal_seconds)
        self.budget.check()

    def count(self, nominal_seconds: float) -> None:
        self._work += nominal_seconds

    def spent(self) -> float:
        now = time.monotonic()
        spent = self._work if self.budget.repeatable else now - self.budget.began
        return max(spent, self.budget.seconds) if now > self.budget.deadline else spent

    def left(self) -> float:
        return max(0.0, self.budget.seconds - self.spent())
