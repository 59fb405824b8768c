"""Giving a row another code, and removing an old one."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from apps.plant import checks, old_codes, renaming
from apps.plant.models import OldCode
from apps.plant.views.lists import store_or_404
from apps.ui import formats
from apps.ui.forms import FormPage
from apps.ui.versions import Fact, Version
from lotline.tables import TABLES
from lotline.tables.schema import MAX_CODE


class RenameForm(forms.Form):
    def __init__(self, *args: Any, column: str, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields[column] = forms.CharField(
            label=_("New code"),
            max_length=MAX_CODE,
            help_text=_("Files may go on using the old code. Programs that name it in the API need the new one."),
        )


class Rename(FormPage):
    template_name = "plant/rename.html"
    form_class = RenameForm
    locks = False  # sales go on while the stored plans are rewritten
    submit_label = _("Rename")
    success_message = _("The code has been changed everywhere.")

    def get_object(self) -> Any:
        self.store = store_or_404(self.kwargs["table"])
        if self.store.name not in checks.DEFINING:
            raise Http404
        self.declared = TABLES[self.store.name]
        return get_object_or_404(self.store.queryset(), pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return _("Rename %(row)s") % {"row": self.object}

    def get_subtitle(self) -> str:
        text = _("The code changes in every table, record and plan. That takes %(time)s.")
        return text % {"time": formats.roughly(renaming.seconds_needed())}

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"column": self.declared.key[0]}

    def get_version(self) -> Version:
        return {"code": Fact(_("Code"), self.object.code)}

    def get_success_url(self) -> str:
        return reverse("plant:edit", args=[self.store.name, self.object.pk])

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        self.cancel_url = self.get_success_url()
        return super().get_context_data(declared=self.declared, **extra)

    def save(self, form: RenameForm) -> None:
        renaming.rename(self.request.user, self.store, self.object, form.cleaned_data[self.declared.key[0]])


@require_POST
def remove_old_code(request: HttpRequest, pk: int) -> HttpResponse:
    old = get_object_or_404(OldCode, pk=pk)
    row = get_object_or_404(store_or_404(old.table).queryset(), code=old.code)
    old_codes.remove(request.user, old)
    messages.success(request, _("Files can no longer use “%(old)s”.") % {"old": old})
    return redirect("plant:edit", old.table, row.pk)
