"""A planner's changes to a schedule. Each re-times its lines, and is checked and costed by the evaluator."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from lotline.evaluate import Evaluation, evaluate
from lotline.evaluate.tally import tidy
from lotline.model.messages import Message, say
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.tolerances import SAME_START_HOURS
from lotline.replanning.feeding import fed
from lotline.replanning.fixed_runs import is_frozen, pin_of, same_pin
from lotline.replanning.make_room import Refused, Slot, make_room, run_hours
from lotline.replanning.staffing import staffed
from lotline.solving.bulk.fitting import within_bulk
from lotline.solving.schedule.rationing import within_components
from lotline.solving.schedule.timing import DoesNotFit, Wanted, time_runs


class Edited(NamedTuple):
    plant: Plant  # its pins follow the runs
    plan: Plan
    evaluation: Evaluation
    run: Run | None  # the edited run as it now stands
    notes: tuple[Message, ...]  # what else had to give way, or to move with it


def move(plant: Plant, plan: Plan, run: Run, line: str, start: datetime, quantity: float | None = None) -> Edited:
    """Put the run at `start` on `line`, or as near as its neighbours allow, with a new quantity if given."""
    _require_free(run)
    plant = plant.under(plan)
    quantity = _whole_lots(plant, run.product, run.quantity if quantity is None else quantity)
    moved = Slot(
        run._replace(line=line, quantity=quantity), _drop_position(plant, plan, run.product, line, start), True
    )
    slots = slots_of(plant, plan, line, without=run)
    begin = _position(plant, line, run.start)
    if line == run.line and abs(moved.begin - begin) < SAME_START_HOURS:  # forms give whole minutes
        moved.begin = leading_edge = begin
    else:
        later = line == run.line and moved.begin > begin
        leading_edge = moved.begin + (run_hours(plant, moved.run) if later else 0)
    slots.insert(_place(plant, slots, leading_edge), moved)
    return rearranged(plant, plan, {run.line: slots_of(plant, plan, run.line, without=run), line: slots}, run)


def resize(plant: Plant, plan: Plan, run: Run, quantity: float) -> Edited:
    return move(plant, plan, run, run.line, run.start, quantity)


def swap(plant: Plant, plan: Plan, run: Run, step: int) -> Edited:
    """Change places with the run before (`step` −1) or after (1)."""
    _require_free(run)
    plant = plant.under(plan)
    slots = slots_of(plant, plan, run.line)
    here = [slot.run for slot in slots].index(run)
    if not 0 <= here + step < len(slots):
        raise Refused(say("There is no run on that side to change places with."))
    _require_free(slots[here + step].run)
    slots[here].edited = True
    first = min(here, here + step)
    slots[first], slots[first + 1] = slots[first + 1], slots[first]
    slots[first].begin = slots[first + 1].begin
    return rearranged(plant, plan, {run.line: slots}, run)


def split(plant: Plant, plan: Plan, run: Run, quantity: float) -> Edited:
    """Two runs back to back, the first of `quantity`."""
    _require_free(run)
    if run.fixed == "pinned":
        raise Refused(say("Release the pin before you split this run."))
    plant, quantity = plant.under(plan), _whole_lots(plant, run.product, quantity)
    if quantity >= run.quantity:
        raise Refused(say("The first part must be less than the whole run of %(whole)s.", whole=tidy(run.quantity)))
    slots = slots_of(plant, plan, run.line, without=run)
    begin = _position(plant, run.line, run.start)
    first = Slot(run._replace(quantity=quantity), begin)
    second = Slot(run._replace(quantity=run.quantity - quantity), begin + run_hours(plant, first.run), True)
    place = _place(plant, slots, begin)
    slots[place:place] = [first, second]
    return rearranged(plant, plan, {run.line: slots}, run)


def add(plant: Plant, plan: Plan, product: str, line: str, start: datetime, quantity: float) -> Edited:
    plant = plant.under(plan)
    begin = _drop_position(plant, plan, product, line, start)
    slots = slots_of(plant, plan, line)
    run = Run(line, product, start, start, _whole_lots(plant, product, quantity))
    slots.insert(_place(plant, slots, begin), Slot(run, begin, True))
    return rearranged(plant, plan, {line: slots}, None)


def delete(plant: Plant, plan: Plan, run: Run) -> Edited:
    _require_free(run)
    plant = plant.under(plan)
    return rearranged(plant, plan, {run.line: slots_of(plant, plan, run.line, without=run)}, run)


def set_pinned(plant: Plant, plan: Plan, run: Run, pinned: bool) -> Edited:
    _require_free(run)
    if pinned == (run.fixed == "pinned"):
        raise Refused(say("This run is pinned already.") if pinned else say("This run is not pinned."))
    changed = run._replace(fixed="pinned") if pinned else _flagged(plant, plan, run._replace(fixed=None))
    plant = _with_pin(plant.under(plan), run, changed)
    plan = plan.replace(runs=tuple(changed if other == run else other for other in plan.runs))
    return Edited(plant, plan, _checked(plant, plan), changed, ())


def _require_free(run: Run) -> None:
    if run.fixed == "running":
        raise Refused(
            say(
                "%(product)s is running on %(line)s now. To stop it, record its output and mark it finished.",
                product=run.product,
                line=run.line,
            )
        )


def _whole_lots(plant: Plant, product: str, quantity: float) -> float:
    lot = plant.sourcing.terms[product].lot_multiple
    if round(quantity / lot) < 1:
        raise Refused(say("%(product)s is made in lots of %(lot)s.", product=product, lot=tidy(lot)))
    return round(quantity / lot) * lot


def _drop_position(plant: Plant, plan: Plan, product: str, line: str, start: datetime) -> float:
    routes, calendar = plant.sourcing.routes.get(product, {}), plant.calendar
    if not routes:
        raise Refused(say("No line can make %(product)s.", product=product))
    if line not in routes:
        raise Refused(
            say(
                "%(line)s cannot make %(product)s. It runs on: %(lines)s.",
                line=line,
                product=product,
                lines=", ".join(routes),
            )
        )
    if calendar.hour_of(start) < calendar.start_hour - SAME_START_HOURS:
        raise Refused(say("A run cannot begin before the plan does."))
    if calendar.hour_of(start) >= calendar.day_hours[7 * plan.schedule_weeks]:
        raise Refused(say("That is after the scheduled weeks. Pin a weekly quantity there instead."))
    return _position(plant, line, start)


def _position(plant: Plant, line: str, moment: datetime) -> float:
    return plant.calendar.open[line].position(plant.calendar.hour_of(moment))


def slots_of(plant: Plant, plan: Plan, line: str, without: Run | None = None) -> list[Slot]:
    runs = sorted((run for run in plan.runs if run.line == line and run != without), key=lambda run: run.start)
    return [Slot(run, _position(plant, line, run.start)) for run in runs]


def _place(plant: Plant, slots: Sequence[Slot], position: float) -> int:
    """A dragged run passes another once its leading edge has passed that run's middle."""
    return sum(slot.run.fixed == "running" or slot.begin + run_hours(plant, slot.run) / 2 < position for slot in slots)


def rearranged(
    plant: Plant,
    plan: Plan,
    lines: dict[str, list[Slot]],
    old: Run | None,
    was: Plan | None = None,
    may_cut: bool = True,
) -> Edited:
    """The plan with these sequences on their lines. `old` is the run that was edited, as it stood.

    `was` is the plan before the change, where its lots have changed too. Unless `may_cut`, no other run loses a unit.
    """
    notes: list[Message] = []
    runs = [run for run in plan.runs if run.line not in lines]
    edited = None
    for line, slots in lines.items():
        notes += make_room(plant, line, slots, plan.schedule_weeks)
        for slot, run in zip(slots, _timed(plant, line, slots, plan.schedule_weeks), strict=True):
            runs.append(_flagged(plant, plan, run))
            edited = runs[-1] if slot.edited else edited
    if edited and _is_too_late(plant, edited) and not (old and _is_too_late(plant, old)):
        message = say(
            "The last day of %(product)s is %(day)s, and this run would not be released by then.",
            product=edited.product,
            day=str(plant.product[edited.product].last_day),
        )
        raise Refused(message)
    new_plan = plan.without_proof().replace(runs=tuple(sorted(runs, key=lambda run: (run.line, run.start))))
    waiting, losses = staffed(plant, new_plan, lines.keys(), edited)
    if waiting is not new_plan:
        notes += losses
        runs = [_flagged(plant, plan, run) if run.line in lines else run for run in waiting.runs]
        new_plan = waiting.replace(runs=tuple(runs))
        edited = edited and next(run for run in runs if run[:3] == edited[:3])
    new_plant = _with_pin(plant, old, edited)
    subject = edited or old
    new_plan, moves, losses = fed(new_plant, was or plan, new_plan, edited, subject.product if subject else None)
    if moves or losses:
        notes += losses
        new_plan = new_plan.replace(runs=tuple(_flagged(plant, plan, run) for run in new_plan.runs))
    new_plan = _with_later_lots_cut(new_plant, new_plan, notes)
    if notes and not may_cut:
        raise Refused(notes[0])
    evaluation = _checked(new_plant, new_plan)
    if evaluation.broken_pins and len(evaluation.broken_pins) > len(before := evaluate(plant, plan).broken_pins):
        broken = next(pin for pin in evaluation.broken_pins if pin not in before)
        raise Refused(say("That goes against a pin or a ban. %(pin)s.", pin=broken))
    return Edited(new_plant, new_plan, evaluation, edited, (*notes, *moves))


def _is_too_late(plant: Plant, run: Run) -> bool:
    calendar = plant.calendar
    too_late = max(plant.shelf.terms[run.product].last_day_to_supply + 1, 0)
    return too_late < calendar.days and calendar.hour_of(run.end) > calendar.day_hours[too_late]


def _with_later_lots_cut(plant: Plant, plan: Plan, notes: list[Message]) -> Plan:
    """A run may take components that a later week was to have. If it needs more than there are, it is refused."""
    rationed = within_components(plant, plan)
    if rationed is plan or rationed.runs != plan.runs:
        return plan
    rationed = within_bulk(plant, rationed)
    left = {lot[:3]: lot.quantity for lot in rationed.lots}
    notes += [
        say(
            "The lot of %(product)s in %(week)s lost %(cut)s units, as its components now go to this run.",
            product=lot.product,
            week=lot.week,
            cut=tidy(cut),
        )
        for lot in plan.lots
        if (cut := lot.quantity - left.get(lot[:3], 0))
    ]
    return rationed


def _timed(plant: Plant, line: str, slots: Sequence[Slot], weeks: int) -> tuple[Run, ...]:
    calendar, hours = plant.calendar, plant.calendar.open[line]
    wanted = [
        Wanted(slot.run.product, slot.run.quantity, calendar.moment_of(hours.begin_at(slot.begin)), slot.run.fixed)
        for slot in slots
    ]
    try:
        return time_runs(plant, line, wanted, weeks)
    except DoesNotFit as error:
        raise Refused(error.message) from error


def _flagged(plant: Plant, plan: Plan, run: Run) -> Run:
    """Frozen is where a run lies, not what it is. A first plan has no frozen window."""
    if run.fixed in ("running", "pinned"):
        return run
    has_window = any(other.fixed == "frozen" for other in plan.runs)
    return run._replace(fixed="frozen" if has_window and is_frozen(plant, run) else None)


def _with_pin(plant: Plant, old: Run | None, new: Run | None) -> Plant:
    pins = [pin for pin in plant.pinned_runs if not (old and old.fixed == "pinned" and same_pin(plant, pin, old))]
    if new and new.fixed == "pinned":
        pins.append(pin_of(plant, new))
    return plant if tuple(pins) == plant.pinned_runs else plant.replace(pinned_runs=tuple(pins))


def _checked(plant: Plant, plan: Plan) -> Evaluation:
    evaluation = evaluate(plant, plan)
    if evaluation.faults:
        raise Refused(evaluation.faults[0])
    return evaluation
