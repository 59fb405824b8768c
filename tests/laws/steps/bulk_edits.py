"""Editing one stage of a plant that mixes and packs, which moves the other."""

from collections import Counter
from datetime import timedelta

from apps.planning.models import SavedPlan
from apps.planning.selectors import load_plan
from tests.laws.actions import ONE_PLACE, ONLY_NAMED, step
from tests.laws.steps.drafts import draft_made, edit, follow_up


@step(8, "operations:edit", themes="edits offers")
def edit_a_batch_or_its_run(world):
    """No other finished product loses a unit untold, and a line that bulk does not link keeps its runs."""
    plan = world.in_force()
    start = world.state
    semi = start.plant.semi_finished
    linked = {*semi.products, *semi.takes}
    run = world.pick(row for row in plan.runs.all() if row.product in linked and row.start > start.plant.calendar.start)
    begins = run.start.astimezone(start.plant.calendar.zone).replace(tzinfo=None)
    values = {"start": begins + timedelta(days=world.pick([-1, 0, 1, 2])), "line": run.line}
    values["quantity"] = run.quantity * world.pick([0.5, 1, 1, 2])
    action = world.pick(["move", "move", "move", "delete"])
    done = yield from edit(world, plan, action, run=run.number, **(values if action == "move" else {}))
    draft = draft_made(world, done)
    old = done.before.appraisal.plan
    new = load_plan(SavedPlan.objects.get(pk=draft))
    told = {dict(note.values).get("product") for note in done.reply.context["outcome"].notes}
    gained = _units(new)
    gained.subtract(_units(old))
    untold = {code: units for code, units in gained.items() if abs(units) > 1 and code not in {run.product, *told}}
    untold = {code: units for code, units in untold.items() if code not in semi}
    world.check(not untold, ONE_PLACE, "an edit changed another product's units untold", untold)
    lines = {line for product in linked for line in start.lines_of(product)}
    moved = {row[:5] for row in old.runs if row.line not in lines} ^ {
        row[:5] for row in new.runs if row.line not in lines
    }
    world.check(not moved, ONLY_NAMED, "an edit moved a run that no bulk links to it", moved)
    yield from follow_up(world, draft, start, dict.fromkeys(start.products_on(*lines)))


def _units(plan):
    units = Counter()
    for row in (*plan.runs, *plan.lots):
        units[row.product] += row.quantity
    return units
