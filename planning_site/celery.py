"""The Celery application. Messages carry only a job's number, so losing or repeating one does no harm."""

import os
from typing import Any

from celery import Celery
from django.conf import settings

from apps.jobs.registry import QUICK, TICK_SECONDS

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "planning_site.settings")
# Celery lets these override its settings, so another program's CELERY_BROKER_URL would be sent our jobs.
for _name in [name for name in os.environ if name.startswith("CELERY_")]:
    del os.environ[_name]

_transport: dict[str, Any] = (
    {"socket_connect_timeout": 1, "socket_timeout": 5, "max_retries": 0}
    if settings.REDIS_URL
    else {"connect_args": {"timeout": 30}}
)

app = Celery("lotline", fixups=[])
app.conf.update(
    broker_url=settings.BROKER_URL,
    broker_transport_options=_transport,
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    task_publish_retry=False,  # a page does not wait for a broker that is down: an idle worker sends the job again
    task_ignore_result=True,
    task_default_queue=QUICK,
    worker_disable_prefetch=bool(settings.REDIS_URL),  # a busy worker leaves jobs to the others
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_redirect_stdouts=False,
    beat_scheduler="celery.beat:Scheduler",
    beat_schedule={"tick": {"task": "lotline.tick", "schedule": TICK_SECONDS, "options": {"expires": TICK_SECONDS}}},
)
app.set_default()
