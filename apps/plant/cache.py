"""The one cache: what each web process or worker has worked out from the database, in its own memory.

Nothing is ever told to forget. A key is read from the database at each request, in the snapshot in which the value is
worked out, so any number of processes agree without talking to each other.
"""

from collections import defaultdict
from collections.abc import Callable
from contextlib import nullcontext
from threading import RLock
from typing import Any, TypeVar

from django.db import connection

T = TypeVar("T")
_entries: dict[str, tuple[tuple[Any, Any], ...]] = {}  # by name: keys with their values, the newest first
_turns: dict[str, RLock] = defaultdict(RLock)
_MISSING = object()


def kept(name: str, key: Any, work_out: Callable[[], T], most: int = 1) -> T:
    """The value that was worked out under that name for an equal key, or else a new one.

    Each name keeps its `most` newest values. Callers share them, and must not change them.
    """
    value: T = _find(name, key)
    if value is not _MISSING:
        return value
    # Concurrent requests share one computation. A writer does not queue: those ahead may wait for its database lock.
    with nullcontext() if connection.in_atomic_block else _turns[name]:
        value = _find(name, key)
        if value is _MISSING:
            value = work_out()
            _entries[name] = ((key, value), *_entries.get(name, ()))[:most]
        return value


def updated(name: str, key: Any, update: Callable[[T | None], T]) -> T:
    """`kept`, for a value that is quicker to make from the last one, which `update` gets.

    That one may be of any other state, even a later one or one that was rolled back. So `update` must compare.
    """
    return kept(name, key, lambda: update(next((value for _, value in _entries.get(name, ())), None)))


def forget() -> None:
    """Leave the process as if it had just started."""
    _entries.clear()


def _find(name: str, key: Any) -> Any:
    return next((value for held, value in _entries.get(name, ()) if held == key), _MISSING)
