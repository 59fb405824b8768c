from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.plan_pages import supply_decisions
from apps.plan_pages.tabs import PAGES
from apps.planning.selectors import current_plan, plan_in_force
from apps.plant.models import Component, Line, Product
from apps.ui.decisions import Decision
from apps.ui.finding import Found, coded
from apps.ui.menu import Entry

ENTRIES = [
    Entry(
        _("Gantt chart"),
        "plan_pages:current",
        "gantt",
        "gantt",
        args=("gantt",),
        covers=("plan_pages:gantt",),
        manual="plans#the-gantt-chart",
    ),
    Entry(_("Current plan"), "plan_pages:home", icon="calendar-range", order=10, home=True, manual="plans"),
    Entry(_("All plans"), "plan_pages:plans", order=20, covers=("operations:automatic",), manual="planning"),
    *(Entry(label, "plan_pages:current", args=(page,), tab=False) for page, label in PAGES.items() if page != "gantt"),
]


def find(request: Any, text: str) -> Iterator[Found]:
    """Products and lines lead to their place in the current plan, or to their row where it lacks them."""
    if not request.user.can_plan:
        return
    plan = current_plan()

    def product_url(code: str) -> str:
        if plan and plan.outlooks.filter(product=code).exists():
            return reverse("plan_pages:product", args=[plan.pk], query={"code": code})
        return reverse("plant:edit", args=["products", Product.objects.get(code=code).pk])

    def line_url(code: str) -> str:
        if plan and any(line["line"] == code for line in plan.summary["lines"]):
            return reverse("plan_pages:utilization", args=[plan.pk], fragment=f"line-{quote(code, safe='')}")
        return reverse("plant:edit", args=["lines", Line.objects.get(code=code).pk])

    def component_url(code: str) -> str:
        if plan and plan.in_force:
            return reverse("plan_pages:component", args=[plan.pk], query={"code": code})
        return reverse("plant:edit", args=["components", Component.objects.get(code=code).pk])

    yield Found(_("Components"), coded("component", text, "box", component_url), order=35)
    yield Found(_("Products"), coded("product", text, "box", product_url), order=10)
    yield Found(_("Lines"), coded("line", text, "factory", line_url), order=30)


def decisions(request: Any) -> Iterator[Decision]:
    if in_force := plan_in_force():
        yield from supply_decisions.components(in_force)
        yield from supply_decisions.shifts(in_force)
