"""Search that ignores case and accents, and takes Turkish İ, I, ı and i for one letter."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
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


def search(
    rows: QuerySet[Row], fields: Sequence[str], text: str, named: Mapping[str, Mapping[str, object]] | None = None
) -> QuerySet[Row]:
    """The rows in which each word of `text` is part of one of `fields`, or of a name.

    `named` gives, for each field that holds a code, the names by code.
    """
    for word in words(text):
        found: list[Any] = [Contains(Fold(Cast(field, TextField())), word) for field in fields]
        for field, names in (named or {}).items():
            found.append((f"{field}__in", [code for code, name in names.items() if word in fold(str(name))]))
        rows = rows.filter(Q(*found, _connector=Q.OR))
    return rows


def matches(values: Iterable[object], text: str) -> bool:
    """`search`, for a row that is not in the database."""
    haystack = fold("\n".join(str(value) for value in values if value is not None))
    return all(word in haystack for word in words(text))


def rank(code: str, name: str, text: str) -> tuple[bool, int, str]:
    """Sorts matches: a whole code first, then where the letters begin a word."""
    own = fold(f"{code} {name}").split()
    inside = sum(not any(part.startswith(word) for part in own) for word in words(text))
    return fold(code) != fold(text), inside, code
