"""One attempt at a job, as the job's own code sees it."""

import math
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.jobs import services
from apps.jobs.models import Job
from lotline.model.messages import Message
from lotline.solving.budget import Cancelled

SYNC_SECONDS = 0.5


class JobFailed(Exception):
    """A failure that the user can act on."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason


class Wait(NamedTuple):
    children: tuple[tuple[str, Mapping[str, Any]], ...]
    then: str


class JobRun:
    def __init__(self, job: Job, watched: bool = False) -> None:
        """Where not `watched` by a thread that calls `sync`, the run does so itself when asked if it is cancelled."""
        self.job = job
        self.args: dict[str, Any] = job.args
        self.step = job.step
        self.stopped = threading.Event()
        self.has_finished = False  # what the job's code does from then on is not interrupted
        self._state = self._written = (job.fraction, job.progress)
        self._synced = self._heartbeat = time.monotonic()
        self._syncing_thread = None if watched else threading.current_thread()

    def report(self, fraction: float | None = None, **progress: Any) -> None:
        """Note progress, in memory: any thread may call this, as often as it likes."""
        known = {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in progress.items()}
        old_fraction, old_progress = self._state
        self._state = (old_fraction if fraction is None else min(1.0, max(0.0, fraction)), old_progress | known)

    def cancelled(self) -> bool:
        if self._syncing_thread is threading.current_thread() and time.monotonic() - self._synced > SYNC_SECONDS:
            self.sync()
        return self.stopped.is_set()

    def check(self) -> None:
        if self.cancelled():
            raise Cancelled

    def sync(self) -> None:
        """Learn whether the job is still ours, and write its progress and heartbeat."""
        self._synced, state = time.monotonic(), self._state
        ours = Job.objects.filter(pk=self.job.pk, claim=self.job.claim)
        if not ours.exists():
            self.stopped.set()
        elif state != self._written or self._synced - self._heartbeat >= settings.JOB_SILENCE_SECONDS / 8:
            ours.update(fraction=state[0], progress=state[1], heartbeat_at=timezone.now())
            self._written, self._heartbeat = state, self._synced

    @contextmanager
    def guard(self) -> Iterator[Job]:
        """A transaction in which the job is ours. Raises `Cancelled` where it was cancelled or taken over."""
        with transaction.atomic():
            job = services.lock(self.job)
            if job.claim != self.job.claim:
                raise Cancelled
            job.fraction, job.progress = self._state
            yield job
            # No heartbeat gets past our own lock, and a long write is not silence.
            Job.objects.filter(pk=job.pk, claim=self.job.claim).update(heartbeat_at=timezone.now())

    def finish(self, result: Any = None) -> None:
        """End the job. Called inside `guard`, its writes and its end are kept or lost together."""
        with self.guard() as job:
            services.end(job, Job.Status.DONE, result)
            self.has_finished = True

    def wait_for(self, children: Iterable[tuple[str, Mapping[str, Any]]], then: str) -> Wait:
        """Return this to queue `children`, each a kind and its arguments, and be called again at step `then`."""
        return Wait(tuple(children), then)

    def children(self) -> QuerySet[Job]:
        """Those last waited for, in the order given."""
        return self.job.children.filter(batch=self.job.batches)
