"""Every route of the site."""

import re
from collections.abc import Callable
from typing import NamedTuple

from django.urls import URLResolver, get_resolver
from django.utils.regex_helper import normalize


class Route(NamedTuple):
    name: str
    template: str  # with a %(name)s for each argument
    view: Callable

    def path(self, **arguments):
        """An address of this route. An argument that is not given is 1."""
        return re.sub(r"%\((\w+)\)s", lambda place: str(arguments.get(place[1], 1)), self.template)


def all_routes(patterns=None, namespace="", prefix="/"):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        template = prefix + normalize(pattern.pattern.regex.pattern)[0][0]
        if isinstance(pattern, URLResolver):
            inner = f"{namespace}{pattern.namespace}:" if pattern.namespace else namespace
            yield from all_routes(pattern.url_patterns, inner, template)
        else:
            yield Route(f"{namespace}{pattern.name}", template, pattern.callback)
