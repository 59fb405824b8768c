"""The times of automatic plans."""

from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.audit import Action, form_changes, record
from apps.operations import forms
from apps.operations.models import AutomaticPlans
from apps.operations.replanning.services import automatic
from apps.planning.models import Origin, SavedPlan
from apps.plant import state
from apps.ui.forms import FormPage


class Automatic(FormPage):
    title = _("Automatic plans")
    subtitle = _("They leave drafts. Nothing changes on the floor until one is published.")
    template_name = "operations/automatic.html"
    form_class = forms.AutomaticPlansForm

    def get_object(self) -> AutomaticPlans:
        return automatic.timetable()

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        row, now, zone = automatic.timetable(), timezone.now(), state.zone()
        return super().get_context_data(**context) | {
            "next_weekly": row.weekly and automatic.next_time(now, zone, row.weekly_time, row.weekly_day),
            "next_daily": row.daily and automatic.next_time(now, zone, row.daily_time),
            "recent": SavedPlan.objects.filter(origin__in=(Origin.WEEKLY, Origin.DAILY)).defer("summary")[:8],
        }

    def save(self, form: Any) -> None:
        with state.locked():
            form.instance.checked_until = timezone.now()  # a time set to earlier today is for the next day
            form.save()
            record(self.request.user, Action.CHANGED, "automatic_plans", changes=form_changes(form))

    def get_success_url(self) -> str:
        return reverse("operations:automatic")
