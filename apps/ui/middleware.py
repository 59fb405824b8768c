import logging
from collections.abc import Callable

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from apps.ui import errors, names, site, storage

logger = logging.getLogger(__name__)


class Middleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response


class RefusalMiddleware(Middleware):
    """Turns away, with a reason, what no view could handle."""

    FORM_BYTES = 2**20  # allowed for the rest of a form that holds a file

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):  # PostgreSQL cannot hold one
            return errors.refuse(request, 400, _("Bad request"), _("The address holds a null character."))
        length = str(request.META.get("CONTENT_LENGTH") or "")
        if length.isdecimal() and int(length) > settings.MAX_UPLOAD_BYTES + self.FORM_BYTES:
            text = _("An upload may have at most %(limit)s MB.") % {"limit": settings.MAX_UPLOAD_BYTES // 2**20}
            return errors.refuse(request, 413, _("The file is too large"), text)
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if storage.is_lack_of_room(exception):
            logger.error("The disk is full at %s", request.path, exc_info=exception)
            return errors.disk_full(request)
        if isinstance(exception, OperationalError | InterfaceError) and not settings.DEBUG:
            logger.error("The database failed at %s", request.path, exc_info=exception)
            return errors.unavailable(request)
        return None


class SiteMiddleware(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponse:
        try:
            with site.activated(), names.remembered():
                return self.get_response(request)
        except (OperationalError, InterfaceError) as error:
            logger.error("The database cannot be reached: %s", error)
            return errors.disk_full(request) if storage.is_lack_of_room(error) else errors.unavailable(request)
