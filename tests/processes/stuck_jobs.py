"""Jobs that really loop for ever."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from django.apps import AppConfig


def spin():
    while True:
        with suppress(Exception):
            while True:
                pass


def in_python(run):
    run.report(0.5)
    spin()


def in_another_thread(run):
    run.report(0.5)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(spin).result()


class StuckJobs(AppConfig):
    name = "tests.processes"

    def ready(self):
        from apps.jobs import registry, watchdog

        watchdog.INTERRUPT_AFTER, watchdog.RESTART_AFTER = 0.2, 2
        for work in (in_python, in_another_thread):
            registry.job(work.__name__, label="")(work)
        registry.job("idle", label="")(lambda run: None)
