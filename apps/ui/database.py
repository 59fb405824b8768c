"""Bringing the database up to date before a command uses it."""

from typing import Any

from django.apps import apps
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

MIGRATION_LOCK = 0x4C4F544C  # any number that other programs on the same database do not use


def is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def migrate() -> None:
    """Apply missing migrations. On PostgreSQL, processes that start together take turns."""
    if connection.vendor == "sqlite" and not connection.introspection.table_names():
        _create_tables()
    if is_migrated():
        return
    _lock("pg_advisory_lock")
    try:
        call_command("migrate", verbosity=0, interactive=False)
    finally:
        _lock("pg_advisory_unlock")


def _create_tables() -> None:
    """As the migrations would leave them. SQLite copies a table for each change, so walking them takes a second."""
    executor = MigrationExecutor(connection)
    with connection.schema_editor() as editor:
        if connection.introspection.table_names():  # another process was first
            return
        models: list[Any] = [executor.recorder.Migration, *apps.get_models()]
        for model in models:
            editor.create_model(model)
        for app, name in executor.loader.graph.nodes:
            executor.recorder.record_applied(app, name)


def _lock(function: str) -> None:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [MIGRATION_LOCK])
