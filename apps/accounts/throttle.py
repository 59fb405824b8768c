"""The limit on a user's requests, pages and API together. Each web process counts for itself."""

from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.core.cache import cache
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import exceptions, throttling
from rest_framework.request import Request

if TYPE_CHECKING:
    from rest_framework.views import APIView


def seconds_to_wait(user: Any) -> int:
    """Count a request. 0 while the user is within this minute's limit."""
    minute, second = divmod(int(timezone.now().timestamp()), 60)
    key = f"requests:{user.pk}:{minute}"
    cache.add(key, 0, timeout=120)
    return 60 - second if cache.incr(key) > settings.REQUESTS_PER_MINUTE else 0


def refusal() -> str:
    return _("A user may make %(limit)s requests a minute.") % {"limit": settings.REQUESTS_PER_MINUTE}


class ApiThrottle(throttling.BaseThrottle):
    def allow_request(self, request: Request, view: "APIView") -> bool:
        if wait := seconds_to_wait(request.user):
            raise exceptions.Throttled(wait, refusal())
        return True
