"""Putting a draft in force."""

from collections.abc import Sequence
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.operations.floor.services.dispatching import GRACE, dispatch
from apps.operations.live.selectors.supply import project_in_force
from apps.operations.models import SpecialOrder
from apps.operations.own_changes import already_in
from apps.operations.replanning.selectors.drafts import pins_once_published, projected_if_published, proposed_overtime
from apps.operations.replanning.selectors.out_of_date import why_out_of_date
from apps.operations.replanning.services.shifts import open_planned
from apps.planning.errors import PlanConflict
from apps.planning.models import SavedPlan
from apps.planning.revising import finish_results
from apps.planning.selectors import load_inputs, plan_in_force
from apps.planning.services import locked_plan
from apps.plant import state
from apps.plant.models import Overtime
from apps.plant.tables import current_plant, read_table, write_tables
from apps.ui import formats
from lotline.explain.plan_differences import OrderChange, compare_orders
from lotline.model.parts import rows_of
from lotline.projection import Delivery


def publish(saved: SavedPlan, user: Any, revision: int | None = None) -> SavedPlan:
    """Make a draft the plan in force. `revision` is the one that the planner saw."""
    with state.locked():
        saved = finish_results(locked_plan(saved))
        if saved.in_force:
            return saved
        if not saved.is_done:
            raise PlanConflict(_("Only a finished plan can be published."))
        if not saved.is_draft:
            raise PlanConflict(_("A later plan has replaced this one. Plan again instead."))
        if revision not in (None, saved.revision):
            raise PlanConflict(_("This draft has changed since you opened it. Look at it again, then publish."))
        _require_accepted_orders(saved)
        if reason := why_out_of_date(saved):
            raise PlanConflict(reason)
        with already_in(saved):
            _enter_overtime(saved, user)
            _enter_pins(saved, user)
        replaced = plan_in_force()
        SavedPlan.objects.filter(in_force=True).update(in_force=False)
        saved.in_force, saved.published_at, saved.published_by = True, timezone.now(), user
        saved.save(update_fields=["in_force", "published_at", "published_by"])
        audit.record(
            user, audit.Action.PUBLISHED, "plan", str(saved.pk), {"plan": [replaced and replaced.pk, saved.pk]}
        )
        open_planned(saved)
        dispatch(saved)
    return saved


def promises_broken_by(draft: SavedPlan) -> list[OrderChange]:
    """The orders that would become late, or later, were the draft published now."""
    if plan_in_force() is None:
        return []
    return [row for row in compare_orders(*deliveries_around(draft)) if row.is_worse]


def deliveries_around(draft: SavedPlan) -> tuple[Sequence[Delivery], Sequence[Delivery]]:
    """Today's orders under the plan in force, and were the draft published now."""
    with state.snapshot():
        plant = current_plant().with_clock_stopped()
        # Orders go before every forecast, which matters only where it empties a tank.
        plant = plant.replace(**rows_of(plant, plant.semi_finished.followed, ["forecasts"]))
        return project_in_force(plant).deliveries, projected_if_published(draft, plant).deliveries


def _enter_overtime(draft: SavedPlan, user: Any) -> None:
    for row in proposed_overtime(draft):
        if Overtime.objects.filter(line=row.line, start__lte=row.start, end__gte=row.end).exists():
            continue
        if row.start < state.now() - GRACE:
            message = _("This draft needs overtime on %(line)s from %(start)s, which is past. Try the remedy again.")
            raise PlanConflict(message % {"line": row.line, "start": formats.moment(row.start)})
        with state.changing("overtime"):
            values = {"end": row.end, "reason": row.reason or ""}
            entered, _new = Overtime.objects.update_or_create(line=row.line, start=row.start, defaults=values)
            audit.record(user, audit.Action.CREATED, "overtime", str(entered), {"end": f"{row.end:%Y-%m-%d %H:%M}"})


def _enter_pins(draft: SavedPlan, user: Any) -> None:
    held = set(read_table("pinned_runs"))
    pins = set(pins_once_published(draft, held))
    if pins == held:
        return
    write_tables({"pinned_runs": sorted(pins)})
    now = state.now()
    for action, changed in ((audit.Action.DELETED, held - pins), (audit.Action.CREATED, pins - held)):
        for pin in sorted(changed):
            if pin.start >= now - GRACE:  # an earlier one is spent, which is nobody's doing
                name = f"{pin.product} {pin.line} {pin.start:%Y-%m-%d %H:%M}"
                audit.record(user, action, "pinned_runs", name, {"quantity": pin.quantity})


def _require_accepted_orders(plan: SavedPlan) -> None:
    """A plan must not make goods for an order that nobody has accepted."""
    special = {order.order for order in load_inputs(plan).orders if order.kind == "special"}
    unplaced = special - {order.order for order in read_table("orders", kind="special")} if special else special
    # Asked for before the plan was made: an uploaded order may happen to have the number of a later request.
    requests = (
        SpecialOrder.objects.filter(asked_at__lte=plan.created_at)
        .exclude(status=SpecialOrder.Status.ACCEPTED)
        .only("pk")
    )
    for request in requests if unplaced else ():
        if request.number in unplaced:
            message = _("This draft belongs to %(number)s. Accept that special order to publish it.")
            raise PlanConflict(message % {"number": request.number})
