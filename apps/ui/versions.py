"""Stale is refused: a form carries the facts that it was drawn from, and they must still hold when it is sent."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from datetime import date, datetime
from functools import wraps
from hashlib import sha256
from typing import Any, NamedTuple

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


class Digest(str):
    """Stands for a value that is too long, or of no use, to show."""

    @classmethod
    def of(cls, value: object) -> "Digest":
        return cls(sha256(repr(value).encode()).hexdigest()[:24])


Version = Mapping[str, Fact]
View = Callable[..., Any]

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
    changed = [name for name, fact in now.items() if name not in then or then[name] != plain(fact.value)]
    if not changed:
        return ""
    changes = [_change(now[name], then[name]) for name in changed if name in then]
    return " ".join([_("Nothing was saved, because this has changed since you opened the page."), *changes])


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
