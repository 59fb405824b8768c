"""How one table of `lotline.tables` is kept in a model: read as records, and written by difference."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple

from django.db import connection, models
from django.utils.functional import cached_property

from apps.ui.prepared import fetch
from lotline.model.plant import Plant
from lotline.tables.pairing import pair_rows

Row = Any  # a named tuple of `lotline.model.records`
BATCH = 5000  # rows a statement: well under either database's limit on parameters


class Written(NamedTuple):
    added: int = 0
    changed: int = 0
    removed: int = 0


class Origin(NamedTuple):
    """Who writes, and from what. Only stock has a use for it."""

    user: Any = None
    note: str = ""
    counted: Collection[str] | None = None  # the products whose stock was counted, where not all were


class Difference(NamedTuple):
    added: list[Row]
    changed: dict[int, Row]  # by id
    removed: list[int]

    @property
    def written(self) -> Written:
        return Written(len(self.added), len(self.changed), len(self.removed))


@dataclass(frozen=True, eq=False)
class Store:
    name: str
    model: Any
    record: Any
    key: tuple[str, ...] = ()  # record fields by which a changed row keeps its id
    renamed: Mapping[str, str] = field(default_factory=dict)  # record field to model field, where they differ
    pages: bool = True  # whether it gets the standard list, form and API route
    cached: bool = False  # large and seldom changed, so kept in memory between reads

    @cached_property
    def fields(self) -> dict[str, Any]:
        """The model's field for each field of the record."""
        return {name: self.model._meta.get_field(self.renamed.get(name, name)) for name in self.record._fields}

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return tuple(field.attname for field in self.fields.values())

    @cached_property
    def _optional_text(self) -> tuple[int, ...]:
        """Where the model has "" for the record's None."""
        fields = self.fields.values()
        return tuple(n for n, field in enumerate(fields) if isinstance(field, models.CharField) and field.blank)

    def queryset(self) -> "models.QuerySet[Any]":
        """The model's rows that are rows of the table."""
        return self.model.objects.order_by("pk")

    def read(self, **filters: Any) -> tuple[Row, ...]:
        return tuple(self._records(self._values().filter(**filters)))

    def look_up(self, **filters: Any) -> tuple[Row, ...]:
        """`read`, for a few rows that are often asked for, by codes and dates."""
        return tuple(self._records(fetch(self._values, **filters)))

    def row_of(self, instance: models.Model) -> Row:
        return next(self._records([[getattr(instance, column) for column in self.columns]]))

    def values_of(self, row: Row) -> dict[str, Any]:
        return dict(zip(self.columns, self._stored(row), strict=True))

    def kept_elsewhere(self, instance: Any) -> tuple[str, str] | None:
        """Why this row is not edited like the others, and the address of the page that knows more."""
        return None

    def mark_entered(self, instance: Any) -> None:
        """Set what a new row that a person enters needs in order to outlive uploads."""

    def mark_deleted(self, instance: Any) -> None:
        """Make ready a row that a person is about to delete."""

    def hidden_values(self) -> dict[str, int]:
        """For a `cached` store: what each new row holds beside the record's fields, by column."""
        return {}

    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        """What the table would hold once `rows` were written to it."""
        return tuple(rows)

    def from_now_on(self, rows: Sequence[Row], after: Plant) -> Sequence[Row]:
        """The checked rows of an upload or Undo, so that they change nothing that is past. `after` is its plant."""
        return rows

    def keep_past(self, rows: Sequence[Row]) -> None:
        """Under the lock, before an upload or Undo writes anything: note what has happened under the rows held."""

    def compare(
        self, rows: Iterable[Row], key_of: Callable[[Row], Hashable] | None = None, settle: bool = True
    ) -> Difference:
        """What writing `rows` would do. A changed row keeps its id by `key_of`, or else by the store's own key."""
        if key_of is None and self.key:
            key_of = self._key
        return difference_of(*self.held(), self.settled(rows) if settle else tuple(rows), key_of)

    def save(self, difference: Difference, origin: Origin) -> None:
        """Add and change rows. Removing comes later, when no other table names them any more."""
        for pk, row in difference.changed.items():
            self.model.objects.filter(pk=pk).update(**self.values_of(row))
        for rows in batches(difference.added):
            self._insert(rows)

    def remove(self, ids: Sequence[int]) -> None:
        for batch in batches(ids):
            self.model.objects.filter(pk__in=batch).delete()

    def _values(self) -> "models.QuerySet[Any, Any]":
        return self.queryset().values_list(*self.columns)

    def _insert(self, rows: list[Row]) -> None:
        if not self.cached:
            self.model.objects.bulk_create(self.model(**self.values_of(row)) for row in rows)
            return
        hidden = self.hidden_values()
        values = [(*row, *hidden.values()) for row in rows]  # the large tables hold only text and numbers
        insert_rows(self.model._meta.db_table, (*self.columns, *hidden), values)

    def held(self) -> tuple[list[int], tuple[Row, ...]]:
        """The ids and their rows. Rows made here come first, so that of two equal rows theirs is the one kept."""
        rows = self.queryset().order_by("-local", "pk") if hasattr(self.model, "local") else self.queryset()
        values = list(rows.values_list("pk", *self.columns))
        return [row[0] for row in values], tuple(self._records(row[1:] for row in values))

    def _key(self, row: Row) -> tuple[Any, ...]:
        return tuple(getattr(row, name) for name in self.key)

    def _records(self, values: Iterable[Sequence[Any]]) -> Iterator[Row]:
        if not self._optional_text:
            return map(self.record._make, values)
        # In batches, since no other request runs while `zip` turns rows into columns.
        return chain.from_iterable(map(self._with_blanks_as_none, batches(values)))

    def _with_blanks_as_none(self, values: list[Sequence[Any]]) -> Iterator[Row]:
        columns: list[Sequence[Any]] = list(zip(*values, strict=True))
        for place in self._optional_text:
            columns[place] = [text or None for text in columns[place]]
        return map(self.record._make, zip(*columns, strict=True))

    def _stored(self, row: Row) -> list[Any]:
        return ["" if value is None and n in self._optional_text else value for n, value in enumerate(row)]


def difference_of(
    ids: Sequence[int], held: Sequence[Row], rows: Sequence[Row], key_of: Callable[[Row], Hashable] | None
) -> Difference:
    """What turns the `held` rows, which have these ids, into `rows`."""
    paired = pair_rows(held, rows, key_of)
    changed = {ids[place]: row for place, row in paired.changed.items()}
    return Difference(paired.added, changed, [ids[place] for place in paired.removed])


def batches(items: Iterable[Any]) -> Iterator[list[Any]]:
    remaining = iter(items)
    while batch := list(islice(remaining, BATCH)):
        yield batch


def insert_rows(table: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Values as the database takes them. Model instances would take most of an upload's time."""
    quote = connection.ops.quote_name
    target = f"{quote(table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", rows)
