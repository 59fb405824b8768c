"""The clock, output and counts."""

from datetime import datetime, time, timedelta

from django.urls import reverse

from tests.laws.actions import ONCE, ONE_PLACE, Action, any_units, step
from tests.laws.people import File
from tests.laws.steps.drafts import draft_made, follow_up, pin_and_publish, publish

OUTPUT = "output floorrun movement stock component"


@step(14, themes="floor")
def time_passes(world):
    minutes = world.pick([15, 105, 240, 420, 420, 960, 1440, 1440, 2880])
    yield world.clock(world.state.now + timedelta(minutes=minutes))


@step(4, themes="edits offers")
def next_week_begins(world):
    yield world.clock(datetime.combine(world.state.monday(1), time(world.pick([5, 9]))))


def report(world, standing, quantity, finished=False, sure=False, may_wait=False):
    """On the list of runs to record, or else on the run's own page."""
    number, run = standing.dispatched.number, standing.dispatched.run
    person = world.planner()
    forms = person.open("operations:output").forms("operations:run-output", number)
    form = forms[0] if forms else person.form("operations:run-output", number)
    form = form.fill(quantity=quantity, finished=finished)
    done = yield Action(
        form, OUTPUT, products=[run.product], units={run.product: None}, may_wait=may_wait, contested=finished
    )
    asked = [form for form in done.reply.forms("operations:run-output") if form.has("sure")]
    if asked and sure:
        done = yield Action(asked[0].fill(sure=True), OUTPUT, products=[run.product], units={run.product: None})
    for output in done.added("output"):
        world.check(output["quantity"] == quantity, ONE_PLACE, "another quantity was recorded than typed", output)
        if not done.waited and _is_uncounted(done.before, standing):
            used = (row for row in done.added("movement") if (row["product"], row["kind"]) == (run.product, "used"))
            change = done.stock_change(run.product) - sum(row["change"] for row in used)  # reported before its bulk
            world.check(abs(change - quantity) < 0.01, ONE_PLACE, "output did not enter stock", f"{change:g}")
    return done


def _is_uncounted(state, standing):
    """Whether the product's last count, and the last decision on its presumed output, were before the run began."""
    rows = state.all("stock", product_id=standing.dispatched.run.product)
    counts = [row[name] for row in rows for name in ("counted_at", "presumed_until")]
    began = min(standing.start, standing.dispatched.run.start).astimezone(state.plant.calendar.zone)
    return all(moment <= began.replace(tzinfo=None) and moment < state.now for moment in filter(None, counts))


@step(3, "operations:run-output", themes="floor edits")
def fall_behind(world):
    """Late in the day, only a little is recorded for the run in progress."""
    evening = datetime.combine(world.state.today, time(21))
    if evening > world.state.now:
        yield world.clock(evening)
    begun = [row for row in world.state.standings if row.state != "waiting" and not row.dispatched.finished]
    yield from report(world, world.pick(sorted(begun, key=lambda row: row.dispatched.run.line)[:1]), 10)


@step(8, "operations:run-output", themes="floor")
def record_output(world):
    """Below, at or above the plan, on any run that has begun or is next."""
    open_runs = [row for row in world.state.standings if not row.dispatched.finished]
    begun = [row for row in open_runs if row.state != "waiting"]
    waiting = sorted((row for row in open_runs if row.state == "waiting"), key=lambda row: row.start)
    standing = world.pick(begun * 3 + waiting[:1])
    unrecorded = max(standing.output - standing.dispatched.made, 20)
    quantity = world.quantity(*(round(unrecorded * share) for share in (0.3, 1, 1, 1.2)))
    finished = world.chance(0.8 if standing.state == "over" else 0.15)
    yield from report(world, standing, quantity, finished, may_wait=True)


def take_back(world, output):
    form = world.planner().open("operations:output").form("operations:take-back", output["id"])
    product = world.state.rows["floorrun"][output["run_id"]]["product"]
    return (yield Action(form, OUTPUT, "output floorrun", units={product: None}, contested=True))


@step(3, "operations:take-back", themes="floor")
def mistype_output_and_take_it_back(world):
    standing = world.pick(row for row in world.state.standings if row.state != "waiting" and not row.dispatched.made)
    product = standing.dispatched.run.product
    before = world.state
    done = yield from report(world, standing, round(standing.dispatched.run.quantity * 4), sure=True)
    output = world.pick(done.added("output"))
    if world.chance(0.5):
        back = yield from take_back(world, output)
        world.check_same(before, back.after, "output was taken back, but answers differ")
        return
    yield from pin_and_publish(world)
    back = yield from take_back(world, output)
    figures = f"{product}: {before.units(product):g} → {back.after.units(product):g}"
    holds = back.after.units(product) <= before.units(product) + 6 or not back.changes
    world.check(holds, ONE_PLACE, "output that was taken back stays presumed", figures)


@step(1, "operations:take-back", themes="floor")
def take_an_old_report_back(world):
    yield from take_back(world, world.pick(world.state.all("output")))


@step(1.5, "operations:record-output api:output operations:upload api:floor-reports")
def record_other_output(world):
    """By line and product: on a page, through the API, or in a file."""
    routing = world.pick(world.state.plant.routings)
    person = world.planner()
    given = {"line": routing.line, "product": routing.product, "quantity": world.quantity(5, 30)}
    rows = f"line,product,quantity,reference\n{','.join(map(str, given.values()))},{world.name('F')}\n"
    file = File("output.csv", rows.encode())
    request = world.pick(
        [
            lambda: person.form("operations:record-output").fill(**given),
            lambda: person.api("output", key=world.name("key"), **given),
            lambda: person.form("operations:upload").fill(file=file),
            lambda: person.api("floor-reports", key=world.name("key"), file=file),
        ]
    )()
    yield Action(request, OUTPUT, products=[routing.product], units={routing.product: None}, contested=True)


@step(3, "plant:add", themes="floor")
def count_stock(world):
    """A true count finds the stock and what was made unrecorded. Sometimes a few units are missing."""
    product = world.product()
    state = world.state
    presumed = sum(row.presumed for row in state.standings if row.dispatched.run.product == product)
    there = state.stock(product) + presumed
    missing = min(there, world.pick([0, 0, 15, 400]))
    found = round(there - missing, 3)
    form = world.planner().form("plant:add", "stock").fill(product=product, quantity=found)
    is_scheduled = state.projection.schedule_weeks > 0
    done = yield Action(form, "stock movement", products=[product], units={product: -missing if is_scheduled else None})
    figures = f"{product}: {done.after.stock(product):g}, not {found:g}"
    world.check(abs(done.after.stock(product) - found) < 0.01, ONE_PLACE, "stock is not what was counted", figures)


@step(3, "operations:breakdown", themes="offers floor")
def change_a_stop(world):
    """A breakdown or an outage that was entered here is moved, or removed."""
    person = world.planner()
    links = person.open("operations:breakdown").html.xpath("//table//a/@href")
    query = world.pick(str(link) for link in links if link.startswith(("?downtime=", "?outage=")))
    form = person.visit(reverse("operations:breakdown") + query).form("operations:breakdown")
    is_removed = world.chance(0.4)
    start = world.state.now + timedelta(hours=world.pick([1, 26]))
    form = form.fill(remove="1") if is_removed else form.fill(start=start, end=start + timedelta(hours=5))
    done = yield Action(form, "savedplan", "downtime resourceoutage", contested=True)
    before, after = (len(state.all("downtime") + state.all("resourceoutage")) for state in (done.before, done.after))
    world.check(after <= before - is_removed or not done.changes, ONCE, "a changed stop is there twice", query)
    draft = draft_made(world, done)
    if form.drawn("build_on"):
        yield from publish(world, draft, fresh=False)
    else:
        yield from follow_up(world, draft, done.after, any_units(world))
