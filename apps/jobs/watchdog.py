"""Freeing a worker from a job that does not stop when it is told to.

First an exception is raised in the job's thread, which ends any loop in Python and rolls back what it was writing.
Where that does not help, as in a library's native code or in a thread that the job started, the worker starts anew.
"""

import ctypes
import logging
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections

from apps.jobs.running import JobRun

logger = logging.getLogger(__name__)

LOOK_SECONDS = 0.25
INTERRUPT_AFTER = 2.0  # seconds that a job has to stop by itself
RESTART_AFTER = 15.0  # seconds, likewise counted from when it should have stopped
# Seconds without a statement in a job's transaction, which also holds up Cancel. SQLite's writers give up after 60.
IDLE_TRANSACTION = 45.0
_LOADERS = ("importlib", "numba", "llvmlite")  # what these leave half done would break later jobs

restart_needed = threading.Event()


class Interrupted(BaseException):
    """Not an `Exception`, so that the job's own handlers let it through."""


@contextmanager
def interruptible(run: JobRun) -> Iterator[None]:
    """Raises `Interrupted` within the block, at most once, if the run does not stop when it should."""
    watchdog = _Watchdog(run)
    threading.Thread(target=watchdog.watch, name=f"watchdog of {run.job}", daemon=True).start()
    try:
        try:
            with watchdog.connection.execute_wrapper(watchdog.note_statement):
                yield
        finally:
            watchdog.stop()
    except Interrupted:
        watchdog.stop()  # the interruption may have cut the first call short
        raise


class _Watchdog:
    """It never uses the database, whose lock the job may hold."""

    def __init__(self, run: JobRun) -> None:
        self.run = run
        self.thread = threading.get_ident()
        self.connection = connections[DEFAULT_DB_ALIAS]  # the job's own
        self.idle_since: float | None = None  # when its last statement ended; None during one
        self.over = threading.Event()
        self.turn = threading.Lock()  # so that no interruption follows the end of the block

    def watch(self) -> None:
        last_in_order = time.monotonic()
        interrupted = False
        while not self.over.wait(LOOK_SECONDS):
            if not self._should_stop():
                last_in_order = time.monotonic()
            late = time.monotonic() - last_in_order
            if late > RESTART_AFTER:
                logger.error("%s cannot be stopped, so its worker starts anew", self.run.job)
                restart_needed.set()
                return
            if late > INTERRUPT_AFTER and not interrupted:
                interrupted = self._interrupt()

    def note_statement(self, execute: Callable[..., Any], *statement: Any) -> Any:
        self.idle_since = None
        try:
            return execute(*statement)
        finally:
            self.idle_since = time.monotonic()

    def stop(self) -> None:
        with self.turn:
            self.over.set()

    def _should_stop(self) -> bool:
        idle_since = self.idle_since if self.connection.in_atomic_block else None
        if idle_since is not None and time.monotonic() - idle_since > IDLE_TRANSACTION:
            return True
        return self.run.stopped.is_set() and not self.run.has_finished

    def _interrupt(self) -> bool:
        """Whether the job's thread was in a place where it may be interrupted."""
        with self.turn:
            frame = sys._current_frames().get(self.thread)
            if frame is None or self.over.is_set():
                return False
            modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
            if any(module.startswith(_LOADERS) for module in modules):
                return False
            place = "".join(traceback.format_stack(frame, limit=5))
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self.thread), ctypes.py_object(Interrupted))
        logger.warning("%s did not stop by itself, and was interrupted at:\n%s", self.run.job, place)
        return True
