"""Reading plans."""

from datetime import datetime

from django.db.models import F

from apps.planning.inputs import UNPACKED, unpack_plant
from apps.planning.models import ACTIVE, PlanContent, SavedPlan, Status
from apps.plant.cache import kept
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.plan_files import plan_from_bytes


def as_made(saved: SavedPlan) -> tuple[int, int, datetime]:
    """The cache's key for a stored plan. An edit or a rename raises its revision, and a restore may reuse its id."""
    return saved.pk, saved.revision, saved.created_at


def plan_in_force() -> SavedPlan | None:
    return SavedPlan.objects.filter(in_force=True).first()


def current_plan() -> SavedPlan | None:
    """The plan in force or, while there is none, the newest draft."""
    return SavedPlan.objects.filter(status=Status.DONE).order_by("-in_force", "-id").first()


def active_plan() -> SavedPlan | None:
    return SavedPlan.objects.filter(status__in=ACTIVE).first()


def plan_before(saved: SavedPlan) -> SavedPlan | None:
    """What to compare a plan with: the plan in force, else the one that it replaced or followed."""
    others = SavedPlan.objects.filter(status=Status.DONE).exclude(pk=saved.pk)
    if saved.in_force:
        return others.order_by(F("published_at").desc(nulls_last=True), "-id").first()
    return others.order_by("-in_force", "-id").first()


def load_inputs(saved: SavedPlan) -> Plant:
    """The plant that was planned, with its clock stopped."""
    return unpack_plant(saved.pk, read_blob(saved.pk, "inputs"))


def load_source(saved: SavedPlan) -> Plant:
    """The tables as they stood, before the plan in force was carried over into them."""
    source = read_blob(saved.pk, "source")
    return unpack_plant(saved.pk, source) if source else load_inputs(saved)


def load_plan(saved: SavedPlan) -> Plan:
    packed = read_blob(saved.pk, "result")
    return kept("result as stored", packed, lambda: plan_from_bytes(packed), UNPACKED)


def load_previous(saved: SavedPlan) -> Plan | None:
    """The plan that it started from, as carried over. Once it is made, that is kept only of a parent draft."""
    packed = read_blob(saved.pk, "previous")
    return plan_from_bytes(packed) if packed else None


def load_baseline(saved: SavedPlan) -> Plan | None:
    """The plan that this one `replaces`, as the floor's records brought it to this one's start."""
    packed = read_blob(saved.pk, "baseline")
    return plan_from_bytes(packed) if packed else None


def read_blob(plan_id: int, name: str) -> bytes:
    return bytes(PlanContent.objects.values_list(name, flat=True).get(plan_id=plan_id) or b"")
