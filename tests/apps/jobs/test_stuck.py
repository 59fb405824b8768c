"""Jobs that loop for ever, on a thread as in a worker. These need nothing that Windows lacks."""

import threading
import time

import pytest
from django.db import connection
from django.utils import timezone

from apps.jobs import registry, runner, services, watchdog
from apps.jobs.models import Job, Timer
from tests.processes.stuck_jobs import spin

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(runner, "SYNC_SECONDS", 0.15)
    monkeypatch.setattr(watchdog, "LOOK_SECONDS", 0.01)
    monkeypatch.setattr(watchdog, "INTERRUPT_AFTER", 0.02)


@pytest.fixture
def queue(monkeypatch):
    def queue(work):
        monkeypatch.setitem(registry.KINDS, work.__name__, registry.Kind(work, "", registry.QUICK, None))
        return services.enqueue(work.__name__)

    return queue


def drain_while(action):
    worker = threading.Thread(target=lambda: (runner.drain(), connection.close()), daemon=True)
    worker.start()
    action()
    worker.join(30)
    assert not worker.is_alive() and not watchdog.restart_needed.is_set()
    return list(Job.objects.values_list("status", flat=True))


@pytest.mark.parametrize("holds_its_transaction", [False, True])
def test_cancel_ends_an_endless_loop_and_the_next_job_runs(queue, monkeypatch, holds_its_transaction):
    monkeypatch.setattr(watchdog, "IDLE_TRANSACTION", 0.3)
    looping = threading.Event()

    def endless(run):
        if holds_its_transaction:
            with run.guard():
                Timer.objects.create(name="half", due_at=timezone.now())
                looping.set()
                spin()
        looping.set()
        spin()

    stuck = queue(endless)
    queue(lambda run: None)
    assert drain_while(lambda: looping.wait(30) and services.cancel(stuck)) == ["cancelled", "done"]
    assert not Timer.objects.exists()


def test_what_a_job_does_after_it_has_finished_is_not_interrupted(queue):
    followed_up = []

    def follow_up(run):
        run.finish()
        run.stopped.wait(30)
        for _ in range(10):
            time.sleep(0.01)
        followed_up.append(True)

    queue(follow_up)
    assert drain_while(lambda: None) == ["done"] and followed_up
