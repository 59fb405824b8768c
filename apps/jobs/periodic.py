"""Scheduled work. However many ticks arrive, each routine runs once when it is due."""

import logging
import threading
from datetime import datetime, timedelta

from django.utils import timezone

from apps.jobs.models import Timer
from apps.jobs.registry import ROUTINES, Routine
from apps.ui import site

logger = logging.getLogger(__name__)

LEASE = timedelta(seconds=25)  # after its worker was last heard of, another may start a routine too
_leases: dict[str, datetime] = {}  # of the routines that run in this process: when each ends
_leasing = threading.Lock()  # so that no lease is renewed after its routine has ended
_failures: dict[str, str] = {}  # of the routines whose last turn in this process failed


def tick(force: bool = False) -> None:
    """Run the routines that are due. With `force`, run them all and let their errors through."""
    for name, routine in ROUTINES.items():
        if force or _take_turn(name):
            _run(name, routine, force)


def renew_leases() -> None:
    """A routine may take long, and a killed worker must not keep it from the others for that long."""
    with _leasing:
        for name, end in list(_leases.items()):
            _lease(name, end)


def _take_turn(name: str) -> bool:
    now = timezone.now()
    timer, _ = Timer.objects.get_or_create(name=name, defaults={"due_at": now})
    return timer.due_at <= now and name not in _leases and _lease(name, timer.due_at)


def _lease(name: str, due_at: datetime) -> bool:
    """Fails where the timer no longer stands at `due_at`: somebody else was quicker, or the routine is over."""
    end = timezone.now() + LEASE
    taken = bool(Timer.objects.filter(name=name, due_at=due_at).update(due_at=end))
    if taken:
        _leases[name] = end
    return taken


def _run(name: str, routine: Routine, strict: bool) -> None:
    # A second early, or a routine as frequent as the tick would miss every other one.
    due_at = timezone.now() + timedelta(seconds=routine.seconds - 1)
    try:
        with site.activated():
            routine.work()
    except Exception as error:
        if strict:
            raise
        if _failures.get(name) != repr(error):
            logger.exception("The routine %s failed", name)
        _failures[name] = repr(error)
    else:
        _failures.pop(name, None)
    finally:
        with _leasing:
            _leases.pop(name, None)
    Timer.objects.filter(name=name).update(due_at=due_at)
