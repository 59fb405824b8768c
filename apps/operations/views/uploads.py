"""Recording output, deliveries and shipments from a file."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from apps.operations.floor.services import uploads
from apps.operations.floor.services.doubts import Doubtful
from apps.operations.forms import UploadForm
from apps.operations.views.base import recording_tabs
from apps.operations.views.reporting import ask_to_confirm
from apps.ui import formats
from apps.ui.downloads import attachment
from apps.ui.forms import FormPage
from apps.ui.lists import Action
from lotline.tables import BadInput, Sheet, workbook_bytes
from lotline.tables.questions import QUESTIONS

MOST_FAULTS = 50


class Upload(FormPage):
    title = _("Record")
    subtitle = _("A file is recorded whole or not at all, and the same file twice counts once.")
    template_name = "operations/upload.html"
    form_class = UploadForm
    submit_label = pgettext_lazy("button", "Record")
    success_url = reverse_lazy("operations:upload")
    success_message = ""
    asked = ("decimal", "date_order")

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        unsaid = [("", _("Tell from the file"))]
        form.fields["table"].choices = unsaid + [(name, formats.message(t.label)) for name, t in uploads.TABLES.items()]
        for option in self.asked:
            question = QUESTIONS[option]
            answers = unsaid + [(value, formats.message(label)) for value, label in question.answers.items()]
            form.fields[option] = forms.ChoiceField(
                label=formats.message(question.label), choices=answers, required=False
            )
        return form

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(**context) | {"tables": uploads.TABLES.values()}

    def get_tabs(self) -> list[tuple[str, str]]:
        return recording_tabs()

    def get_actions(self) -> list[Action]:
        return [Action(_("Empty workbook"), reverse("operations:upload-template"), icon="download")]

    def save(self, form: Any) -> None:
        file = form.cleaned_data["file"]
        options = {name: value for name in ("table", *self.asked) if (value := form.cleaned_data[name])}
        sure = bool(form.data.get("sure"))
        try:
            tally = uploads.record_file(file.read(), file.name, self.request.user, sure, **options)
        except Doubtful as doubt:
            *causes, advice = ask_to_confirm(form, doubt, gettext("Choose the file again too."))
            raise forms.ValidationError([gettext("Nothing was recorded."), *causes[:MOST_FAULTS], advice]) from doubt
        except BadInput as bad:
            causes = [fault.render(gettext) for fault in bad.faults[:MOST_FAULTS]]
            raise forms.ValidationError([gettext("Nothing was recorded."), *causes]) from bad
        done = gettext("Rows recorded: %(recorded)s. Skipped as recorded before: %(repeated)s.")
        messages.success(self.request, done % tally._asdict())


@require_safe
def upload_template(request: HttpRequest) -> HttpResponse:
    sheets = [
        Sheet(name, table.names, [], notes=[formats.message(column.note) for column in table.columns])
        for name, table in uploads.TABLES.items()
    ]
    return attachment(workbook_bytes(sheets), "floor-reports.xlsx")
