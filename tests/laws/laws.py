"""What is checked after every action. A preview is checked by the step that saw it."""

from collections import Counter
from datetime import date, timedelta
from itertools import combinations_with_replacement, pairwise

from apps.jobs.models import Job
from apps.operations.replanning.services.remedies import TRY_JOB
from apps.planning.selectors import load_plan
from tests.laws import afresh, waits
from tests.laws.actions import NO_CRASH, NOTHING_VANISHES, ONE_PLACE, ONLY_NAMED, PREVIEW, STEPS, Event
from tests.laws.hours import Hours
from tests.laws.people import Form, route_of
from tests.laws.plants import PLENTY
from tests.laws.staff import Staff

CHECKS = []
NO_ANSWER_RESTS_ON = {"savedplan", "specialorder", "change", "scenario", "step", "study", "upload"}
LOOSE_HOURS = 0.3  # a quarter of an hour, and rounding
SIMULATE_EVERY = 6  # actions


def always(check):
    CHECKS.append(check)
    return check


def check_all(world, done):
    for check in CHECKS:
        check(world, done)


def name_of(done):
    request = done.action.request
    return ("the clock" if request.what.startswith("It is") else request.what) if _is_event(done) else _route(done)


def _is_event(done):
    return isinstance(done.action.request, Event)


def _route(done):
    return route_of(done.action.request.address)


@always
def no_request_fails(world, done):
    if _is_event(done):
        return
    assert any(_route(done) in step.routes for step in STEPS), f"No step names the route {_route(done)}"
    status = done.reply.status
    is_fresh_form = isinstance(done.action.request, Form) and not done.waited
    failed = status >= 500 or status == 405 or (is_fresh_form and status >= 400 and status != 409)
    world.check(not failed, NO_CRASH, f"{_route(done)} answers {status}")


@always
def no_job_fails(world, done):
    """Trying a remedy may end in "plan again first", and a forecast in "there are no customers"."""
    failed = Job.objects.filter(status="failed").exclude(kind=TRY_JOB).exclude(pk__in=world.failed_jobs)
    for job in failed:
        world.failed_jobs.append(job.pk)
        is_refusal = "no customers" in job.error["template"] and not done.after.plant.customers
        world.check(is_refusal, NO_CRASH, f"the job {job.kind} failed", job.error)


@always
def only_named_rows_change(world, done):
    action = done.action
    named = {*action.writes.split(), *action.removes.split()}
    for table, old, new in done.changes:
        row = new or old
        product = row.get("product_id") or row.get("product")
        is_other = action.products is not None and product and product not in _with_bulk(done.after, action.products)
        if table == "floorrun" and old and new and _only_notes_lacks(done, old, new):
            continue
        if new is None:
            asked = table in action.removes.split() and not is_other
            world.check(asked, NOTHING_VANISHES, f"{name_of(done)} deleted a row of {table}", old)
        else:
            asked = table in named and not is_other
            world.check(asked, ONLY_NAMED, f"{name_of(done)} wrote a row of {table}", f"{old} → {new}")


def _with_bulk(state, products):
    """Output names the bulk that it uses."""
    return {*products, *(bulk for code in products for bulk in state.plant.semi_finished.takes.get(code, ()))}


def _only_notes_lacks(done, old, new):
    """Before bulk is counted, what runs have lost for want of it is written down."""
    recounted = any(done.before.counted.get(bulk) != at for bulk, at in done.after.counted.items())
    is_bulk_plant = bool(done.after.plant.semi_finished.takes)
    return (
        is_bulk_plant
        and (recounted or done.touched("movement"))
        and {key for key in old if old[key] != new[key]} <= {"waits", "starved"}
    )


@always
def answers_rest_on_rows(world, done):
    """A refusal, a draft or a question changes no answer."""
    before, after = done.before, done.after
    same_plan = before.plan == after.plan and before.plant.settings == after.plant.settings
    if same_plan and {table for table, *_ in done.changes} <= NO_ANSWER_RESTS_ON:
        world.check_same(before, after, f"{name_of(done)} changed no table, but answers")


@always
def typed_forecasts_stay(world, done):
    for (product, customer, week), quantity in list(world.typed.items()):
        stands = sum(row.quantity for row in done.after.plant.forecasts if row[:3] == (product, customer, week))
        if abs(stands - quantity) > 0.01:
            del world.typed[product, customer, week]
            figures = f"{product} {customer} {week}: {quantity:g} → {stands:g}"
            world.check(False, NOTHING_VANISHES, f"{name_of(done)} changed a forecast that was given", figures)


@always
def rows_name_lines_that_exist(world, done):
    plant = done.after.plant
    rows = (*plant.shifts, *plant.optional_shifts, *plant.downtime, *plant.overtime)
    stray = [row for row in rows if row.line not in (*plant.line, "*")]
    world.check(not stray, NO_CRASH, "a row names a line that is not there", stray)


@always
def the_ledger_adds_up(world, done):
    state = done.after
    for product in state.plant.product:
        moved = sum(row["change"] for row in state.all("movement", product=product))
        figures = f"{product}: {state.stock(product):g} in stock, {moved:g} in the ledger"
        world.check(abs(moved - state.stock(product)) < 0.01, ONE_PLACE, "stock is not its movements", figures)
    for run in state.all("floorrun"):
        reported = sum(row["quantity"] for row in state.all("output", run_id=run["id"]))
        world.check(abs(reported - run["made"]) < 0.01, ONE_PLACE, "a run's output is not its reports", run)


@always
def what_was_shipped_stays_shipped(world, done):
    """A booking's shipped units move only with a shipment, or where the ERP says that they have left."""
    if done.touched("shipment") or done.touched("movement") or "upload" in done.action.writes.split():
        return
    for pk, booking in done.after.rows["booking"].items():
        if pk in done.before.rows["booking"] and name_of(done) != "erp:settle":
            was, now = (shipped(state, pk) for state in (done.before, done.after))
            figures = f"booking {booking['id']}: {was:g} → {now:g}"
            world.check(abs(was - now) < 0.01, ONE_PLACE, f"{name_of(done)} changed what was shipped", figures)


def shipped(state, pk):
    booking = state.rows["booking"][pk]
    return booking["quantity"] - booking["cancelled"] - state.rows["order"][booking["order_id"]]["quantity"]


@always
def units_are_kept(world, done):
    """Work is lost only where a component is short, or its line or crew has no hour left in time to make it."""
    before, after = done.before, done.after
    if not (before.plan and after.plan):
        return
    for product in sorted(before.plant.product.keys() & after.plant.product.keys()):
        expected = done.action.units.get(product, 0)
        if expected is None or may_lack_components(after, product):
            continue
        gained = after.units(product) - before.units(product) - expected - _not_in_the_count(done, product)
        terms = after.plant.product[product]
        if abs(gained) <= 1 + max(terms.lot_multiple or 1, terms.min_lot or 1):
            continue
        if done.touched("output") and 0 < gained <= _past_lots(after, product) + 1:
            continue
        hours = Hours(before if gained > 0 else after)
        spare = [hours.spare_at_the_end(line, terms) for line in after.lines_of(product)]
        if after.plant.resource_needs:
            spare.append(Staff(hours.state).least_spare_at_the_end(terms))
        if all(left > abs(gained) / 8 for left in spare):
            figures = f"{product}: {before.units(product):g} → {after.units(product):g}, not by {expected:g}"
            world.check(False, ONE_PLACE, f"{name_of(done)} {'made up' if gained > 0 else 'lost'} units", figures)


def _past_lots(state, product):
    """A count holds past weeks' lots. A report that shows the line still on an earlier run brings them back."""
    lots = [lot for lot in load_plan(state.plan).lots if lot.product == product]
    return sum(lot.quantity for lot in lots if state.plant.calendar.week_of(lot.week) < 0)


def _not_in_the_count(done, product):
    """Units that a count was taken to hold, and that a later report shows are still to be made."""
    if done.touched("downtime") and not done.touched("output") and done.before.plan == done.after.plan:
        # A count holds its week's lots by the hours that the line was open, and a stop in the past changes those.
        return done.before.lots_in_count(product) - done.after.lots_in_count(product)
    if not done.touched("output"):
        return 0
    was, now = (
        {
            row.dispatched.number: row.output - row.dispatched.made - row.presumed
            for row in state.standings
            if row.dispatched.run.product == product
        }
        for state in (done.before, done.after)
    )
    of_runs = sum(was[number] - now[number] for number in was.keys() & now.keys())
    if _busy_until(done.before, product) == _busy_until(done.after, product):
        return of_runs
    # A line begins its weekly lots only after its runs, so a late run shows that they were not made either.
    return of_runs + done.before.lots_in_count(product) - done.after.lots_in_count(product)


def _busy_until(state, product):
    """When the runs end on the product's lines."""
    return {row.end for row in state.standings if row.dispatched.run.line in state.lines_of(product)}


def may_lack_components(state, product):
    """Or bulk, or a tank. `steps/bulk.py` counts the units of bulk."""
    semi = state.plant.semi_finished
    if product in semi or product in semi.takes:
        return True
    needed = [row.component for row in state.plant.recipes if row.product == product]
    return any((state.plant.component[code].stock or 0) < PLENTY / 2 for code in needed)


@always
def hours_are_used_once(world, done):
    state = done.after
    if not state.plan or (done.before.plan and state.appraisal.plan == done.before.appraisal.plan and not done.changes):
        return
    hours = Hours(state)
    for line in state.plant.line:
        runs = sorted((run for run in hours.plan.runs if run.line == line), key=lambda run: run.start)
        for first, second in pairwise(runs):
            world.check(first.end <= second.start + timedelta(seconds=2), ONE_PLACE, "runs overlap", (first, second))
        for run in runs:
            has = hours.open_between(line, hours.local(run.start), hours.local(run.end))
            fits = hours.needed(run) <= has + LOOSE_HOURS
            world.check(fits, ONE_PLACE, "a run stands in closed hours", f"{run} has {has:g} h")
        for week in range(1, state.projection.weeks):
            lots = hours.lots_in(line, week)
            fits = sum(map(hours.needed, lots)) <= hours.open_in(line, week) + LOOSE_HOURS
            world.check(fits, ONE_PLACE, "lots exceed their week's hours", f"{lots} in {hours.open_in(line, week):g} h")


@always
def no_crew_or_tool_is_overdrawn(world, done):
    state = done.after
    if not (state.plan and state.plant.resource_needs):
        return
    overdrafts = list(Staff(state).overdrafts())
    world.check(not overdrafts, ONE_PLACE, "the plan needs more crews or tools than there are", overdrafts[:3])


@always
def nothing_is_made_in_a_wait(world, done):
    state = done.after
    if not (state.plant.resource_needs and (moment := waits.probe(state))):
        return
    for standing in waits.counted_at(state, waits.as_they_are(state), moment).values():
        reckoned = waits.unrecorded_after(state, standing, moment)
        in_hand = state.plant.product[standing.dispatched.run.product].lot_multiple or 1
        figures = f"{standing.dispatched}: {standing.presumed:g} after {moment} by the clock, {reckoned:g} for a report"
        world.check(abs(reckoned - standing.presumed) <= in_hand + 0.1, ONE_PLACE, "output accrues in a wait", figures)


@always
def publishing_leaves_past_waits(world, done):
    """Also if no line needs a crew afterwards."""
    state = done.after
    if not (state.plan and any(row.waits for row in state.standings) and (moment := waits.probe(state))):
        return
    was = waits.counted_at(state, waits.as_they_are(state), moment)
    now = waits.counted_at(state, waits.if_published_now(state), moment, resource_needs=())
    for old, new in ((was[number], now[number]) for number in was.keys() & now.keys()):
        if old.dispatched.run.quantity == new.dispatched.run.quantity:
            in_hand = state.plant.product[new.dispatched.run.product].lot_multiple or 1
            figures = f"{new.dispatched}: {old.presumed:g} → {new.presumed:g} after {moment}"
            world.check(abs(old.presumed - new.presumed) <= in_hand, PREVIEW, "publishing moves past output", figures)


@always
def sales_and_plans_count_the_same_units(world, done):
    state = done.after
    if not state.plan:
        return
    plant, plan = state.appraisal.plant, state.appraisal.plan
    for product, own in state.projection.items():
        in_stock = sum(batch.quantity for batch in own.in_stock)  # of bulk, less what presumed output has used
        promised = (in_stock if product in state.plant.semi_finished else state.stock(product)) + own.supply().sum()
        rows = (*plant.stock, *plan.runs, *plan.lots, *plan.purchases)
        planned = sum(row.quantity for row in rows if row.product == product)
        end = state.monday(state.projection.weeks)
        planned += sum(row.quantity for row in plant.receipts if row.product == product and row.date < end)
        promised -= sum(row.quantity for row in own.arrivals if row.date >= end)
        figures = f"{product}: {promised:g} for sales, {planned:g} for a new plan"
        world.check(abs(promised - planned) < 1.5, ONE_PLACE, "sales and the plan count other units", figures)


@always
def promises_rest_on_components(world, done):
    """Within its lead time, runs can use only a component's stock and receipts. A run in progress has its own."""
    state = done.after
    begun = Counter()
    for standing in state.standings:
        if standing.state != "waiting":
            begun[standing.dispatched.run.product] += standing.presumed + standing.left
    for component in state.plant.components:
        recipes = [row for row in state.plant.recipes if row.component == component.component]
        receipts = [row for row in state.plant.component_receipts if row.component == component.component]
        for number in range(component.lead_time_days):
            day = state.today + timedelta(days=number)
            there = (component.stock or 0) + sum(row.quantity for row in receipts if row.date <= day)
            used = sum(row.quantity * (_runs_make(state, row.product, day) - begun[row.product]) for row in recipes)
            if used > there + 2:
                figures = f"{component.component} by {day}: {used:g} used, {there:g} there"
                world.check(False, ONE_PLACE, "promises count on a component that is not there", figures)
                break


def _runs_make(state, product, day):
    return sum(row.quantity for row in state.projection[product].arrivals if row.source == "run" and row.date <= day)


@always
def promises_rest_on_goods(world, done):
    state = done.after
    for pk, expected in state.expected.items():
        order = state.rows["order"][pk]
        product = order["product_id"]
        figures = f"{order['order']} of {order['quantity']:g} {product}, due {order['due_date']}: {expected}"
        world.check(not expected.day or expected.day >= state.today, ONE_PLACE, "expected in the past", figures)
        if order["due_date"] < state.today and order["quantity"] > state.stock(product) + 1:
            at_risk = (order["order"], product, order["due_date"]) in state.late
            world.check(at_risk, ONE_PLACE, "an overdue order without stock is not at risk", figures)
    for product, own in state.projection.items():
        orders = [row for row in state.open("order") if row["product_id"] == product]
        days = {row["id"]: state.expected[row["id"]].day for row in orders}
        for day in filter(None, days.values()):
            leaving = sum(row["quantity"] for row in orders if days[row["id"]] and days[row["id"]] <= day)
            there = state.stock(product) + sum(row.quantity for row in own.arrivals if row.date <= day)
            figures = f"{product} by {day}: {leaving:g} promised, {there:g} there"
            world.check(leaving <= there + 1, ONE_PLACE, "a unit is promised twice", figures)


def _may_ship(state, product):
    """The first day, the last day and the units of each batch in stock or to come, worked out from the tables."""
    terms = state.plant.product[product]
    hold = timedelta(days=terms.release_days or 0)
    life = timedelta(days=terms.shelf_life_days or 9999)
    batches = [
        (row.released or state.today, row.expires or state.today + life, row.quantity)
        for row in state.plant.stock
        if row.product == product
    ]
    for row in state.projection[product].arrivals:
        made = row.made or row.date
        batches.append((made + hold, made + life, row.quantity))
    days_left = timedelta(days=terms.min_days_left or 0)
    return [(first, min(expires - days_left, terms.last_day or date.max), units) for first, expires, units in batches]


@always
def no_promise_rests_on_held_or_old_goods(world, done):
    state = done.after
    for product in state.plant.product:
        batches = _may_ship(state, product)
        in_stock = batches[: sum(row.product == product for row in state.plant.stock)]
        good = sum(units for first, last, units in in_stock if first <= state.today <= last)
        sellable = max((state.answers["sellable", product, customer] for customer in state.plant.customer), default=0)
        world.check(sellable <= good + 0.01, ONE_PLACE, "held or old goods are sellable", f"{product}: {sellable:g}")
        orders = [(state.expected[row["id"]], row) for row in state.open("order") if row["product_id"] == product]
        dated = [(expected, row["quantity"]) for expected, row in orders if expected.day]
        days = {expected.day for expected, _ in dated}
        for since, until in combinations_with_replacement(sorted({date.min, *days}), 2):
            # A late order may have had part of its goods sooner, so it counts only in the sums from the outset.
            promised = sum(
                units for row, units in dated if since <= row.day <= until and (since == date.min or not row.short)
            )
            there = sum(units for first, last, units in batches if first <= until and max(since, first) <= last)
            figures = f"{product} from {since} to {until}: {promised:g} promised, {there:g} may ship"
            world.check(promised <= there + 1, ONE_PLACE, "a promise rests on held or old goods", figures)


@always
def the_cache_gives_what_is_worked_out_afresh(world, done):
    found = afresh.differences(world.admin.user, in_full=world.actions % SIMULATE_EVERY == 0)
    world.check(not found, PREVIEW, "a live page is stale", "; ".join(found[:5]))
