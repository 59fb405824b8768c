from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRedirect, HttpResponseClientRefresh

from apps.accounts import throttle
from apps.accounts.models import User
from apps.ui import errors
from apps.ui.access import READING, roles_for
from apps.ui.middleware import Middleware
from apps.ui.submissions import page_of


class AccessMiddleware(Middleware):
    """Lets a page be seen only by the roles that it names, in the user's own language."""

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if isinstance(request.user, User) and request.user.language:
            translation.activate(request.user.language)
        return self.get_response(request)

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *arguments: Any) -> HttpResponse | None:
        if not getattr(view, "login_required", True):  # login, health, and the API, which checks for itself
            return None
        if not isinstance(request.user, User):
            return _to_login(request)
        if request.user.role not in roles_for(view, request.method):
            return errors.forbidden(request)
        if wait := throttle.seconds_to_wait(request.user):
            return errors.refuse(request, 429, _("Too many requests"), throttle.refusal(), retry_after=wait)
        return None


def _to_login(request: HttpRequest) -> HttpResponse:
    """The login then leads to the page that the person was on: what a form posts to may be no page."""
    in_part = "HX-Request" in request.headers  # a part of a page must not be replaced by the login form
    if request.method in READING:
        return HttpResponseClientRefresh() if in_part else redirect_to_login(request.get_full_path())
    if request.path == reverse("accounts:logout"):
        return redirect_to_login(reverse("home"))
    messages.warning(request, _("Nothing was done, because your login had expired. Please do it again."))
    login = reverse("accounts:login", query={"next": page_of(request), "expired": 1})
    return HttpResponseClientRedirect(login) if in_part else redirect(login)
