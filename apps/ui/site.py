"""The plant's name, currency and time zone, which every page needs and a higher app knows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from django.utils import timezone


class Site(NamedTuple):
    name: str = ""
    currency: str = ""
    time_zone: str = "UTC"


_provider: Callable[[], Site] = Site
_active: ContextVar[Site | None] = ContextVar("site", default=None)


def provide(provider: Callable[[], Site]) -> None:
    global _provider
    _provider = provider


def current() -> Site:
    return _active.get() or _provider()


@contextmanager
def activated() -> Iterator[None]:
    """Look the site up once, and show times in its zone."""
    site = _provider()
    token = _active.set(site)
    try:
        with timezone.override(site.time_zone or "UTC"):
            yield
    finally:
        _active.reset(token)
