"""Stale is refused: a form carries the facts that it was drawn from, and they must still hold when it is sent."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from datetime import date, datetime
from functools import wraps
from hashlib import sha256
from typing import Any, NamedTuple, TypeVar

from django.contrib import messages
from django.core import signing
from django.db import transaction
from django.db.models import Model
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.translation import gettext as _

from apps.ui import formats
from apps.ui.menu import Label
from apps.ui.submissions import page_of

FIELD = "form_version"
DECIMALS = 6  # in a message


class Fact(NamedTuple):
    label: Label
    value: Any
    # Where the entries choose which part of the value matters: from the value then, the changes that do, in sentences.
    news: Callable[[Any], Iterable[str]] | None = None


class Digest(str):
    """Stands for a value that is too long, or of no use, to show."""

    @classmethod
    def of(cls, value: object) -> "Digest":
        return cls(sha256(repr(value).encode()).hexdigest()[:24])


Version = Mapping[str, Fact]
View = Callable[..., Any]
Row = TypeVar("Row", bound=Model)

_lock: Callable[[], AbstractContextManager[Any]] = transaction.atomic


def provide_lock(lock: Callable[[], AbstractContextManager[Any]]) -> None:
    """The write lock belongs to a higher app."""
    global _lock
    _lock = lock


def plain(value: Any) -> Any:
    """A value as it is carried and compared: the same in every language."""
    if isinstance(value, Model):
        return plain(value.pk)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if value is None or value == "":
        return None
    return value if isinstance(value, int | float) else str(value)


def written(version: Version) -> str:
    """The text of the hidden field."""
    values = {name: plain(fact.value) for name, fact in version.items()}
    return signing.Signer(salt=FIELD).sign_object(values, compress=True)


def carried(request: HttpRequest) -> dict[str, Any] | None:
    """The values that a posted form was drawn from. None if it names none."""
    if not request.POST.get(FIELD):
        return None
    try:
        return dict(signing.Signer(salt=FIELD).unsign_object(request.POST[FIELD]))
    except signing.BadSignature:
        return {}  # so it is stale


def refusal(request: HttpRequest, now: Version) -> str:
    """What has changed since the posted form was drawn, for its sender. Empty if nothing has."""
    then = carried(request)
    if then is None:
        return ""
    changes = [change for name, fact in now.items() if name in then for change in _changes(fact, then[name])]
    if not changes and now.keys() <= then.keys():
        return ""
    return " ".join([_("Nothing was saved, because this has changed since you opened the page."), *changes])


def as_drawn(request: HttpRequest, now: Version) -> Version:
    """The version for a form that comes back with an error: its sender has still not seen what has changed."""
    then = carried(request) or {}
    return {name: fact._replace(value=then.get(name, fact.value)) for name, fact in now.items()}


def of_rows(rows: Iterable[Row], fact_of: Callable[[Row], Fact], is_met: Callable[[Row], bool]) -> Fact:
    """For a form whose entries choose its row. It rests on the rows that they meet, and on there being no new such."""
    facts = {row: fact_of(row) for row in rows}

    def news(then: dict[str, Any]) -> list[str]:
        met = [(fact, then.get(str(row.pk))) for row, fact in facts.items() if is_met(row)]
        return [change for fact, before in met for change in _changes(fact, before)]

    return Fact("", {row.pk: fact.value for row, fact in facts.items()}, news)


def _changes(fact: Fact, before: Any) -> Iterable[str]:
    if fact.news:
        return fact.news(before)
    return [] if before == plain(fact.value) else [_change(fact, before)]


def _change(fact: Fact, before: Any) -> str:
    if isinstance(fact.value, Digest):
        return _("%(what)s: changed.") % {"what": fact.label}
    values = {"what": fact.label, "before": _shown(before, fact.value), "now": _shown(plain(fact.value), fact.value)}
    return _("%(what)s: was %(before)s, is now %(now)s.") % values


def _shown(value: Any, like: Any) -> str:
    if value is None or value == []:
        return formats.NOTHING
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, int | float):
        return formats.quantity(value, DECIMALS)
    if isinstance(value, list):
        return "; ".join(_shown(item, None) for item in value)
    if isinstance(like, date):
        return formats.moment(value) if isinstance(like, datetime) else formats.day(value)
    return str(value)


def under_lock(view: View) -> View:
    """Hold the write lock while a form with a version is handled, so that what was checked holds when it is written."""

    @wraps(view)
    def locking(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not request.POST.get(FIELD):
            return view(request, *args, **kwargs)
        with _lock():
            return view(request, *args, **kwargs)

    return locking


def rests_on(
    version_of: Callable[..., Version], typed: Mapping[str, Label] | None = None, locks: bool = True
) -> Callable[[View], View]:
    """Make a function view refuse a stale form, and lead back to its page.

    `version_of` takes the view's arguments. `typed` has the labels of the fields whose entries the refusal repeats.
    `locks` is as on `FormPage`.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def checking(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            if request.POST.get(FIELD) and (why := refusal(request, version_of(request, *args, **kwargs))):
                messages.error(request, " ".join([why, *_entries(request, typed or {})]))
                return HttpResponseRedirect(page_of(request))
            response: HttpResponse = view(request, *args, **kwargs)
            return response

        return under_lock(checking) if locks else checking

    return decorate


def _entries(request: HttpRequest, labels: Mapping[str, Label]) -> list[str]:
    sentence = _("You had entered “%(text)s” under “%(what)s”.")
    given = [name for name in labels if request.POST.get(name)]
    return [sentence % {"text": request.POST[name], "what": labels[name]} for name in given]
