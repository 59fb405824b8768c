"""Users and tokens, for admins."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse, reverse_lazy
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django.views.decorators.http import require_POST
from django_tables2 import TemplateColumn

from apps.accounts import services
from apps.accounts.forms import TokenForm, UserForm
from apps.accounts.models import Token, User
from apps.accounts.views import user_of
from apps.ui import names
from apps.ui.access import ADMINS, allow
from apps.ui.columns import Badge, Moment, Sentence, Text, YesNo
from apps.ui.forms import FormPage
from apps.ui.lists import ListPage
from apps.ui.menu import Action, Label


class Codes(Sentence):
    css = ""

    def render(self, value: list[str]) -> str:
        return ", ".join(str(names.named("customer", code)) for code in value) or str(_("All"))

    value = render


class AccessList(ListPage):
    title = _("Users and tokens")
    roles = ADMINS

    def get_tabs(self) -> list[tuple[Label, str]]:
        return [(_("Users"), reverse("accounts:users")), (_("API tokens"), reverse("accounts:tokens"))]


class Users(AccessList):
    columns = {
        "username": Text(_("User name"), linkify=lambda record: reverse("accounts:user", args=[record.pk])),
        "name": Text(_("Full name")),
        "role": Badge(_("Role"), tones={"admin": "warn", "planner": "info", "sales": "good"}),
        "customers": Codes(_("Customers")),
        "is_active": YesNo(_("May log in")),
        "last_login": Moment(_("Last login")),
    }
    search = ("username", "name")
    download_name = "users"

    def get_rows(self) -> QuerySet[User]:
        return User.objects.all()

    def get_actions(self) -> list[Action]:
        return [Action(_("Add a user"), reverse("accounts:add_user"), "plus", primary=True)]


class EditUser(FormPage):
    roles = ADMINS
    form_class = UserForm
    success_url = cancel_url = reverse_lazy("accounts:users")

    def get_object(self) -> User | None:
        return get_object_or_404(User, pk=self.kwargs["pk"]) if self.kwargs else None

    def get_title(self) -> Label:
        return _("Change a user") if self.object else _("Add a user")

    def save(self, form: UserForm) -> HttpResponse | None:
        services.save_user(form.instance, user_of(self.request), form.cleaned_data["new_password"])
        if form.instance != self.request.user:
            return None
        update_session_auth_hash(self.request, form.instance)
        return None if form.instance.is_admin else redirect("home")


class Tokens(AccessList):
    columns = {
        "name": Text(_("Used by")),
        "user__username": Text(_("User")),
        "prefix": Text(_("Begins with")),
        "created_at": Moment(pgettext_lazy("when it was created", "Created")),
        "used_at": Moment(_("Last used")),
        "revoke": TemplateColumn(
            template_name="accounts/revoke.html", verbose_name="", orderable=False, exclude_from_export=True
        ),
    }
    search = ("name", "user__username", "prefix")
    download_name = "tokens"
    empty_title = _("No tokens yet")
    empty_text = _("A token lets another program, such as your ERP, use the API in a user's name.")

    def get_rows(self) -> QuerySet[Token]:
        return Token.objects.select_related("user")

    def get_actions(self) -> list[Action]:
        return [
            Action(_("API reference"), reverse("api-docs"), "file"),
            Action(_("Add a token"), reverse("accounts:add_token"), "plus", primary=True),
        ]


class AddToken(FormPage):
    title = _("Add a token")
    roles = ADMINS
    form_class = TokenForm
    success_message = ""
    cancel_url = reverse_lazy("accounts:tokens")

    def save(self, form: TokenForm) -> HttpResponse:
        key = services.issue_token(form.cleaned_data["user"], form.cleaned_data["name"], user_of(self.request))
        response = render(self.request, "accounts/new_token.html", {"key": key})
        add_never_cache_headers(response)
        return response


@allow(ADMINS)
@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    services.revoke_token(get_object_or_404(Token, pk=pk), user_of(request))
    messages.success(request, _("The token no longer works."))
    return redirect("accounts:tokens")
