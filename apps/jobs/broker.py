"""Looking after the broker, above all the SQLite one, which stands in for Redis."""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import unquote

from celery import current_app
from django.conf import settings

from apps.jobs.registry import QUEUES

SQLITE = "sqla+sqlite:///"
POLL_SECONDS = 0.25


def _file() -> Path | None:
    url = settings.BROKER_URL
    return Path(unquote(url.removeprefix(SQLITE))) if url.startswith(SQLITE) else None


def prepare() -> None:
    """Make its tables and queues before several processes race to."""
    if path := _file():
        with closing(sqlite3.connect(path, timeout=30)) as database:
            database.execute("PRAGMA journal_mode=WAL")
        with current_app.connection_for_write() as link:
            type(link.transport).polling_interval = POLL_SECONDS  # as an option, it would reach SQLAlchemy too
            for queue in QUEUES:
                link.default_channel.queue_declare(queue)


def load_client() -> None:
    """Import all that sending a job needs, which takes longer than most requests. It connects to nothing."""
    with current_app.connection_for_write() as link:
        _ = link.transport, current_app.amqp.router, current_app.backend


def forget_delivered() -> None:
    if (path := _file()) and path.exists():
        with closing(sqlite3.connect(path, timeout=30)) as database, database:
            database.execute("DELETE FROM kombu_message WHERE NOT visible")
