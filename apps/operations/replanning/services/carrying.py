"""Making a plan's hand edits again on a newer plan, as a new draft."""

from datetime import datetime
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.operations.models import Edit
from apps.operations.replanning.selectors.drafts import basis_of, can_build_on
from apps.operations.replanning.services import editing
from apps.operations.replanning.services.editing import EditRequest, Step
from apps.planning.models import SavedPlan
from apps.plant import state
from apps.plant.errors import Conflict, Refused
from apps.ui import formats
from lotline.evaluate import evaluate
from lotline.explain.appraisal import Appraisal
from lotline.model.plan import Plan, Run
from lotline.model.tolerances import NEAR_START, SAME_QUANTITY, SAME_START


class Carried(NamedTuple):
    draft: SavedPlan | None  # None: no edit was made
    made: int
    there: int  # that the newer plan holds already
    refused: list[tuple[str, str]]  # each edit, and why


def carry_edits(edited: SavedPlan, onto: SavedPlan, user: Any) -> Carried:
    """In their order. One that no longer fits is left out, and the rest go on."""
    if onto == edited or not can_build_on(onto):
        raise Conflict(_("Only a draft or the plan in force can be edited, and this plan is neither now."))
    basis = basis_of(onto)
    now = Appraisal(basis.plant, basis.plan, editing.require_fitting(evaluate(basis.plant, basis.plan)))
    steps: list[Step] = []
    there, refused = 0, []
    for edit in Edit.objects.filter(plan=edited).defer("plan_before").order_by("pk"):
        try:
            if (again := _again(now.plan, edit.change)) is None:
                there += 1
                continue
            steps.append(editing.take_step(now.plant, now.plan, *again))
            now = Appraisal(*steps[-1].after)
        except Refused as refusal:
            refused.append((formats.message(edit.description), str(refusal)))
    if not steps:
        return Carried(None, 0, there, refused)
    with state.locked():
        draft = basis.save_draft(now, user=user, note=_("With the edits of %(plan)s") % {"plan": edited})
        editing.keep_steps(draft, steps, user)
    return Carried(draft, len(steps), there, refused)


def _again(plan: Plan, noted: dict[str, Any] | None) -> tuple[Run | None, EditRequest] | None:
    """The run to edit and how. None where the plan is as the edit would leave it."""
    if noted is None:
        raise Refused(_("It was made before edits were kept in this way."))
    action, old, new = noted["action"], _run(noted["old"]), _run(noted["new"])
    if new and action not in ("pin", "release") and any(_is_same(run, new) for run in plan.runs):
        return None
    if old is None:
        assert new is not None
        return None, EditRequest("add", None, new.line, new.product, new.start, new.quantity)
    near = [run for run in plan.runs if run.product == old.product and abs(run.start - old.start) <= NEAR_START]
    run = min(near, key=lambda run: (run.line != old.line, abs(run.start - old.start)), default=None)
    if run is None and new is None:
        return None
    if run is None:
        raise Refused(_("The newer plan has no such run."))
    if action in ("pin", "release"):
        return None if (run.fixed == "pinned") == (action == "pin") else (run, EditRequest(action))
    if new is None:
        return run, EditRequest("delete")
    if action == "split":
        return run, EditRequest("split", quantity=old.quantity - new.quantity)
    # Only what the planner changed: the rest stays as the newer plan has it.
    moves = new.line != old.line or abs(new.start - old.start) >= SAME_START
    line, quantity = new.line if new.line != old.line else "", new.quantity if new.quantity != old.quantity else None
    return run, EditRequest("move", line=line, start=new.start if moves else None, quantity=quantity)


def _run(noted: dict[str, Any] | None) -> Run | None:
    if noted is None:
        return None
    start = datetime.fromisoformat(noted["start"])
    return Run(noted["line"], noted["product"], start, start, noted["quantity"])


def _is_same(run: Run, other: Run) -> bool:
    alike = abs(run.start - other.start) < SAME_START and abs(run.quantity - other.quantity) < SAME_QUANTITY
    return run[:2] == other[:2] and alike
