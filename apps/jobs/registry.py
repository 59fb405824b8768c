"""The kinds of job and the scheduled work that apps declare in their `tasks.py`."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from apps.ui.menu import Label

QUICK = "quick"  # for what someone is waiting for: never held up by a solve
LONG = "long"
QUEUES = (QUICK, LONG)
TICK_SECONDS = 10

Function = TypeVar("Function", bound=Callable[..., Any])


class Kind(NamedTuple):
    work: Callable[..., Any]
    label: Label
    queue: str
    on_end: Callable[[Any], None] | None


class Routine(NamedTuple):
    work: Callable[[], Any]
    seconds: float


KINDS: dict[str, Kind] = {}
ROUTINES: dict[str, Routine] = {}


def job(
    kind: str, *, label: Label, queue: str = QUICK, on_end: Callable[[Any], None] | None = None
) -> Callable[[Function], Function]:
    """Declare a function of a `JobRun`. `on_end` gets the job in the transaction that ends the job, however it ends."""

    def register(work: Function) -> Function:
        KINDS[kind] = Kind(work, label, queue, on_end)
        return work

    return register


def every(*, seconds: float) -> Callable[[Function], Function]:
    """Have one worker call a function this often."""

    def register(work: Function) -> Function:
        ROUTINES[f"{work.__module__}.{work.__name__}"] = Routine(work, seconds)
        return work

    return register
