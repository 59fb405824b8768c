"""The plant's settings and clock, the write lock, and the version that counts changes to its data."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import date, datetime, time
from typing import Any
from uuid import uuid4
from zoneinfo import ZoneInfo

from django.db import connection, transaction
from django.db.models import QuerySet
from django.dispatch import Signal

from apps.plant.models import PlantState
from apps.ui.prepared import fetch
from lotline.model.calendar import clock_time
from lotline.model.settings import Settings

data_changed = Signal()  # after commit, with `tables` and `version`
_WRITE = re.compile(r'(?:INSERT (?:OR IGNORE )?INTO|UPDATE|DELETE FROM) "(\w+)"')
_watched: dict[str, str] = {}  # by table of the database: the stamp that a write to it renews


def plant_settings() -> Settings:
    """A new installation has stored none, and has the defaults."""
    (stored,) = next(iter(fetch(_stored_settings)), ({},))
    values: dict[str, Any] = {key: value for key, value in stored.items() if key in Settings.__dataclass_fields__}
    if values.get("start_date"):
        values["start_date"] = date.fromisoformat(values["start_date"])
    if "weekday_weights" in values:
        values["weekday_weights"] = tuple(values["weekday_weights"])
    return Settings(**values)


def _stored_settings() -> QuerySet[PlantState, Any]:
    return PlantState.objects.values_list("settings")


def save_settings(settings: Settings) -> bool:
    """Whether anything changed."""
    with locked():
        if settings == plant_settings():
            return False
        stored = asdict(settings) | {"start_date": settings.start_date and settings.start_date.isoformat()}
        with changing("settings"):
            PlantState.objects.update(settings=stored)
        return True


def zone() -> ZoneInfo:
    return ZoneInfo(plant_settings().time_zone)


def instant(settings: Settings | None = None) -> datetime:
    """Naive, on the plant's clock, which `start_date` stops. Exact, to tell what followed a snapshot."""
    settings = settings or plant_settings()
    if settings.start_date is None:
        return datetime.now(ZoneInfo(settings.time_zone)).replace(tzinfo=None)
    return datetime.combine(settings.start_date, time()) + clock_time(settings.start_time or "00:00")


def now(settings: Settings | None = None) -> datetime:
    return instant(settings).replace(microsecond=0)


def today(settings: Settings | None = None) -> date:
    return now(settings).date()


def on_plant_clock(moment: datetime) -> datetime:
    if moment.tzinfo is None:
        return moment
    return moment.astimezone(zone()).replace(tzinfo=None)


def data_version() -> int:
    return PlantState.objects.values_list("version", flat=True).first() or 0


def stamps() -> dict[str, str]:
    """By table, and by what else was `touch`ed: a token that is new after every change."""
    found = _saved_stamps()
    for name, token in (getattr(connection, "written", None) or {}).items():
        found[name] = f"{found.get(name, 0)}-{token}"
    return found


def watch(stamp: str, *models: Any) -> None:
    """Any write to these models under the lock renews the stamp, whether or not the writer says so."""
    _watched.update({model._meta.db_table: stamp for model in models})


def _saved_stamps() -> dict[str, str]:
    (found,) = next(iter(fetch(_stored_stamps)), ({},))
    return dict(found)


def _stored_stamps() -> QuerySet[PlantState, Any]:
    return PlantState.objects.values_list("stamps")


def touch(*names: str) -> None:
    """Under the lock: renew stamps, for a change that leaves no plan out of date."""
    held = _saved_stamps()
    for name in names:
        version = held.get(name, "0").partition("-")[0]
        held[name] = f"{version}-{uuid4().hex}"
    PlantState.objects.update(stamps=held)


def tables_changed_since(version: int) -> dict[str, str]:
    """Each with the stamp of its last change."""
    return {table: stamp for table, stamp in stamps().items() if int(stamp.partition("-")[0]) > version}


@contextmanager
def locked() -> Iterator[None]:
    """A transaction in which nobody else changes the plant, so that what was checked still holds when written.

    SQLite has one writer anyway (its transactions are IMMEDIATE). On PostgreSQL the state row's lock does the same.
    """
    with transaction.atomic():
        PlantState.objects.select_for_update().only("id").get_or_create(pk=1)
        with _noting_writes():
            yield


@contextmanager
def _noting_writes() -> Iterator[None]:
    """Renews the stamps of what is written, from the statement on. So nothing stale is served, or kept."""
    if getattr(connection, "written", None) is not None:  # an outer lock is at it
        yield
        return
    written: dict[str, str] = {}

    def note(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        statement = _WRITE.match(sql)
        if statement and statement[1] in _watched:
            written[_watched[statement[1]]] = uuid4().hex
        elif sql.startswith("ROLLBACK"):  # to a savepoint
            written.update(dict.fromkeys(written, uuid4().hex))
        return execute(sql, *rest)

    connection.written = written  # type: ignore[attr-defined]
    try:
        with connection.execute_wrapper(note):
            yield
    finally:
        connection.written = None  # type: ignore[attr-defined]
    if written and not connection.needs_rollback:
        touch(*written)


@contextmanager
def changing(*tables: str) -> Iterator[None]:
    """Every write to a plant's table happens inside this."""
    with locked():
        yield
        mark_changed(*tables)


def mark_changed(*tables: str) -> None:
    """For a writer that holds the lock, and only knows afterwards what it changed."""
    state = PlantState.objects.get()
    state.version += 1
    state.stamps.update(dict.fromkeys(tables, f"{state.version}-{uuid4().hex}"))
    state.save(update_fields=["version", "stamps"])
    transaction.on_commit(lambda: data_changed.send(None, tables=frozenset(tables), version=state.version), robust=True)


def in_transaction() -> bool:
    return connection.in_atomic_block or getattr(connection, "in_snapshot", False)


@contextmanager
def snapshot() -> Iterator[None]:
    """Reads that all see the same moment, and neither wait for writers nor hold them up. No writes inside."""
    if in_transaction():
        with _within_transaction():
            yield
        return
    # Not `atomic`: on SQLite that takes the write lock, and on PostgreSQL it sees each commit as it happens.
    sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED" if sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        connection.in_snapshot = True  # type: ignore[attr-defined]
        try:
            yield
        finally:
            connection.in_snapshot = False  # type: ignore[attr-defined]
            cursor.execute("ROLLBACK")


@contextmanager
def _within_transaction() -> Iterator[None]:
    if connection.in_atomic_block and connection.vendor != "sqlite":
        list(PlantState.objects.select_for_update().values_list("id"))
    yield
