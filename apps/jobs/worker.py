"""A worker process: Celery's consumer on threads, which work on every platform, and our housekeeping."""

import os
import signal
import threading
import time
from collections.abc import Callable
from importlib import import_module
from typing import NoReturn

from celery import beat, current_app
from django.conf import settings

from apps.jobs import broker, presence, process, runner, watchdog
from apps.jobs.registry import LONG

HAND_BACK_SECONDS = 3


def work(queue: str, with_beat: bool, attached: bool) -> NoReturn:
    """Take jobs until told to stop. An `attached` worker also stops when its standard input closes."""
    stop = threading.Event()
    for number in process.STOP_SIGNALS:
        signal.signal(number, lambda *_: stop.set())
    if queue == LONG:
        process.lower_priority()  # a solve takes every core, and pages must still answer
    slots = settings.LONG_JOBS if queue == LONG else settings.QUICK_JOBS
    broker.prepare()
    housekeeping = _start(lambda: presence.keep_house(queue, slots, stop), stop)
    consumer = _start(lambda: _consume(queue, slots), stop)
    if with_beat:
        # Its default scheduler ignores the setting, and keeps files in the current folder.
        _start(beat.Service(current_app._get_current_object(), scheduler_cls=beat.Scheduler).start, stop)
    restarting = False
    while not stop.is_set():
        time.sleep(0.1)
        if watchdog.restart_needed.is_set():
            restarting = True
            stop.set()
        if attached and process.input_has_ended():
            stop.set()
    crashed = not consumer.is_alive()
    _hand_back()
    housekeeping.join(timeout=1)
    if restarting and not attached:  # `serve` starts its own workers again
        process.start_anew()
    os._exit(1 if crashed or restarting else 0)  # a thread inside a solver cannot be stopped in any other way


def _start(task: Callable[[], object], stop: threading.Event) -> threading.Thread:
    """Run `task` on a thread. The worker cannot do without it, so its end stops the worker."""

    def run() -> None:
        try:
            task()
        finally:
            stop.set()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread


def _consume(queue: str, slots: int) -> None:
    if queue == LONG:  # now, or the first plan would spend its time limit on it
        import_module("lotline.solving.kernels").compile_kernels()
        import_module("lotline.solving.pipeline")
    current_app.WorkController(
        queues=[queue],
        pool="threads",
        concurrency=slots,
        use_eventloop=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def _hand_back() -> None:
    runner.hand_back()
    deadline = time.monotonic() + HAND_BACK_SECONDS
    while runner.runs and time.monotonic() < deadline:
        time.sleep(0.05)
