"""Writing a large table in three statements. Its new rows wait in a temporary table, which needs no lock."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection

from apps.plant.stores import Row, Store, Written, insert_rows
from lotline.tables import TABLES


class Staged:
    """For a `cached` store. It holds while the table is unchanged, and only in the thread that made it."""

    def __init__(self, store: Store, rows: Iterable[Row]) -> None:
        self.store, self.name = store, f"staged_{store.name}"
        table = TABLES[store.name]
        # A row that differs only in its figures is changed in place, which leaves the indexes alone.
        difference = store.compare(rows, table.key_of)
        self.written: Written = difference.written
        self.values = [column for place, column in enumerate(store.columns) if place not in table.key_places]
        entries: list[tuple[Any, ...]] = [(pk, 1, *row) for pk, row in difference.changed.items()]
        entries += [(None, 1, *row) for row in difference.added]
        entries += [(pk, 0, *[None] * len(store.columns)) for pk in difference.removed]
        self._run(
            "DROP TABLE IF EXISTS {staged}",
            "CREATE TEMPORARY TABLE {staged} AS SELECT id, 0 AS stays, {columns} FROM {table} WHERE 1 = 0",
        )
        with self._one_transaction():
            insert_rows(self.name, ("id", "stays", *store.columns), entries)
        self._run("CREATE INDEX {staged}_id ON {staged} (id)")
        if connection.vendor == "postgresql":  # it gathers no statistics on a temporary table by itself
            self._run("ANALYZE {staged}")

    def write(self) -> None:
        values = ", ".join(map(connection.ops.quote_name, self.values))
        self._run(
            "DELETE FROM {table} WHERE id IN (SELECT id FROM {staged} WHERE stays = 0)",
            f"UPDATE {{table}} SET ({values}) = (SELECT {values} FROM {{staged}} WHERE id = {{table}}.id) "
            "WHERE id IN (SELECT id FROM {staged})",
            "INSERT INTO {table} ({columns}) SELECT {columns} FROM {staged} WHERE id IS NULL",
            "DROP TABLE {staged}",
        )

    @contextmanager
    def _one_transaction(self) -> Iterator[None]:
        """SQLite would commit row by row, and Django's own transaction would take its write lock."""
        if connection.vendor != "sqlite":
            yield
            return
        self._run("SAVEPOINT staging")
        try:
            yield
        finally:
            self._run("RELEASE staging")

    def _run(self, *statements: str) -> None:
        quote = connection.ops.quote_name
        table, columns = quote(self.store.model._meta.db_table), ", ".join(map(quote, self.store.columns))
        with connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement.format(staged=self.name, table=table, columns=columns))
