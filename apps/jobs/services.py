"""The life of a job: queued, claimed, ended, or given back."""

import logging
import uuid
from collections.abc import Mapping
from datetime import timedelta
from functools import partial
from typing import Any

from celery import current_app
from django.conf import settings
from django.db import IntegrityError, InterfaceError, OperationalError, transaction
from django.db.models import F
from django.db.models.functions import Coalesce
from django.utils import timezone

from apps.accounts.models import User
from apps.jobs import selectors
from apps.jobs.models import ACTIVE, Job
from apps.jobs.registry import KINDS
from lotline.model.messages import Message, say

logger = logging.getLogger(__name__)

RESEND_AFTER = timedelta(seconds=3)
DATABASE_FAULTS = (OperationalError, InterfaceError)


def enqueue(kind: str, args: Mapping[str, Any] | None = None, user: Any = None, key: str = "") -> Job:
    """Queue a job once the transaction commits. Where an active job has this `key`, return that one."""
    while True:
        if key and (twin := Job.objects.filter(key=key, status__in=ACTIVE).first()):
            return twin
        try:
            with transaction.atomic():
                return create(kind, args or {}, user=user if isinstance(user, User) else None, key=key)
        except IntegrityError as error:
            if "key" not in str(error) or not key:
                raise


def create(kind: str, args: Mapping[str, Any], **fields: Any) -> Job:
    job = Job.objects.create(kind=kind, queue=KINDS[kind].queue, args=dict(args), ready_at=timezone.now(), **fields)
    job.is_new = True
    transaction.on_commit(partial(send, job))
    return job


def send(job: Job) -> None:
    try:
        current_app.send_task("lotline.run_job", args=[job.pk, job.queue], queue=job.queue)
    except Exception as error:  # each transport has errors of its own
        logger.warning("The broker did not take %s, which will be sent again: %s", job, error)


def claim(number: int) -> Job | None:
    """The job, if it is ready. Of several workers that were sent it, one gets it."""
    now, token = timezone.now(), uuid.uuid4()
    selectors.ready_jobs().filter(pk=number).update(
        status=Job.Status.RUNNING,
        ready_at=None,
        claim=token,
        heartbeat_at=now,
        attempts=F("attempts") + 1,
        started_at=Coalesce("started_at", now),
    )
    return Job.objects.filter(pk=number, claim=token).first()


def lock(job: Job) -> Job:
    """The job as it is now, locked. A family is always locked from the top, which rules out deadlocks in it."""
    if job.parent:
        lock(job.parent)
    return Job.objects.select_for_update(no_key=True).get(pk=job.pk)


@transaction.atomic
def cancel(job: Job) -> None:
    """End a job and its children now. A worker that holds one stops at its next check, and can write nothing more."""
    end(lock(job), Job.Status.CANCELLED)
    job.refresh_from_db()


def end(job: Job, status: str, result: Any = None, error: Message | None = None) -> None:
    """End a locked job, and draw the consequences for its children and its parent."""
    if not job.is_active:
        return
    job.status, job.result, job.error = status, result, error.to_json() if error else None
    job.ready_at, job.claim, job.ended_at = None, None, timezone.now()
    if status == Job.Status.DONE:
        job.fraction = 1
    job.save()
    for child in job.children.filter(status__in=ACTIVE):
        end(lock(child), Job.Status.CANCELLED)
    _call_on_end(job)
    if job.parent:
        _tell_parent(lock(job.parent), status, error)


def _call_on_end(job: Job) -> None:
    on_end = KINDS[job.kind].on_end if job.kind in KINDS else None
    if on_end is None:
        return
    try:
        with transaction.atomic():
            on_end(job)
    except Exception as error:
        if job.status == Job.Status.DONE or isinstance(error, DATABASE_FAULTS):
            raise
        logger.exception("The end of %s could not be recorded", job)  # or the job could never end


def _tell_parent(parent: Job, status: str, error: Message | None) -> None:
    if status != Job.Status.DONE:
        end(parent, status, error=error)
    elif parent.is_active and not parent.children.filter(status__in=ACTIVE).exists():
        make_ready(parent)


def make_ready(job: Job) -> None:
    job.ready_at, job.claim = timezone.now(), None
    job.save()
    transaction.on_commit(partial(send, job))


def retry(job: Job) -> None:
    """Give a locked job, which was cut off, another attempt if it has one left."""
    if job.attempts >= settings.JOB_ATTEMPTS:
        reason = say(
            "The job was cut off %(attempts)s times: its worker stopped, ran out of memory or lost the database.",
            attempts=job.attempts,
        )
        end(job, Job.Status.FAILED, error=reason)
    else:
        make_ready(job)


def recover() -> None:
    """Take back the jobs whose workers have fallen silent."""
    limit = selectors.silent_since()
    for silent in Job.objects.filter(status=Job.Status.RUNNING, claim__isnull=False, heartbeat_at__lt=limit):
        with transaction.atomic():
            job = lock(silent)
            if job.claim and job.heartbeat_at and job.heartbeat_at < limit:
                logger.warning("The worker of %s has fallen silent", job)
                retry(job)


def resend(queue: str, count: int) -> None:
    """Send again up to `count` jobs that nobody has claimed: the broker may have lost them."""
    for job in selectors.ready_jobs().filter(queue=queue, ready_at__lt=timezone.now() - RESEND_AFTER)[:count]:
        if Job.objects.filter(pk=job.pk, ready_at=job.ready_at).update(ready_at=timezone.now()):
            send(job)
