"""What the pages share on which output, deliveries and shipments are reported."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django import forms
from django.db.models import Max, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.operations.floor.services.doubts import Doubtful
from apps.operations.views.base import PrefilledPage
from apps.ui import formats
from apps.ui.versions import Fact, Version

LATELY = timedelta(hours=1)  # within which a colleague's report of the same quantity is likely of the same goods
MOST_TOLD = 5


def ask_to_confirm(form: forms.BaseForm, doubt: Doubtful, help_text: str = "") -> list[str]:
    """Give the form its tick, and return what to say."""
    form.fields["sure"] = forms.BooleanField(label=_("Yes, that is right"), required=False, help_text=help_text)
    return [*doubt.messages, _("Correct it, or confirm it below.")]


class DoubtingPage(PrefilledPage):
    """Has a `quantity`, which may be far more than was expected."""

    def record(self, entries: dict[str, Any], sure: bool) -> None:
        """Call the service, which may raise `Doubtful` unless the person is `sure`."""
        raise NotImplementedError

    def save(self, form: Any) -> None:
        try:
            self.record(form.cleaned_data, sure=bool(form.data.get("sure")))
        except Doubtful as doubt:
            raise forms.ValidationError({"quantity": " ".join(ask_to_confirm(form, doubt))}) from doubt


class ReportPage(DoubtingPage):
    """Opens blank, so it rests on nobody else having reported what is then typed into it."""

    recorded_at = "recorded_at"  # the look-up of when a report was made

    def get_reports(self) -> QuerySet[Any]:
        raise NotImplementedError

    def alike(self, entries: dict[str, Any]) -> Q:
        """Finds the reports that may be of the same goods."""
        raise NotImplementedError

    def get_version(self) -> Version:
        latest = self.get_reports().aggregate(latest=Max("pk", default=0))["latest"]
        # A form that is drawn in answer to a post has been told of the reports up to `latest`.
        seen = {"latest": latest, "is_told": self.request.method == "POST"}
        return {"reports": Fact(_("Latest reports"), seen, self._news)}

    def _news(self, seen: dict[str, Any]) -> Iterator[str]:
        if not self.form.is_valid():
            return
        entries = self.form.cleaned_data
        unseen = Q(pk__gt=seen["latest"])
        if not seen["is_told"]:
            lately = Q(**{f"{self.recorded_at}__gte": timezone.now() - LATELY})
            unseen |= lately & Q(quantity=entries["quantity"]) & ~Q(user=self.request.user)
        reports = self.get_reports().filter(self.alike(entries), unseen).order_by("-pk")
        found = reports.values_list("user__username", "quantity", self.recorded_at)[:MOST_TOLD]
        for user, quantity, moment in found:
            yield _("%(user)s recorded %(quantity)s of %(product)s (%(moment)s).") % {
                "user": user or formats.NOTHING,
                "quantity": formats.quantity(quantity),
                "product": entries["product"],
                "moment": formats.moment(moment),
            }
        if found:
            yield _("If yours is the same, it is in already.")
