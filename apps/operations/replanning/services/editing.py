"""Edits on the Gantt chart. They change a draft; the first edit of the plan in force makes one."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.operations.live.selectors.now import floor_now
from apps.operations.live.selectors.outlook import outlook
from apps.operations.models import Edit
from apps.operations.replanning.selectors.drafts import Basis, basis_of, weeks_left
from apps.planning import revising
from apps.planning import services as planning
from apps.planning.models import Origin, ProductOutlook, SavedPlan
from apps.planning.outline import finish_later, rows_for_chart
from apps.planning.results import OutlookRows
from apps.planning.selectors import load_inputs, load_plan
from apps.plant import state
from apps.plant.errors import Conflict, Refused
from apps.ui import formats
from lotline.evaluate import Evaluation, evaluate
from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import Comparison
from lotline.model.messages import Message, say
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.records import PinnedRun
from lotline.monthly.long_leads import with_later_use_mended
from lotline.plan_files import plan_from_bytes, plan_to_bytes
from lotline.replanning import edits
from lotline.replanning.carry_over import Carried
from lotline.replanning.linked import on_lines, with_lines

UNDO_DEPTH = 50
LINE_SECONDS = 10


class EditRequest(NamedTuple):
    action: str  # move, earlier, later, split, add, delete, pin or release
    run: int | None = None  # its place in the plan's runs
    line: str = ""
    product: str = ""
    start: datetime | None = None
    quantity: float | None = None


class Step(NamedTuple):
    """An edit that has been worked out, and not yet kept."""

    before: Carried
    after: Carried
    action: str
    run: Run | None  # as it stood
    edited: edits.Edited  # on the lines that it can touch
    description: Message
    effect: Comparison  # on those lines


class EditResult(NamedTuple):
    draft: SavedPlan
    description: Message
    run: int | None  # the edited run's new place
    notes: tuple[Message, ...]
    effect: Comparison  # on the part of the plant that the edit touches


def apply(saved: SavedPlan, revision: int, change: EditRequest, user: Any) -> EditResult:
    """`revision` is the one that the planner was looking at."""
    _require_editable(saved, revision)
    run = None if change.action == "add" else _run_at(load_plan(saved), change.run)
    basis = basis_of(saved) if saved.in_force else None
    if basis:
        shown = run
        run = shown and _carried(basis.plan, shown)
        if shown and run and change.start == shown.start:
            change = change._replace(start=run.start)
        if shown and run and change.action == "move" and change.quantity == shown.quantity:
            change = change._replace(quantity=run.quantity)
        step, after = _first_step(basis, run, change)
        products = _rows_for_chart(saved, step)
    else:
        step = take_step(load_inputs(saved), load_plan(saved), run, change)
    with state.locked():
        if basis:
            draft = basis.save_outline(after, products, user=user)
        else:
            draft = _revise(saved, revision, *step.after, step.effect.new)
        keep_steps(draft, [step], user)
    place = step.after.previous.runs.index(step.edited.run) if step.edited.run else None
    return EditResult(draft, step.description, place, step.edited.notes, step.effect)


def _first_step(basis: Basis, run: Run | None, change: EditRequest) -> tuple[Step, Appraisal]:
    """The plan in force may no longer fit the plant. One evaluation of the whole, after the edit, shows that."""
    try:
        step = take_step(basis.plant, basis.plan, run, change)
    except Refused:
        require_fitting(evaluate(basis.plant, basis.plan))
        raise
    after = Appraisal(*step.after)
    require_fitting(after.evaluation)
    return step, after


def _rows_for_chart(in_force: SavedPlan, step: Step) -> list[ProductOutlook]:
    """Those that the chart of the plan in force has just shown, but for the products whose runs have changed."""
    shown = outlook(in_force, brief=True)
    touched = step.effect.new.projection
    days = [touched.plant.calendar.date_of(day).isoformat() for day in touched.count_days]
    if shown.summary["count_days"] != days:  # midnight has just passed
        shown = OutlookRows(Appraisal(*step.after)).brief
    changed = {run.product for run in set(step.before.previous.runs) ^ set(step.after.previous.runs)}
    return rows_for_chart(shown.products, {product: touched[product] for product in changed})


def require_fitting(evaluation: Evaluation) -> Evaluation:
    if evaluation.faults:
        message = _("The plant has changed so that this plan no longer fits. Plan again first. %(fault)s.")
        raise Refused(message % {"fault": formats.message(evaluation.faults[0])})
    return evaluation


def take_step(plant: Plant, plan: Plan, run: Run | None, change: EditRequest) -> Step:
    """The plan keeps the rules. Only the lines that are touched are timed, checked and costed again."""
    product = run.product if run else change.product
    lines = {line for line in (run and run.line, change.line) if line}
    if lines and lines <= plant.sourcing.routes.get(product, {}).keys():
        part, own, lines = on_lines(plant, plan, product, lines)
    else:  # it will be refused, with the reason
        part, own, lines = plant, plan, set(plant.line)
    before = Appraisal(part, own)
    try:
        edited, description = _edit(part, before.plan, run, change)
    except edits.Refused as refusal:
        raise Refused(formats.message(refusal.message)) from refusal
    whole = with_later_use_mended(plant, with_lines(plan, lines, edited.plan), plant, plan)
    if edited.plant.pinned_runs != part.pinned_runs:
        _require_own_time(set(edited.plant.pinned_runs), set(part.pinned_runs))
        others = (pin for pin in plant.pinned_runs if pin.line not in lines)
        pinned = plant.replace(pinned_runs=(*others, *edited.plant.pinned_runs))
    else:
        pinned = plant
    after = Carried(pinned, whole if edited.plan.proven else whole.without_proof())
    effect = Comparison(before, Appraisal(*edited[:3]))
    return Step(Carried(plant, plan), after, change.action, run, edited, description, effect)


def keep_steps(draft: SavedPlan, steps: Sequence[Step], user: Any) -> None:
    """Under the lock, once the draft holds their result."""
    for before, after, action, run, edited, description, effect in steps:
        old, new = before.plant.pinned_runs, after.plant.pinned_runs
        removed, added = (
            next((pin for pin in old if pin not in new), None),
            next((p for p in new if p not in old), None),
        )
        Edit.objects.create(
            plan=draft,
            user=user,
            description=description.to_json(),
            plan_before=plan_to_bytes(before.previous),
            pin_removed=_pin_to_json(removed),
            pin_added=_pin_to_json(added),
            cost_change=effect.cost,
            change={"action": action, "old": _run_to_json(run), "new": _run_to_json(edited.run)},
        )
    oldest = list(Edit.objects.filter(plan=draft).order_by("-pk").values_list("pk", flat=True)[UNDO_DEPTH:])
    Edit.objects.filter(pk__in=oldest).update(plan_before=b"")


def undo(saved: SavedPlan, revision: int, user: Any) -> EditResult:
    _require_editable(saved, revision)
    edit = Edit.objects.filter(plan=saved).order_by("pk").last()
    if edit is None or not edit.plan_before or not saved.is_draft:
        raise Refused(_("There is nothing to undo."))
    added, removed = _pin_from_json(edit.pin_added), _pin_from_json(edit.pin_removed)
    plant, plan = load_inputs(saved), plan_from_bytes(bytes(edit.plan_before))
    before = Appraisal(plant, load_plan(saved))
    if added or removed:
        kept = [pin for pin in plant.pinned_runs if pin != added]
        plant = plant.replace(pinned_runs=(*kept, *([removed] if removed else [])))
    after = Appraisal(plant, plan)
    with state.locked():
        draft = _revise(saved, revision, plant, plan, after)
        edit.delete()
    description = say("Undone: %(edit)s", edit=Message.from_json(edit.description))
    return EditResult(draft, description, None, (), Comparison(before, after))


def reschedule_line(saved: SavedPlan, revision: int, line: str, user: Any) -> SavedPlan:
    """A new draft, so that this one is still there if the solver's order is not liked."""
    _require_editable(saved, revision)
    if saved.is_draft and saved.origin == Origin.SPECIAL_ORDER:
        raise Refused(_("This draft belongs to a special order. Accept or decline that first."))
    if line not in load_inputs(saved).line:
        raise Refused(_("There is no line “%(line)s”.") % {"line": line})
    if len(saved.summary["weeks"]) - weeks_left(saved) >= saved.summary["schedule_weeks"]:
        raise Refused(_("This plan has no scheduled weeks left. Plan again first."))
    return planning.request_plan(
        user,
        time_limit=LINE_SECONDS,
        origin=Origin.LINE,
        note=line,
        start_from=saved,
        lines=(line,),
        parent=saved,
        urgent=True,
    )


def _edit(plant: Plant, plan: Plan, run: Run | None, change: EditRequest) -> tuple[edits.Edited, Message]:
    if run is None:
        if not (change.start and change.quantity):
            raise Refused(_("A new run needs a product, a line, a start and a quantity."))
        edited = edits.add(plant, plan, change.product, change.line, change.start, change.quantity)
        return edited, say("Added %(run)s", run=_named(plant, edited.run))
    if change.action == "move":
        edited = edits.move(plant, plan, run, change.line or run.line, change.start or run.start, change.quantity)
        return edited, say("Changed %(old)s to %(new)s", old=_named(plant, run), new=_named(plant, edited.run))
    if change.action in ("earlier", "later"):
        edited = edits.swap(plant, plan, run, -1 if change.action == "earlier" else 1)
        return edited, say("Changed %(old)s to %(new)s", old=_named(plant, run), new=_named(plant, edited.run))
    if change.action == "split":
        edited = edits.split(plant, plan, run, change.quantity or run.quantity / 2)
        return edited, say("Split %(run)s", run=_named(plant, run))
    if change.action == "delete":
        return edits.delete(plant, plan, run), say("Deleted %(run)s", run=_named(plant, run))
    if change.action == "pin":
        return edits.set_pinned(plant, plan, run, True), say("Pinned %(run)s", run=_named(plant, run))
    return edits.set_pinned(plant, plan, run, False), say("Released %(run)s", run=_named(plant, run))


def _require_own_time(pins: set[PinnedRun], before: set[PinnedRun]) -> None:
    """A pin that no run meets is not on the chart, but it holds its line and start."""
    taken = {(pin.line, pin.start): pin for pin in pins & before}
    for pin in pins - before:
        if other := taken.get((pin.line, pin.start)):
            name = f"{other.product} {other.line} {formats.moment(other.start)}"
            raise Refused(_("Another run is pinned at that time: %(pin)s. Release it first.") % {"pin": name})


def _named(plant: Plant, run: Run | None) -> Message:
    assert run is not None
    return say(
        "%(quantity)s × %(product)s on %(line)s at %(start)s",
        quantity=formats.quantity(run.quantity),
        product=run.product,
        line=run.line,
        start=formats.moment(run.start.astimezone(plant.calendar.zone)),
    )


def _require_editable(saved: SavedPlan, revision: int) -> None:
    if not (saved.is_draft or saved.in_force):
        raise Conflict(_("Only a draft or the plan in force can be edited, and this plan is neither now."))
    if revision != saved.revision:
        raise _changed_meanwhile(saved)


def _changed_meanwhile(saved: SavedPlan) -> Conflict:
    last = Edit.objects.filter(plan=saved).select_related("user").order_by("pk").last()
    if last is None or last.user is None:
        return Conflict(_("This plan was changed while you were looking at it, so your change was not made."))
    message = _("%(name)s changed this plan while you were looking at it (%(edit)s), so your change was not made.")
    return Conflict(message % {"name": last.user.get_username(), "edit": formats.message(last.description)})


def _revise(saved: SavedPlan, revision: int, plant: Plant, plan: Plan, touched: Appraisal) -> SavedPlan:
    try:
        draft = revising.revise_draft(saved, plant, plan, touched, revision=revision)
    except planning.PlanConflict as conflict:
        raise _changed_meanwhile(saved) from conflict
    finish_later(draft)
    return draft


def _run_at(plan: Plan, place: int | None) -> Run:
    if place is None or not 0 <= place < len(plan.runs):
        raise Refused(_("Choose a run first."))
    return plan.runs[place]


def _carried(plan: Plan, run: Run) -> Run:
    """The run in the carried plan, where delays may have moved it, and output or the schedule's end cut it.

    The floor says where it now stands. Its planned time will not do, since a like run may have slipped there.
    """
    same = [other for other in plan.runs if other[:2] == run[:2]]
    _plant, standings = floor_now()
    standing = next((one for one in standings if one.state != "over" and one.dispatched.run[:3] == run[:3]), None)
    if standing is None:  # it is over, or began under an earlier plan
        found = [other for other in same if other.start == run.start or other.fixed == run.fixed == "running"]
    elif standing.state == "running":
        found = [other for other in same if other.fixed == "running"]
    else:
        later = [other for other in same if other.fixed != "running" and other.end > standing.start]
        # A wait for components moves a run beyond the time that the floor expects.
        found = [other for other in later if other.start < standing.end or other.quantity == run.quantity]
    if not found:
        raise Refused(_("That run is over, or has changed since this plan was published."))
    expected = standing.start if standing else run.start
    return min(found, key=lambda other: abs(other.start - expected))


def _run_to_json(run: Run | None) -> dict[str, Any] | None:
    if run is None:
        return None
    return {"line": run.line, "product": run.product, "start": run.start.isoformat(), "quantity": run.quantity}


def _pin_to_json(pin: PinnedRun | None) -> list[Any] | None:
    return [pin.line, pin.product, pin.start.isoformat(), pin.quantity] if pin else None


def _pin_from_json(data: list[Any] | None) -> PinnedRun | None:
    return PinnedRun(data[0], data[1], datetime.fromisoformat(data[2]), data[3]) if data else None
