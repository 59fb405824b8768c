"""A form page: a form, and the service that it calls."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils.decorators import classonlymethod
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _
from django.views.generic import FormView

from apps.ui import submissions, versions
from apps.ui.menu import Action, Label
from apps.ui.pages import Page
from apps.ui.versions import Fact, Version

__all__ = ["Action", "FormPage"]


class FormPage(Page, FormView):
    template_name = "ui/form.html"
    submit_label: Label = _("Save")
    success_message: Label = _("Saved.")
    cancel_url: Label = ""
    locks = True  # False where the service does slow work first, and then checks again under the lock

    object: Any = None
    version: Version | None = None
    is_redrawn = False

    def get_object(self) -> Any:
        """The instance that a model form edits; None for a new one."""
        return None

    def save(self, form: Any) -> Any:
        """Call the service. A `ValidationError` is shown on the form; a response replaces the redirect."""
        raise NotImplementedError

    def get_version(self) -> Version:
        """What the form rests on. Unless a page says more, that is the stored values that its fields start from."""
        stored = self.form.initial.keys() - self.request.GET.keys()
        fields = [field for field in self.form.visible_fields() if field.name in stored]
        return {field.name: Fact(field.label, self.form.initial[field.name]) for field in fields}

    @cached_property
    def form(self) -> Any:
        return self.get_form()

    @classonlymethod
    def as_view(cls, **options: Any) -> Any:
        view = super().as_view(**options)
        return versions.under_lock(view) if cls.locks else view

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.object = self.get_object()
        return super().dispatch(request, *args, **kwargs)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.version = self.get_version()  # before the form is checked, which writes into a model form's instance
        if why := versions.refusal(request, self.version):
            return self.form_stale(why)
        self.version = versions.as_drawn(request, self.version)
        return self.form_valid(self.form) if self.form.is_valid() else self.form_invalid(self.form)

    def form_stale(self, why: str) -> HttpResponse:
        """Show the form as things stand now, with what the person had typed."""
        typed = typed_in(self.form, self.request)
        self.is_redrawn = True
        form = self.get_form()
        form.initial = {**form.initial, **typed}
        advice = _("What you typed is kept. Check it, and send it again.") if typed else ""
        messages.error(self.request, f"{why} {advice}".strip())
        return self.render_to_response(self.get_context_data(form=form))

    def get_form_kwargs(self) -> dict[str, Any]:
        options = super().get_form_kwargs()
        if self.is_redrawn:
            del options["data"], options["files"]
        if hasattr(self.get_form_class(), "_meta"):
            options["instance"] = self.object
        return options

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        version = self.get_version() if self.version is None else self.version
        return super().get_context_data(**{"form": self.form, "version": version, **extra})

    def form_valid(self, form: BaseForm) -> HttpResponse:
        try:
            outcome = self.save(form)
        except ValidationError as error:
            show_error(form, error)
            return self.form_invalid(form)
        submissions.mark_done(self.request)
        if self.success_message:
            messages.success(self.request, self.success_message)
        return outcome if isinstance(outcome, HttpResponse) else super().form_valid(form)


def typed_in(form: BaseForm, request: HttpRequest) -> dict[str, Any]:
    """By field, the entries that differ from what the form first showed."""
    shown = versions.carried(request) or {}
    typed = {}
    for bound in form.visible_fields():
        if bound.field.disabled:
            continue
        try:
            value = bound.field.to_python(bound.data)
        except ValidationError:
            value = bound.data
        before = shown.get(bound.name)
        # A drop-down sends a number as text.
        is_untouched = bound.name in shown and versions.plain(value) in (before, str(before))
        if not is_untouched:
            typed[bound.name] = value
    return typed


def show_error(form: BaseForm, error: ValidationError) -> None:
    """Put a service's refusal beside its field, or on top where the form has no such field."""
    by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
    for name, texts in by_field.items():
        for text in texts:
            form.add_error(name if name in form.fields else None, text)
