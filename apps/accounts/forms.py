from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import password_validation
from django.contrib.auth.forms import AuthenticationForm
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.ui.fields import CodeField


def _language() -> forms.ChoiceField:
    return forms.ChoiceField(
        label=_("Language"), required=False, choices=[("", _("As in the browser")), *settings.LANGUAGES]
    )


class CodesField(forms.CharField):
    """A list of customers, one on each line. Text that names none is left for `save_user` to judge."""

    widget = forms.Textarea(attrs={"rows": 3})

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        customer = CodeField("customer", strict=False)
        return list(dict.fromkeys(customer.clean(line) for line in super().clean(value).splitlines() if line.strip()))


class LoginForm(AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("The user name or the password is wrong."),
    }


class ProfileForm(forms.ModelForm):
    language = _language()

    class Meta:
        model = User
        fields = ["name", "language"]


class UserForm(forms.ModelForm):
    language = _language()
    new_password = forms.CharField(
        label=_("New password"),
        required=False,
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        help_text=_("Setting one also lifts a lock after failed logins."),
    )
    customers = CodesField(
        label=_("Only these customers"),
        required=False,
        help_text=_(
            "For sales staff: customers' codes or names, one on each line. Leave it empty to allow all customers."
        ),
    )

    class Meta:
        model = User
        fields = ["username", "name", "role", "language", "new_password", "customers", "is_active"]
        help_texts = {
            "role": _("Sales look up and book. Planners also plan and change data. Admins also manage users."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk is None:
            password = self.fields["new_password"]
            password.label, password.help_text = (
                _("Password"),
                _("Leave it empty for a program that uses only the API."),
            )

    def clean_new_password(self) -> str:
        if password := self.cleaned_data["new_password"]:
            password_validation.validate_password(password, User(username=self.cleaned_data.get("username", "")))
        return password


class TokenForm(forms.Form):
    user = forms.ModelChoiceField(
        User.objects.filter(is_active=True), label=_("User"), help_text=_("The token may do what this user may.")
    )
    name = forms.CharField(label=_("Used by"), max_length=100, help_text=_("Such as: the nightly upload from the ERP."))
