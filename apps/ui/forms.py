"""A form page: a form, and the service that it calls."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils.translation import gettext_lazy as _
from django.views.generic import FormView

from apps.ui.menu import Action, Label
from apps.ui.pages import Page

__all__ = ["Action", "FormPage"]


class FormPage(Page, FormView):
    template_name = "ui/form.html"
    submit_label: Label = _("Save")
    success_message: Label = _("Saved.")
    cancel_url: Label = ""

    object: Any = None

    def get_object(self) -> Any:
        """The instance that a model form edits; None for a new one."""
        return None

    def save(self, form: Any) -> Any:
        """Call the service. A `ValidationError` is shown on the form; a response replaces the redirect."""
        raise NotImplementedError

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.object = self.get_object()
        return super().dispatch(request, *args, **kwargs)

    def get_form_kwargs(self) -> dict[str, Any]:
        is_model_form = hasattr(self.get_form_class(), "_meta")
        return super().get_form_kwargs() | ({"instance": self.object} if is_model_form else {})

    def form_valid(self, form: BaseForm) -> HttpResponse:
        try:
            outcome = self.save(form)
        except ValidationError as error:
            show_error(form, error)
            return self.form_invalid(form)
        if self.success_message:
            messages.success(self.request, self.success_message)
        return outcome if isinstance(outcome, HttpResponse) else super().form_valid(form)


def show_error(form: BaseForm, error: ValidationError) -> None:
    """Put a service's refusal beside its field, or on top where the form has no such field."""
    by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
    for name, texts in by_field.items():
        for text in texts:
            form.add_error(name if name in form.fields else None, text)
