"""Running a job: claim it, keep its heartbeat, and record how it ended."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.utils import translation

from apps.jobs import selectors, services
from apps.jobs.models import Job
from apps.jobs.registry import KINDS, QUEUES
from apps.jobs.running import SYNC_SECONDS, JobFailed, JobRun, Wait
from apps.jobs.watchdog import Interrupted, interruptible
from apps.ui import site
from apps.ui.storage import is_lack_of_room
from lotline.model.messages import Message, say
from lotline.solving.budget import Cancelled

logger = logging.getLogger(__name__)

runs: set[JobRun] = set()  # those under way in this process
closing = threading.Event()


def execute(number: int, watched: bool = True, strict: bool = False) -> None:
    """Run the job if it is ready. Where `strict`, a crash is raised after it has been recorded."""
    job = None if closing.is_set() else services.claim(number)
    if job is None:
        return
    run = JobRun(job, watched)
    runs.add(run)
    try:
        with _watch(run) if watched else nullcontext():
            _attempt(run, watched, strict)
    except Cancelled:
        pass  # it is no longer ours, so there is nothing to record
    finally:
        runs.discard(run)


def drain(queues: Sequence[str] = QUEUES, watched: bool = True, strict: bool = False) -> None:
    """Run jobs here, without a broker, until none is ready."""
    while not closing.is_set() and (job := selectors.ready_jobs().filter(queue__in=queues).first()):
        execute(job.pk, watched, strict)


def hand_back() -> None:
    """Stop the jobs of a process that is closing. They go back to the queue, and lose no attempt."""
    closing.set()
    for run in list(runs):
        run.stopped.set()


def _attempt(run: JobRun, watched: bool, strict: bool) -> None:
    try:
        with interruptible(run) if watched else nullcontext():
            _work(run)
    except Interrupted:
        _after_interruption(run)
    except Cancelled:
        _stop(run)
    except JobFailed as failure:
        _fail(run, failure.reason)
    except Exception as error:
        _after_error(run, error)
        if strict:
            raise


def _work(run: JobRun) -> None:
    if run.job.kind not in KINDS:
        raise JobFailed(say("This version of Lotline has no job of the kind %(kind)s.", kind=run.job.kind))
    language = (run.job.user and run.job.user.language) or "en"
    with site.activated(), translation.override(language):
        outcome = KINDS[run.job.kind].work(run)
        if isinstance(outcome, Wait):
            _wait(run, outcome)
        else:
            run.finish(outcome)


def _wait(run: JobRun, wait: Wait) -> None:
    with run.guard() as job:
        job.step, job.batches, job.attempts, job.claim = wait.then, job.batches + 1, 0, None
        job.save()
        for kind, args in wait.children:
            services.create(kind, args, user=job.user, parent=job, batch=job.batches)
        if not wait.children:
            services.make_ready(job)


def _stop(run: JobRun) -> None:
    with run.guard() as job:
        if closing.is_set():
            job.attempts -= 1
            services.make_ready(job)
        else:
            services.end(job, Job.Status.CANCELLED)


def _after_interruption(run: JobRun) -> None:
    """It may have come at any point of a statement or a transaction, so the connection is not used again."""
    connection.close()
    del connections[DEFAULT_DB_ALIAS]
    if run.stopped.is_set():
        _stop(run)
        return
    time.sleep(SYNC_SECONDS)  # it was stuck in its transaction: a Cancel that waited for that goes first
    with run.guard() as job:
        services.retry(job)


def _after_error(run: JobRun, error: Exception) -> None:
    """Only a lost connection is worth another attempt. Where not even this can be written, recovery sees to the job."""
    if is_lack_of_room(error):
        logger.error("%s found the disk full", run.job, exc_info=error)
        with suppress(*services.DATABASE_FAULTS):
            _fail(run, say("The server's disk is full. Ask an admin to make room, and try again."))
    elif isinstance(error, services.DATABASE_FAULTS):
        logger.error("%s lost the database", run.job, exc_info=error)
        connection.close()
        with suppress(*services.DATABASE_FAULTS), run.guard() as job:
            services.retry(job)
    else:
        logger.error("%s crashed", run.job, exc_info=error)
        cause = say("An unexpected error (%(error)s). The server's log has the details.", error=type(error).__name__)
        _fail(run, cause)


def _fail(run: JobRun, reason: Message) -> None:
    with run.guard() as job:
        services.end(job, Job.Status.FAILED, error=reason)


@contextmanager
def _watch(run: JobRun) -> Iterator[None]:
    """Sync from a thread, because the job itself may spend minutes in a solver."""
    over = threading.Event()

    def keep_in_touch() -> None:
        while not over.wait(SYNC_SECONDS):
            try:
                run.sync()
            except services.DATABASE_FAULTS:
                connection.close()
        connection.close()

    thread = threading.Thread(target=keep_in_touch, name=f"watch {run.job}", daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
