"""The batches in stock, and a planner's decision on one."""

from typing import Any

from django import forms
from django.http import Http404
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.operations.floor.selectors.batches import BatchRow, batch_rows
from apps.operations.floor.services import batches
from apps.operations.views.base import ButtonColumn, recording_tabs
from apps.plant import ledger
from apps.plant.models import Movement
from apps.ui import formats, names
from apps.ui.columns import Badge, Coded, Day, Number
from apps.ui.forms import FormPage
from apps.ui.lists import Action, Choice, ListPage
from apps.ui.numbers import NumberField
from apps.ui.versions import Fact, Version
from lotline.tables.schema import MAX_CODE, MAX_NUMBER, MAX_TEXT

STATUS_LABELS = {
    "too_old": _("Too old"),
    "held": pgettext_lazy("batch", "Held"),
    "free": pgettext_lazy("batch", "Can ship"),
}


class Batches(ListPage):
    title = _("Record")
    subtitle = _("Stock by batch. Release one early, hold it longer, or reject it: promises follow at once.")
    search = ("product",)
    download_name = "batches"
    empty_title = _("No stock")
    empty_text = _("Counts, output and goods received appear here, each with its dates of release and expiry.")

    def get_tabs(self) -> list[tuple[str, str]]:
        return recording_tabs()

    def get_filters(self) -> list[Choice]:
        product = self.request.GET.get("product")
        linked = [Choice("product", _("Product"), [(product, str(names.named("product", product)))])] if product else []
        return [*linked, Choice("status", _("Status"), list(STATUS_LABELS.items()))]

    def get_rows(self) -> list[dict[str, Any]]:
        wanted = self.request.GET.get("status", "")
        return [
            row._asdict()
            | {"status": str(STATUS_LABELS[row.status]), "presumed": row.presumed or None, "url": _url(row)}
            for row in batch_rows(self.request.GET.get("product", ""))
            if wanted in ("", row.status)
        ]

    def get_columns(self) -> dict[str, Any]:
        tones = {str(STATUS_LABELS["too_old"]): "bad", str(STATUS_LABELS["held"]): "warn"}
        return {
            "product": Coded("product", _("Product"), attrs={"td": {"class": "words stacked"}}),
            "status": Badge(_("Status"), tones=tones),
            "quantity": Number(_("Quantity")),
            "presumed": Number(_("Of it presumed")),
            "released": Day(_("Release date")),
            "last_day": Day(_("Can ship until")),
            "expires": Day(_("Expiry date")),
            "url": ButtonColumn(_("Decide"), lambda row: row["url"]),
        }

    def get_actions(self) -> list[Action]:
        return [Action(_("Stock ledger"), reverse("plant:ledger"), icon="list")]


def _url(row: BatchRow) -> str:
    naming = {"product": row.product, "released": row.released, "expires": row.expires}
    return reverse("operations:batch", query={name: str(value) for name, value in naming.items() if value})


class BatchName(forms.Form):
    product = forms.CharField(max_length=MAX_CODE, strip=False)
    released = forms.DateField(required=False)
    expires = forms.DateField(required=False)


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(
        label=_("Decision"),
        choices=[
            ("", "–"),
            ("release", _("Release it now")),
            ("hold", _("Hold it until a day")),
            ("reject", _("Reject it, or write it off")),
        ],
    )
    until = forms.DateField(label=_("Hold until"), required=False, help_text=_("The first day on which it may ship."))
    quantity = NumberField(
        label=_("Quantity"), min_value=0, max_value=MAX_NUMBER, required=False, help_text=_("Blank: all of the batch.")
    )
    note = forms.CharField(label=_("Reason"), max_length=MAX_TEXT, required=False)


class DecideOnBatch(FormPage):
    form_class = DecisionForm
    submit_label = pgettext_lazy("button", "Record")
    success_message = _("The decision is recorded, and promises allow for it.")

    @cached_property
    def batch(self) -> dict[str, Any]:
        name = BatchName(self.request.GET)
        if not name.is_valid():
            raise Http404
        return name.cleaned_data

    def get_title(self) -> str:
        return gettext("A batch of %(product)s") % {"product": names.named("product", self.batch["product"])}

    def get_subtitle(self) -> str:
        dates = (self.batch["released"], self.batch["expires"])
        rows = batch_rows(self.batch["product"])
        units = sum(row.quantity for row in rows if (row.released, row.expires) == dates)
        released, expires = (formats.day(day) if day else "–" for day in dates)
        facts = {"quantity": formats.quantity(units), "released": released, "expires": expires}
        return gettext("Quantity: %(quantity)s. Release date: %(released)s. Expiry date: %(expires)s.") % facts

    def get_version(self) -> Version:
        """Not the quantity, which grows by the minute while the batch is being made."""
        decided = Movement.objects.filter(product=self.batch["product"], kind__in=ledger.DECISIONS)
        return {"decisions": Fact(_("Decisions on this product's batches"), decided.count())}

    def get_success_url(self) -> str:
        return reverse("operations:batches")

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        self.cancel_url = self.get_success_url()
        return super().get_context_data(**extra)

    def save(self, form: DecisionForm) -> None:
        batches.decide(**self.batch, **form.cleaned_data, user=self.request.user)
