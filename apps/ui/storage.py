"""Telling a full disk from other failures, and noticing when it has room again."""

import errno
import secrets
import shutil
import sqlite3
from threading import Event

from django.conf import settings
from django.db import DatabaseError

from apps.ui.models import Submission

LEAST_BYTES = 2**20  # of room; with less, even small changes soon fail
POSTGRES_DISK_FULL = "53100"
# SQLite reports a quota or a limit on a file's size only as a failed write.
SQLITE_CODES = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_SHMSIZE)
SYSTEM_CODES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

was_full = Event()  # set when a request has failed for lack of room, until a trial write succeeds


def is_lack_of_room(error: BaseException | None) -> bool:
    """Whether the error, or one that led to it, says that a disk is full."""
    seen = []
    while error is not None and error not in seen:
        seen.append(error)
        if isinstance(error, OSError) and error.errno in SYSTEM_CODES:
            return True
        if getattr(error, "sqlite_errorcode", None) in SQLITE_CODES:
            return True
        if getattr(error, "sqlstate", None) == POSTGRES_DISK_FULL:
            return True
        error = error.__cause__ or error.__context__
    return False


def has_room() -> bool:
    """Whether changes can be saved. It writes only after a failure, so that monitoring never waits for a lock."""
    if shutil.disk_usage(settings.DATA_DIR).free < LEAST_BYTES:
        return False
    if was_full.is_set() and _can_write():
        was_full.clear()
    return not was_full.is_set()


def _can_write() -> bool:
    """The database may be on a disk that cannot be seen from here, so it is tried with a row that goes again."""
    filler = secrets.token_hex(LEAST_BYTES // 2)  # random, or PostgreSQL would compress it
    try:
        Submission.objects.create(key=secrets.token_hex(), leads_to=filler).delete()
    except DatabaseError as error:
        if is_lack_of_room(error):
            return False
        raise
    return True
