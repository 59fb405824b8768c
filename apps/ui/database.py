"""Bringing the database up to date before a command uses it."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

MIGRATION_LOCK = 0x4C4F544C  # any number that other programs on the same database do not use


def is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def migrate() -> None:
    """Apply missing migrations. On PostgreSQL, processes that start together take turns."""
    if is_migrated():
        return
    _lock("pg_advisory_lock")
    try:
        with _ids_kept():
            call_command("migrate", verbosity=0, interactive=False)
    finally:
        _lock("pg_advisory_unlock")


@contextmanager
def _ids_kept() -> Iterator[None]:
    """SQLite forgets a table's highest id when a migration rebuilds it, and would give deleted rows' ids again."""
    if connection.vendor != "sqlite" or not connection.introspection.table_names():
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT seq, name FROM sqlite_sequence")
        highest = cursor.fetchall()
    yield
    with connection.cursor() as cursor:
        cursor.executemany("UPDATE sqlite_sequence SET seq = max(seq, %s) WHERE name = %s", highest)


def _lock(function: str) -> None:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [MIGRATION_LOCK])
