"""What every page of a plan has: the plan, its tabs, and what the planner should know before trusting it."""

from typing import Any

from django.db.models import Q
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.functional import cached_property
from django.views.generic import TemplateView, View
from django.views.generic.base import ContextMixin

from apps.operations.live.selectors.outlook import outlook
from apps.operations.models import Edit, SpecialOrder
from apps.operations.replanning.selectors.drafts import proposed_overtime
from apps.operations.replanning.services.remedies import applied_in
from apps.plan_pages import tabs
from apps.plan_pages.forms import PlanRequestForm
from apps.plan_pages.input_changes import changed_table_labels
from apps.planning.models import ACTIVE, Origin, SavedPlan, Status
from apps.planning.results import PlanOutlook
from apps.planning.revising import finish_all_results, finish_results
from apps.ui.versions import Digest, Fact, Version


def get_plan(pk: int, for_chart: bool = False) -> SavedPlan:
    if not for_chart:
        finish_all_results()
    return get_object_or_404(SavedPlan.objects.select_related("requested_by", "published_by"), pk=pk)


def product_url(saved: SavedPlan) -> str:
    """The page takes the code as `?code=`, since a code may hold any character."""
    return reverse("plan_pages:product", args=[saved.pk])


def version_of(saved: SavedPlan) -> Version:
    """So that nobody discards edits that they have not seen."""
    return {"revision": Fact(str(saved), Digest.of(saved.revision))}


def plan_context(request: HttpRequest, saved: SavedPlan) -> dict[str, Any]:
    later_drafts = Q(status=Status.DONE, published_at=None, pk__gt=saved.pk) & ~Q(origin=Origin.SPECIAL_ORDER)
    wanted = Q(in_force=True) | Q(status__in=ACTIVE) | later_drafts
    others = list(SavedPlan.objects.filter(wanted).exclude(pk=saved.pk).defer("summary"))
    in_force = next((other for other in others if other.in_force), None)
    navigation = tabs.navigation(saved, (request.resolver_match and request.resolver_match.url_name) or "")
    is_live = saved.in_force or saved.is_draft
    makes_room = saved.is_draft and saved.origin == Origin.SPECIAL_ORDER
    overtaken = saved.is_draft and in_force is not None and in_force.pk != saved.replaces_id
    later_draft = next((other for other in others if other.is_draft), None) if is_live else None
    newer = [other for other in (later_draft, in_force if overtaken else None) if other and not _holds(other, saved)]
    return {
        "plan": saved,
        "plan_version": version_of(saved),
        "summary": saved.summary,
        "plan_pages": navigation,
        "has_shifts": navigation.has["shifts"],
        "product_url": product_url(saved),
        "plan_form": PlanRequestForm(),
        "other_in_force": in_force,
        "overtaken": overtaken,
        "other_active": next((other for other in others if other.is_active), None),
        "later_draft": later_draft,
        "carry_onto": newer[0] if newer and saved.is_draft and Edit.objects.filter(plan=saved).exists() else None,
        "remedy": applied_in(saved),
        "overtime": proposed_overtime(saved) if saved.is_draft else (),
        "special_order": SpecialOrder.objects.filter(draft=saved).first() if makes_room else None,
        "changed_tables": changed_table_labels(saved) if is_live else [],
    }


def _holds(newer: SavedPlan, edited: SavedPlan) -> bool:
    """Whether it was made from the edited plan as that is now."""
    return newer.parent_id == edited.pk and newer.created_at > (edited.finished_at or edited.created_at)


class PlanMixin(ContextMixin, View):
    """For a page that needs results. An unfinished plan has only its overview."""

    plan: SavedPlan
    needs_results = True
    is_chart = False
    is_brief = False  # whether a brief `outlook` has all that it shows

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.plan = get_plan(kwargs["pk"], self.is_chart)
        if self.plan.outdated and not self.plan.outlooks.exists():  # a special order's draft, just made
            self.plan = finish_results(self.plan)
        if self.needs_results and not self.plan.is_done:
            return redirect(self.plan)
        return super().dispatch(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | plan_context(self.request, self.plan) | self.page_context()

    @cached_property
    def outlook(self) -> PlanOutlook:
        return outlook(self.plan, self.is_brief)

    def page_context(self) -> dict[str, Any]:
        return {}


class PlanPage(PlanMixin, TemplateView):
    pass
