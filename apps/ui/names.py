"""The names behind codes. Every page shows them, and higher apps know them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from django.utils.html import format_html
from django.utils.translation import gettext as _

from apps.ui.search import fold
from lotline.model.messages import Message


class Named(NamedTuple):
    code: str
    name: str = ""
    priority: int | None = None  # a customer's

    def __str__(self) -> str:
        return f"{self.code} · {self.name}" if self.name else self.code


_sources: dict[str, tuple[Any, tuple[str, ...]]] = {}
_remembered: ContextVar[dict[str, dict[str, Named]] | None] = ContextVar("names", default=None)


def provide(kind: str, model: Any, *more_fields: str) -> None:
    _sources[kind] = model, ("code", "name", *more_fields)


@contextmanager
def remembered() -> Iterator[None]:
    """Read each kind at most once, however many codes a page shows."""
    token = _remembered.set({})
    try:
        yield
    finally:
        _remembered.reset(token)


def by_code(kind: str) -> dict[str, Named]:
    """Every `product`, `line`, `customer` or `component`."""
    held = _remembered.get()
    held = {} if held is None else held
    if kind not in held and kind in _sources:
        model, fields = _sources[kind]
        held[kind] = {row[0]: Named(*row) for row in model.objects.order_by("code").values_list(*fields)}
    return held.get(kind, {})


def code_of(value: Any) -> str:
    return str(getattr(value, "code", value) or "")


def named(kind: str, code: Any) -> Named:
    """A code that is no longer in the tables stands alone. As text, the result reads `code · name`."""
    return by_code(kind).get(code_of(code)) or Named(code_of(code))


def shown(kind: str, code: Any) -> str:
    """Markup for a code with its name, and a customer's priority."""
    row = named(kind, code)
    name = format_html(' <span class="name">{}</span>', row.name) if row.name not in ("", row.code) else ""
    priority = _("Priority %(priority)s") % {"priority": row.priority}
    badge = "" if row.priority is None else format_html(' <span class="badge">{}</span>', priority)
    return format_html('<span class="named">{}{}{}</span>', row.code, name, badge)


def shown_unlabelled(text: Any) -> str:
    """`shown`, where it is not known what `text` is the code of, if of anything."""
    kinds = [kind for kind in _sources if text in by_code(kind)]
    return shown(kinds[0], text) if len(kinds) == 1 else format_html("{}", text)


def in_sentence(message: Message) -> Message:
    """With the name behind each code."""
    values = dict(message.values)
    for kind in values.keys() & _sources.keys():
        if isinstance(code := values[kind], str) and (name := named(kind, code).name):
            values[kind] = f"{code} ({name})"
    return Message(message.template, values)


def meant_by(text: str, rows: Mapping[str, Named]) -> list[Named]:
    """The rows whose code is `text`, or else whose whole name is. Part of one is too easily the wrong product."""
    if text in rows:
        return [rows[text]]
    typed = _spelling(text)
    by_name = (row for row in rows.values() if typed in (_spelling(row.name), _spelling(str(row))))
    return [row for row in rows.values() if _spelling(row.code) == typed] or list(by_name) if typed else []


def _spelling(text: str) -> list[str]:
    return fold(text.replace("·", " ")).split()
