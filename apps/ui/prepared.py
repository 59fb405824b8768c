"""Queries that are compiled once. Building one takes Django twenty times as long as the database takes to answer it,
which matters on the few paths that make a dozen small queries and must answer in milliseconds."""

from collections.abc import Callable, Collection
from datetime import date
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import QuerySet

Value = str | int | date  # not a bool or a datetime, which Django does not pass on as they are
MOST_KEPT = 200  # for each connection; every length of a list is a query of its own


def fetch(query: Callable[[], QuerySet[Any, Any]], **filters: Value | Collection[Value]) -> list[tuple[Any, ...]]:
    """The rows of `query().filter(**filters)`, as tuples. `query` must always return the same `values_list`."""
    connection = connections[DEFAULT_DB_ALIAS]
    given = {name: value if isinstance(value, Value) else [*dict.fromkeys(value)] for name, value in filters.items()}
    lists = [value if isinstance(value, list) else [value] for value in given.values()]
    if not all(lists):
        return []
    adapt = connection.ops.adapt_datefield_value
    values = [adapt(value) if isinstance(value, date) else value for values in lists for value in values]
    kept = vars(connection).setdefault("prepared", {})
    key = (query, *given, *map(len, lists))
    if key not in kept:
        if len(kept) >= MOST_KEPT:
            kept.clear()
        kept[key] = _compile(query(), given, values)
    compiler, sql, fixed = kept[key]
    with connection.cursor() as cursor:
        cursor.execute(sql, [*fixed, *values])
        return list(compiler.results_iter([cursor.fetchall()], tuple_expected=True))


def _compile(rows: QuerySet[Any, Any], filters: dict[str, Any], values: list[Any]) -> tuple[Any, str, list[Any]]:
    for name, value in filters.items():
        rows = rows.filter(**{name: value})
    compiler = rows.query.get_compiler(DEFAULT_DB_ALIAS)
    sql, parameters = compiler.as_sql()
    fixed = len(parameters) - len(values)
    if list(parameters[fixed:]) != values:
        raise TypeError(f"The filters {list(filters)} do not reach the database as they are.")
    return compiler, sql, list(parameters[:fixed])
