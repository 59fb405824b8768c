"""Search that ignores case and accents, and takes Turkish İ, I, ı and i for one letter."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from django.db.models import Func, Model, Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.db.models.lookups import Contains

ACCENTS = "[\u0300-\u036f]"
MAX_WORDS = 10

Row = TypeVar("Row", bound=Model)
_accents = re.compile(ACCENTS)


def fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    return _accents.sub("", unicodedata.normalize("NFKD", text)).lower().replace("ı", "i").replace("ς", "σ")


class Fold(Func):
    """`fold`, in the database."""

    function = "lotline_fold"
    output_field = TextField()

    def as_postgresql(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        plain = f"regexp_replace(normalize(%(expressions)s, NFKD), '{ACCENTS}', '', 'g')"
        return self.as_sql(compiler, connection, template=f"translate(lower({plain}), 'ıς', 'iσ')", **extra)


def teach_sqlite(connection: Any, **signal: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function(Fold.function, 1, lambda text: text and fold(text), deterministic=True)


def words(text: str) -> list[str]:
    return fold(text.replace("\0", "")).split()[:MAX_WORDS]


def search(rows: QuerySet[Row], fields: Sequence[str], text: str) -> QuerySet[Row]:
    """The rows in which each word of `text` is part of one of `fields`."""
    for word in words(text):
        rows = rows.filter(Q(*(Contains(Fold(Cast(field, TextField())), word) for field in fields), _connector=Q.OR))
    return rows


def matches(values: Iterable[object], text: str) -> bool:
    """`search`, for a row that is not in the database."""
    haystack = fold("\n".join(str(value) for value in values if value is not None))
    return all(word in haystack for word in words(text))
