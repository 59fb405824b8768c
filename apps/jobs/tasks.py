from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.core.management import call_command
from django.db import close_old_connections, connection
from django.utils import timezone

from apps.jobs import broker, periodic, runner
from apps.jobs.models import Job, Worker
from apps.jobs.registry import every


@contextmanager
def _own_connection() -> Iterator[None]:
    close_old_connections()
    try:
        yield
    finally:
        connection.close()


@shared_task(name="lotline.run_job")
def run_job(number: int, queue: str) -> None:
    with _own_connection():
        runner.execute(number)
        runner.drain([queue])  # such as its children: waiting for their messages would cost a plan's time


@shared_task(name="lotline.tick")
def tick() -> None:
    with _own_connection():
        periodic.tick()


@every(seconds=3600)
def tidy_up() -> None:
    now = timezone.now()
    Job.objects.filter(parent=None, ended_at__lt=now - timedelta(days=settings.KEEP_JOBS_DAYS)).delete()
    Worker.objects.filter(seen_at__lt=now - timedelta(hours=1)).delete()
    call_command("clearsessions")
    broker.forget_delivered()
