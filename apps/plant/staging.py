"""Writing a large table in three statements. Its new rows wait in a temporary table, which needs no lock."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db import connection

from apps.plant.stores import Row, Store, Written, insert_rows
from lotline.tables import TABLES


class Staged:
    """For a `cached` store. It holds while the table is unchanged, and only in the thread that made it."""

    def __init__(self, store: Store, rows: Iterable[Row]) -> None:
        self.store, self.name = store, f"staged_{store.name}"
        difference, table = store.compare(rows), TABLES[store.name]
        self.written: Written = difference.written
        self.values = [column for place, column in enumerate(store.columns) if place not in table.key_places]
        # A row that differs only in its figures is changed in place, which leaves the indexes alone.
        removed, spare = set(difference.removed), defaultdict(list)
        for pk, *key in (
            store.queryset().values_list("pk", *(store.columns[n] for n in table.key_places)) if removed else ()
        ):
            if pk in removed:
                spare[tuple(key)].append(pk)
        entries: list[tuple[Any, ...]] = [(pk, 1, *row) for pk, row in difference.changed.items()]
        entries += [(ids.pop() if (ids := spare.get(table.key_of(row))) else None, 1, *row) for row in difference.added]
        entries += [(pk, 0, *[None] * len(store.columns)) for ids in spare.values() for pk in ids]
        self._run(
            "DROP TABLE IF EXISTS {staged}",
            "CREATE TEMPORARY TABLE {staged} AS SELECT id, 0 AS stays, {columns} FROM {table} WHERE 1 = 0",
        )
        # One transaction, but not Django's, which on SQLite takes the write lock.
        sqlite = connection.vendor == "sqlite"
        self._run(*["SAVEPOINT staging"] * sqlite)
        try:
            insert_rows(self.name, ("id", "stays", *store.columns), entries)
        finally:
            self._run(*["RELEASE staging"] * sqlite)
        self._run("CREATE INDEX {staged}_id ON {staged} (id)", *["ANALYZE {staged}"] * (not sqlite))

    def write(self) -> None:
        values = ", ".join(map(connection.ops.quote_name, self.values))
        self._run(
            "DELETE FROM {table} WHERE id IN (SELECT id FROM {staged} WHERE stays = 0)",
            f"UPDATE {{table}} SET ({values}) = (SELECT {values} FROM {{staged}} WHERE id = {{table}}.id) "
            "WHERE id IN (SELECT id FROM {staged})",
            "INSERT INTO {table} ({columns}) SELECT {columns} FROM {staged} WHERE id IS NULL",
            "DROP TABLE {staged}",
        )

    def _run(self, *statements: str) -> None:
        quote = connection.ops.quote_name
        table, columns = quote(self.store.model._meta.db_table), ", ".join(map(quote, self.store.columns))
        with connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement.format(staged=self.name, table=table, columns=columns))
