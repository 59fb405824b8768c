"""Error answers: a page for people, JSON under /api/. None of them needs the database."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.ui import storage


def refuse(request: HttpRequest, status: int, title: str, text: str, retry_after: int | None = None) -> HttpResponse:
    response: HttpResponse
    if request.path.startswith("/api/") or request.headers.get("HX-Request"):
        response = JsonResponse({"detail": text}, status=status)
    else:
        page = render_to_string("ui/error.html", {"status": status, "title": title, "text": text})
        response = HttpResponse(page, status=status)
    if retry_after is not None:
        response["Retry-After"] = retry_after
    return response


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if storage.is_lack_of_room(exception):  # Django reports a session that it could not save in this way
        return disk_full(request)
    text = _("The request is malformed or too large, or was sent to a name that is not this server's LOTLINE_URL.")
    return refuse(request, 400, _("Bad request"), text)


def forbidden(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    text = str(exception or "") or _("Your role does not allow this. An admin can change your role.")
    return refuse(request, 403, _("Not allowed"), text)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    text = _("Nothing was saved. Go back, reload the page and send the form again. Cookies must be allowed.")
    return refuse(request, 403, _("This form has expired"), text)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, 404, _("Not found"), _("There is nothing at this address. It may have been deleted."))


def server_error(request: HttpRequest) -> HttpResponse:
    if storage.is_lack_of_room(sys.exception()):
        return disk_full(request)
    return refuse(request, 500, _("Something went wrong"), _("The fault is ours. The server's log has the details."))


def unavailable(request: HttpRequest) -> HttpResponse:
    text = _("The database does not answer. Try again in a moment.")
    return refuse(request, 503, _("Lotline is not available"), text, retry_after=5)


def disk_full(request: HttpRequest) -> HttpResponse:
    storage.was_full.set()
    text = _("The server's disk is full or cannot be written to, so this was not saved. Ask an admin to make room.")
    return refuse(request, 503, _("The disk is full"), text, retry_after=60)
