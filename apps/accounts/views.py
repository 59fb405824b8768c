"""Logging in, and a user's own account."""

from typing import Any, cast

from django.conf import settings
from django.contrib.auth import forms as auth_forms
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth import views as auth_views
from django.http import HttpRequest, HttpResponse
from django.urls import reverse, reverse_lazy
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from apps.accounts import services
from apps.accounts.forms import LoginForm, ProfileForm
from apps.accounts.models import User
from apps.ui import errors, formats
from apps.ui.access import EVERYONE
from apps.ui.forms import FormPage
from apps.ui.menu import Action, Label


def user_of(request: HttpRequest) -> User:
    """The user of a view that needs a login."""
    return cast(User, request.user)


class Login(auth_views.LoginView):
    template_name = "accounts/login.html"
    form_class = LoginForm
    redirect_authenticated_user = True


class Logout(auth_views.LogoutView):
    roles = EVERYONE


def locked_out(request: HttpRequest, *details: Any, **more: Any) -> HttpResponse:
    seconds = int(settings.AXES_COOLOFF_TIME.total_seconds())
    text = _("Try again in %(time)s, or ask an admin for a new password.") % {"time": formats.duration(seconds)}
    return errors.refuse(request, 429, str(_("Too many failed logins")), text, retry_after=seconds)


class AccountPage(FormPage):
    title = _("Your account")
    roles = EVERYONE
    success_url = reverse_lazy("accounts:profile")

    def get_subtitle(self) -> Label:
        user = user_of(self.request)
        return " · ".join([user.username, user.get_role_display(), *user.customers])


class Profile(AccountPage):
    form_class = ProfileForm

    def get_actions(self) -> list[Action]:
        return [Action(_("Change password"), reverse("accounts:password"))]

    def get_object(self) -> User:
        return User.objects.get(pk=user_of(self.request).pk)

    def save(self, form: ProfileForm) -> None:
        services.save_user(form.instance, by=form.instance)
        translation.activate(form.instance.language or translation.get_language_from_request(self.request))


class Password(AccountPage):
    form_class = auth_forms.PasswordChangeForm
    submit_label = _("Change password")
    success_message = _("Your password has been changed.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"user": User.objects.get(pk=user_of(self.request).pk)}

    def save(self, form: Any) -> None:
        services.save_user(form.user, by=form.user, password=form.cleaned_data["new_password1"])
        self.request.user = form.user
        update_session_auth_hash(self.request, form.user)
