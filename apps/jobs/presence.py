"""A worker's housekeeping: saying that it is there, and taking up what others dropped.

It does not go through the broker, so it carries on when the broker is down or has lost its messages.
"""

import logging
import os
import socket
import threading
import time

from django.conf import settings
from django.db import connection
from django.utils import timezone

from apps.jobs import periodic, runner, selectors, services
from apps.jobs.models import Worker

logger = logging.getLogger(__name__)


def _name(queue: str) -> str:
    return f"{queue}@{socket.gethostname()}:{os.getpid()}"


def announce(queue: str, slots: int) -> None:
    Worker.objects.update_or_create(
        name=_name(queue), defaults={"queue": queue, "slots": slots, "seen_at": timezone.now()}
    )


def alive_here() -> bool:
    return selectors.live_workers().filter(name__contains=f"@{socket.gethostname()}:").exists()


def keep_house(queue: str, slots: int, over: threading.Event) -> None:
    pause = min(2.0, settings.JOB_SILENCE_SECONDS / 4)
    in_touch_since = last_round = time.monotonic()
    while not over.is_set():
        try:
            announce(queue, slots)
            periodic.renew_leases()
            now = time.monotonic()
            if now - last_round > 2 * pause:
                # The database was locked or away, so nobody's heartbeat got through. Give them time.
                in_touch_since = now
            last_round = now
            if now - in_touch_since >= pause:
                services.recover()
            services.resend(queue, max(0, slots - len(runner.runs)))
        except services.DATABASE_FAULTS as error:
            logger.warning("The database cannot be reached: %s", error)
            connection.close()
        except Exception:
            logger.exception("Housekeeping failed")
        over.wait(pause)
    Worker.objects.filter(name=_name(queue)).delete()
    connection.close()
