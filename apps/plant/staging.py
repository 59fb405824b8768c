"""Making a large write ready before the lock is taken, for which bookings wait."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

from django.db import Error, connection

from apps.plant.state import locked
from apps.plant.stores import Difference, Row, Store, Written, difference_of, insert_rows
from lotline.tables import TABLES

ATTEMPTS = 3  # at making a write ready while others go on changing what it rests on


class Staged(Protocol):
    """A table's new rows, which no reader sees yet. They hold while the table is unchanged."""

    written: Written

    def write(self) -> None:
        """Under the lock."""

    def discard(self) -> None:
        """Give up the rows, unless they have been written."""


class StagingStore(Store):
    """A store with its own way of staging."""

    def staged(self, difference: Difference, held: dict[int, Row]) -> Staged:
        raise NotImplementedError


class Prepared(Protocol):
    staged: dict[str, Staged]  # by table

    def holds(self) -> bool:
        """Under the lock: whether what the slow work rested on is unchanged."""


Ready = TypeVar("Ready", bound=Prepared)


def stage(store: Store, rows: Iterable[Row]) -> Staged:
    """Make ready to have a `cached` store hold these rows."""
    ids, held = store.held()
    # A row that differs only in its figures is changed in place, which leaves the indexes alone.
    difference = difference_of(ids, held, tuple(rows), TABLES[store.name].key_of)
    if isinstance(store, StagingStore):
        return store.staged(difference, dict(zip(ids, held, strict=True)))
    return StagedInPlace(store, difference)


@contextmanager
def discarding(staged: dict[str, Staged]) -> Iterator[None]:
    """Afterwards, give up whatever was staged and not written."""
    try:
        yield
    finally:
        for table in staged.values():
            with suppress(Error):  # it is then cleared away as if its worker had been killed
                table.discard()


@contextmanager
def locked_when_ready(prepare: Callable[[], Ready]) -> Iterator[Ready]:
    """The lock, with a result of `prepare` that still holds. Only as a last resort is that called under the lock."""
    for _ in range(ATTEMPTS):
        ready = prepare()
        with discarding(ready.staged), locked():
            if ready.holds():
                yield ready
                return
    with locked():
        ready = prepare()
        with discarding(ready.staged):
            yield ready


class StagedInPlace:
    """Written in three statements, from a temporary table, which needs no lock. Only its own thread sees that."""

    def __init__(self, store: Store, difference: Difference) -> None:
        self.store, self.name = store, f"staged_{store.name}"
        table = TABLES[store.name]
        self.written = difference.written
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
        hidden = self.store.hidden_values()
        names = "".join(f", {connection.ops.quote_name(name)}" for name in hidden)
        numbers = "".join(f", {number:d}" for number in hidden.values())
        self._run(
            "DELETE FROM {table} WHERE id IN (SELECT id FROM {staged} WHERE stays = 0)",
            f"UPDATE {{table}} SET ({values}) = (SELECT {values} FROM {{staged}} WHERE id = {{table}}.id) "
            "WHERE id IN (SELECT id FROM {staged})",
            f"INSERT INTO {{table}} ({{columns}}{names}) SELECT {{columns}}{numbers} FROM {{staged}} WHERE id IS NULL",
            "DROP TABLE {staged}",
        )

    def discard(self) -> None:
        self._run("DROP TABLE IF EXISTS {staged}")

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
