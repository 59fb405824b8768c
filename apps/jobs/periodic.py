"""Scheduled work. However many ticks arrive, each routine runs once when it is due."""

import logging
from datetime import timedelta

from django.utils import timezone

from apps.jobs.models import Timer
from apps.jobs.registry import ROUTINES, Routine
from apps.ui import site

logger = logging.getLogger(__name__)

LEASE = timedelta(minutes=5)  # how long a routine may run before another worker may start it too


def tick(force: bool = False) -> None:
    """Run the routines that are due. With `force`, run them all and let their errors through."""
    for name, routine in ROUTINES.items():
        if force or _take_turn(name):
            _run(name, routine, force)


def _take_turn(name: str) -> bool:
    now = timezone.now()
    timer, _ = Timer.objects.get_or_create(name=name, defaults={"due_at": now})
    return timer.due_at <= now and bool(Timer.objects.filter(name=name, due_at=timer.due_at).update(due_at=now + LEASE))


def _run(name: str, routine: Routine, strict: bool) -> None:
    # A second early, or a routine as frequent as the tick would miss every other one.
    due_at = timezone.now() + timedelta(seconds=routine.seconds - 1)
    try:
        with site.activated():
            routine.work()
    except Exception:
        if strict:
            raise
        logger.exception("The routine %s failed", name)
    Timer.objects.filter(name=name).update(due_at=due_at)
