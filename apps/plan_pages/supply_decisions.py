"""What components and optional shifts ask of the planner today."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from apps.operations.live.services import buying
from apps.plan_pages.views.components import NO_SUPPLIER, component_url
from apps.planning.models import SavedPlan
from apps.plant import state
from apps.plant.models import Recipe, ShiftDecision
from apps.ui import formats, names
from apps.ui.decisions import Decision
from apps.ui.menu import Action
from lotline.model.records import PLANNED

AHEAD = timedelta(days=3)  # enough to cover a weekend


def components(in_force: SavedPlan) -> Iterator[Decision]:
    if not Recipe.objects.exists():
        return
    needs, by_supplier = buying.needs_of(in_force), defaultdict(list)
    today = state.today()
    for row in needs.orders:
        if row.order_date < today + AHEAD:
            by_supplier[row.supplier].append(row)
    for supplier, rows in by_supplier.items():
        count = len({row.component for row in rows})
        text = ngettext(
            "Order %(count)s component by %(day)s.", "Order %(count)s components, the first by %(day)s.", count
        )
        late = _("%(count)s late") % {"count": sum(row.late for row in rows)} if rows[0].late else ""
        yield Decision(
            f"components {supplier}",
            "order",
            text % {"count": count, "day": formats.short_day(rows[0].order_date)},
            reverse(
                "plan_pages:purchases", args=[in_force.pk], query={"supplier": supplier or NO_SUPPLIER, "due": "soon"}
            ),
            _("See the orders"),
            " · ".join(filter(None, (supplier, late))),
            rows[0].order_date,
            subject=ngettext("%(count)s component", "%(count)s components", count) % {"count": count},
            cause=" · ".join(filter(None, (supplier, late))),
        )
    for short in [row for row in needs.overdrafts if row.day < today + 2 * buying.SOON][:5]:
        values = {"component": names.named("component", short.component), "day": formats.short_day(short.day)}
        yield Decision(
            f"overdraft {short.component}",
            "component",
            _("The plan in force runs out of %(component)s on %(day)s.") % values,
            component_url(in_force, short.component),
            _("See its stock"),
            _("A new order would come too late. Get an earlier delivery, or plan again."),
            short.day,
            subject=str(values["component"]),
            cause=_("A new order would come too late"),
        )
    for receipt in buying.overdue():
        values = {"component": names.named("component", receipt.component_id), "day": formats.short_day(receipt.date)}
        yield Decision(
            f"overdue component {receipt.component_id} {receipt.date}",
            "delivery",
            _("A delivery of %(component)s was due on %(day)s.") % values,
            reverse("plan_pages:receive_component", args=[in_force.pk, receipt.pk]),
            _("Receive"),
            day=receipt.date,
            more=(Action(_("Give it a new date"), reverse("plant:edit", args=["component_receipts", receipt.pk])),),
            units=receipt.quantity,
            subject=str(values["component"]),
        )


def shifts(in_force: SavedPlan) -> Iterator[Decision]:
    """Those that are inside the crews' notice, or soon will be."""
    now = state.now()
    until = now + timedelta(hours=state.plant_settings().shift_notice_hours) + AHEAD
    waiting = ShiftDecision.objects.filter(decision=PLANNED, start__gte=now, start__lt=until).order_by("start")
    if starts := list(waiting.values_list("start", flat=True)):
        text = ngettext(
            "Confirm or rule out %(count)s optional shift, on %(day)s.",
            "Confirm or rule out %(count)s optional shifts, the first on %(day)s.",
            len(starts),
        )
        yield Decision(
            "optional shifts",
            "order",
            text % {"count": len(starts), "day": formats.short_day(starts[0].date())},
            reverse("plan_pages:shifts", args=[in_force.pk], query={"state": PLANNED}),
            _("Decide"),
            day=starts[0].date(),
            subject=ngettext("%(count)s optional shift", "%(count)s optional shifts", len(starts))
            % {"count": len(starts)},
        )
