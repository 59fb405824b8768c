"""The plan that follows a good snapshot, and its publishing."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from apps.erp import selectors
from apps.erp.models import Snapshot
from apps.operations.replanning.services import automatic
from apps.operations.replanning.services.publishing import promises_broken_by, publish
from apps.planning.errors import PlanConflict
from apps.planning.models import ACTIVE, SavedPlan
from apps.planning.selectors import plan_in_force
from apps.plant.state import data_version, locked
from lotline.model.messages import Message, say
from lotline.tables.faults import some

WHOLE_NIGHT = {"stock", "orders", "receipts"}


def take_turn() -> None:
    last = selectors.standing().select_related("upload", "plan").order_by("-pk").first()
    if last is None:
        return
    if not last.planned and _night_is_over(last) and not Snapshot.objects.filter(plan__status__in=ACTIVE).exists():
        with locked():
            if Snapshot.objects.filter(pk=last.pk, planned=False).update(planned=True):
                plan = automatic.start_morning_plan(timezone.now())
                Snapshot.objects.filter(pk=last.pk).update(plan=plan, publishing=plan is not None)
    elif last.publishing and last.plan and not last.plan.is_active:
        _finish(last, last.plan)


def _night_is_over(last: Snapshot) -> bool:
    """Lists that come one by one get one plan."""
    waited = timezone.now() - (last.upload.applied_at or last.upload.created_at)
    return set(last.findings["tables"]) >= WHOLE_NIGHT or waited >= timedelta(seconds=settings.ERP_QUIET_SECONDS)


def _finish(last: Snapshot, plan: SavedPlan) -> None:
    wanted, version = plan.is_draft and automatic.timetable().publish, data_version()
    withheld = _objection(plan) if wanted else None
    if plan.status == "failed":
        withheld = say("The morning's plan could not be made.")
    with locked():
        if wanted and withheld is None:
            if version != data_version():  # a sale has come in between: look again at the next turn
                return
            try:
                publish(plan, None, revision=1)
            except PlanConflict as conflict:
                withheld = say("The morning's plan was not published. %(cause)s", cause=str(conflict))
        Snapshot.objects.filter(pk=last.pk).update(publishing=False, withheld=withheld and withheld.to_json())


def _objection(plan: SavedPlan) -> Message | None:
    in_force = plan_in_force()
    if in_force and in_force.published_at and in_force.published_at > plan.created_at:
        return say("The morning's plan was not published, as somebody has published another meanwhile.")
    if broken := sorted({change.new.order for change in promises_broken_by(plan)}):
        return say(
            "The morning's plan was not published, as these orders would be late: %(orders)s.", orders=some(broken)
        )
    return None
