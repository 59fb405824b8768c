"""Mixing short or late, rejecting a batch, and what must hold of bulk after every action."""

from datetime import datetime, time, timedelta

from apps.operations.floor.selectors.batches import batch_rows
from apps.plant import bulk
from tests.laws import waits
from tests.laws.actions import ONE_PLACE, Action, step
from tests.laws.laws import always
from tests.laws.steps.batches import ROUTES, decide
from tests.laws.steps.floor import report


def next_batch(world):
    """One that is not reported as finished, and has begun or is the next to."""
    state = world.state
    mixing = [row for row in state.standings if row.dispatched.run.product in state.plant.semi_finished]
    open_runs = sorted((row for row in mixing if not row.dispatched.finished), key=lambda row: row.start)
    return world.pick([row for row in open_runs if row.state != "waiting"][-1:] or open_runs[:1])


def once_mixed(world):
    standing = next_batch(world)
    end = standing.end.astimezone(world.state.plant.calendar.zone).replace(tzinfo=None)
    if end > world.state.now:
        yield world.clock(end.replace(minute=0, second=0) + timedelta(hours=1))
    return next_batch(world)


@step(5, "operations:run-output", themes="floor")
def mix_short(world):
    standing = yield from once_mixed(world)
    yield from report(world, standing, round(standing.dispatched.run.quantity * world.pick([0.1, 0.5, 0.97])), True)


@step(5, "plant:add", themes="floor")
def mix_late(world):
    """The mixer is down, and nobody plans again."""
    line = next_batch(world).dispatched.run.line
    start = world.state.now
    end = datetime.combine(start.date() + timedelta(days=world.pick([1, 2, 3, 9])), time(6))
    form = world.planner().form("plant:add", "downtime").fill(line=line, start=start, end=end)
    yield Action(form, "downtime", units=dict.fromkeys(world.state.products_on(line)))


@step(4, ROUTES, themes="floor")
def reject_a_batch_of_bulk(world):
    yield from once_mixed(world)
    batches = [row for row in batch_rows() if row.product in world.state.plant.semi_finished]
    yield from decide(world, world.pick(batches), "reject")


@always
def the_carried_plan_has_its_bulk_and_tanks(world, done):
    state = done.after
    if state.plan and state.plant.semi_finished.followed:
        faults = [str(fault) for fault in state.appraisal.evaluation.faults]
        faults = [fault for fault in faults if " is needed on " in fault or " tanks of " in fault]
        world.check(not faults, ONE_PLACE, "the carried plan breaks a rule of bulk", faults)


@always
def bulk_is_in_one_place(world, done):
    """What a new plan starts from is the books and the presumed batches, less what has gone into other output."""
    state = done.after
    for code, users in state.plant.semi_finished.users.items() if state.plan else ():
        made = sum(row.presumed for row in state.standings if row.dispatched.run.product == code)
        used = sum(
            users[row.dispatched.run.product] * waits.unrecorded_after(state, part, state.counted.get(code))
            for row in state.standings
            if row.dispatched.run.product in users
            for part in row.parts or [row]
        )
        carried = state.appraisal.plant
        left = sum(row.quantity for row in carried.stock if row.product == code)
        left += sum(row.quantity for row in carried.receipts if row.product == code)
        expected = state.stock(code) + made - used
        expected += sum(row.quantity for row in state.plant.receipts if row.product == code)
        # What was recorded with no bulk in sight has used some that no book ever had.
        overdrawn = sum(bulk.overdrafts(code).values())
        in_hand = sum(each * (state.plant.product[user].lot_multiple or 1) for user, each in users.items())
        is_kept = expected - overdrawn - in_hand <= left <= expected + in_hand
        figures = f"{code}: {left:g} left of {state.stock(code):g} + {made:g} made − {used:g} used − {overdrawn:g}"
        world.check(is_kept, ONE_PLACE, "bulk is used twice, or not at all", figures)


@always
def recorded_output_uses_its_bulk(world, done):
    state = done.after
    for output in done.added("output"):
        run = state.rows["floorrun"][output["run_id"]]
        for code, each in state.plant.semi_finished.takes.get(run["product"], {}).items():
            used = sum(
                row["quantity"] for row in done.added("movement") if (row["product"], row["kind"]) == (code, "used")
            )
            standing = next((row for row in done.before.standings if row.dispatched.number == run["id"]), None)
            counted = state.counted.get(code)
            is_uncounted = not counted or (standing and counted < min(standing.start, run["start"], output["at"]))
            least = each * output["quantity"] if is_uncounted else 0
            fits = least - 0.01 <= used <= each * output["quantity"] + 0.01
            world.check(fits, ONE_PLACE, "output did not use its bulk", f"{used:g} of {code} for {output}")
