from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from apps.accounts import throttle
from apps.accounts.models import User
from apps.ui import errors
from apps.ui.access import roles_for
from apps.ui.middleware import Middleware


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
            # A part of a page must not be replaced by the login form.
            in_part = request.headers.get("HX-Request")
            return HttpResponseClientRefresh() if in_part else redirect_to_login(request.get_full_path())
        if request.user.role not in roles_for(view, request.method):
            return errors.forbidden(request)
        if wait := throttle.seconds_to_wait(request.user):
            return errors.refuse(request, 429, _("Too many requests"), throttle.refusal(), retry_after=wait)
        return None
