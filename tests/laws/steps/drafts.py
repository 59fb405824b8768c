"""Making, changing and publishing plans."""

from collections import Counter
from datetime import date, datetime, time, timedelta

import pytest
from django.utils import translation
from django.utils.translation import gettext

from apps.operations.live.selectors.outlook import outlook
from apps.operations.models import Edit, FoundRemedy, SpecialOrder
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs
from apps.ui.glossary import word
from lotline.model.periods import week_label
from lotline.replanning.special_orders import SpecialOrderOffer
from tests.laws.actions import NO_CRASH, NOTHING_DONE, ONE_PLACE, ONLY_NAMED, PREVIEW, Action, Event, any_units, step
from tests.laws.people import NothingToDo

PUBLISHING = {"writes": "savedplan", "removes": "floorrun shiftdecision overtime pinnedrun"}
ROUNDING = 2  # of two sums of money that are shown whole


def drafts_of(world):
    drafts = SavedPlan.objects.filter(status="done", published_at=None)
    return list(drafts.order_by("pk").values_list("pk", flat=True))


def draft_made(world, done):
    return world.pick(row["id"] for row in done.added("savedplan") if row["status"] == "done")


class Compare:
    """What Compare says of a draft, beside the plan in force."""

    def __init__(self, world, draft):
        person = world.planner()
        self.page = person.open("plan_pages:compare", draft)
        self.shown = self.page.context.get("comparison") if world.state.plan else None
        if self.shown:
            totals = [figure for figure in self.shown["costs"] if figure.is_total]
            self.money_change = person.read(totals[0].change)
            self.cost_change = person.read(totals[-1].change)
            self.old_cost = person.read(totals[-1].old)
            self.new_cost = person.read(totals[-1].new) - self.overtime(person)
            self.late_orders = person.read(self.shown["service"][-1].new)
            self.state = world.state
            with translation.override(person.language):
                shown = {str(figure.label): person.read(figure.new) for figure in self.shown["service"]}
                labels = (word("expected_availability"), word("projected_availability"), gettext("Products short"))
                self.service = [shown[str(label)] for label in labels]

    def overtime(self, person):
        """What the draft's own overtime costs. Once that is in the tables, it is in no plan's cost."""
        labels = {str(figure.label): figure for figure in self.shown["costs"]}
        row = labels.get("Overtime") or labels.get("Fazla mesai")
        return person.read(row.new) if row else 0


def publish(world, draft, units=None, fresh=True):
    """From Compare. `fresh`: nothing has happened since the draft was made, so its costs must come true too."""
    compare = Compare(world, draft)
    forms = compare.page.forms("plan_pages:publish")
    form = forms[0] if forms else world.planner().open("plan_pages:overview", draft).form("plan_pages:publish")
    units = any_units(world) if units is None else units
    done = yield Action(form, **PUBLISHING, units=units, contested=True)
    told = {}
    if done.reply.status == 200 and done.reply.forms("plan_pages:publish"):
        told = {(*row.new[:2], row.new.due_date): row.new.complete_on for row in done.reply.context["broken"]}
        done = yield Action(done.reply.form("plan_pages:publish"), **PUBLISHING, units=units)
    if not (done.after.plan and done.after.plan.pk == draft):
        world.check(not fresh, PREVIEW, "a draft that was just made cannot be published", _messages(done))
        raise NothingToDo
    if compare.shown:
        _check_publishing(world, compare, told, done, fresh)
    return done


def _messages(done):
    page = done.reply.person.visit(done.reply.response.get("Location", "/today/"))
    return [str(message) for message in page.context["messages"]]


def _check_publishing(world, compare, told, done, fresh):
    before, after = done.before, done.after
    broken = {key: day for key, day in after.late.items() if key not in before.late and key[2] < _end(before)}
    figures = f"told {told}, late {after.late}, before {before.late}"
    world.check(broken.keys() <= told.keys(), PREVIEW, "publishing broke a promise untold", figures)
    world.check(told.items() <= after.late.items(), PREVIEW, "publishing gave other dates than told", figures)
    figures = f"{compare.late_orders:g} on Compare, then {after.late}"
    if _end(before) == _end(after):
        world.check(compare.late_orders == len(after.risks), PREVIEW, "Compare counts other late orders", figures)
    is_current = compare.shown["is_live"] and compare.state is before
    if is_current:
        summary = outlook(after.plan).summary
        shares = [round(100 * summary[name], 1) for name in ("expected_availability", "availability")]
        on_overview = [*shares, summary["short_products"]]
        figures = f"{compare.service} on Compare, then {on_overview}"
        is_same = compare.service == pytest.approx(on_overview, abs=0.11)
        world.check(is_same, PREVIEW, "Compare gave another service", figures)
    if (fresh or is_current) and compare.shown["weeks"] == after.projection.weeks:
        cost = after.appraisal.evaluation.cost
        figures = f"{compare.new_cost:g} on Compare, then {cost:.0f}"
        world.check(abs(cost - compare.new_cost) <= ROUNDING, PREVIEW, "Compare gave another cost", figures)


def _end(state):
    return state.monday(state.projection.weeks)


def follow_up(world, draft, start, units=None):
    """Publish a draft that was derived from the plan in force, discard it, or leave it for later."""
    fate = world.pick(["publish", "publish", "publish", "discard", "leave"])
    if fate == "discard":
        done = yield from discard(world, draft)
        world.check_same(start, done.after, "a draft was discarded, but answers differ")
    elif fate == "publish":
        # With no week left, a repair is a whole new plan.
        is_over = world.state.plan.summary["weeks"][-1] < world.state.plant.calendar.week_labels[0]
        done = yield from publish(world, draft, any_units(world) if is_over else units)
        figures = f"{_end(done.before)} → {_end(done.after)}"
        holds = is_over or _end(done.before) == _end(done.after)
        world.check(holds, PREVIEW, "a derived plan has another horizon", figures)
        return done
    return None


def discard(world, draft):
    form = world.planner().open("plan_pages:overview", draft).form("plan_pages:discard")
    return (yield Action(form, "specialorder", "savedplan", contested=True))


def new_plan(world):
    person = world.planner()
    if world.chance(0.3):
        request = person.api("plan-list", time_limit=60)
    else:
        request = person.open("plan_pages:plans").form("plan_pages:request")
    done = yield Action(request, "savedplan")
    return draft_made(world, done)


@step(3, "plan_pages:request api:plan-list plan_pages:publish", themes="components")
def plan_again(world):
    draft = yield from new_plan(world)
    if world.chance(0.7):
        yield from publish(world, draft)


@step(4, "plan_pages:publish api:plan-publish plan_pages:discard", themes="offers edits")
def deal_with_an_old_draft(world):
    draft = world.pick(drafts_of(world))
    fate = world.pick(["publish", "publish", "api", "discard"])
    if fate == "publish":
        yield from publish(world, draft, fresh=False)
    elif fate == "api":
        yield Action(world.planner().api("plan-publish", draft), **PUBLISHING, units=any_units(world))
    else:
        yield from discard(world, draft)


@step(0.4, "plan_pages:cancel api:plan-cancel jobs:cancel")
def cancel_a_plan(world):
    """Before a worker has taken it."""
    person = world.planner()
    route = world.pick(["plan_pages:cancel", "api:plan-cancel", "jobs:cancel"])
    world.product()  # an empty plant is not planned

    def ask_and_cancel():
        saved = SavedPlan.objects.get(pk=person.api("plan-list", time_limit=60).send().response.json()["id"])
        if route == "plan_pages:cancel":
            person.open("plan_pages:overview", saved.pk).form(route).send()
        elif route == "jobs:cancel":
            person.script(route, saved.job_id).send()
        else:
            person.api("plan-cancel", saved.pk).send()

    done = yield Action(Event(f"A plan is asked for, and cancelled at {route}", ask_and_cancel), "savedplan")
    statuses = [row["status"] for row in done.added("savedplan")]
    world.check(statuses == ["cancelled"], NOTHING_DONE, "a cancelled plan was made", statuses)


def edit(world, plan, action, may_wait=False, **values):
    call = world.planner().script("operations:edit", plan.pk, action=action, revision=plan.revision, **values)
    return (yield Action(call, "savedplan", may_wait=may_wait))


def run_ahead(world, plan):
    """One that has not begun, a pinned one more likely."""
    runs = [run for run in plan.runs.all() if run.start > world.state.plant.calendar.start]
    return world.pick(runs + 4 * [run for run in runs if run.fixed == "pinned"])


def pin_and_publish(world):
    plan = world.in_force()
    done = yield from edit(world, plan, "pin", run=run_ahead(world, plan).number)
    yield from publish(world, draft_made(world, done), units={})


@step(9, "operations:edit", themes="edits")
def edit_the_plan_in_force(world):
    plan, start = world.in_force(), world.state
    run = run_ahead(world, plan)
    action = world.pick(["pin", "pin", "release", "earlier", "later", "delete", "split", "move", "add"])
    values = {"run": run.number}
    if action in ("move", "add"):
        begins = datetime.combine(world.day(4), time(world.pick([6, 14])))
        values |= {"line": world.pick(start.lines_of(run.product)), "product": run.product, "start": begins}
    if action in ("move", "add", "split"):
        values["quantity"] = {"move": run.quantity, "add": 40, "split": 5 * (run.quantity // 10)}[action]
    done = yield from edit(world, plan, action, **values)
    draft = draft_made(world, done)
    units = _told_cuts(done)
    if action in ("delete", "add", "move"):
        units[run.product] = None
    compare = Compare(world, draft)
    if compare.shown:
        cost = Edit.objects.filter(plan=draft).get().cost_change
        figures = f"{cost:.0f} on the chart, {compare.cost_change:g} on Compare"
        world.check(abs(cost - compare.cost_change) <= ROUNDING, PREVIEW, "an edit has two costs", figures)
    if world.chance(0.15):
        yield from edit(world, SavedPlan.objects.get(pk=draft), "undo")
        units = {}
    yield from follow_up(world, draft, start, units)


def _told_cuts(done):
    """By product: the change in units that the planner was told of, where a full line's last runs gave way."""
    runs = sorted(done.before.appraisal.plan.runs, key=lambda run: run.start)
    units = {}
    for note in done.reply.context["outcome"].notes:
        told = dict(note.values)
        if "line" not in told:  # a later lot that lost its components
            continue
        last = [run for run in runs if (run.line, run.product) == (told["line"], told["product"])][-1]
        runs.remove(last)
        units[last.product] = units.get(last.product, 0) - told.get("cut", last.quantity)
    return units


@step(3, "operations:edit operations:carry-edits", themes="edits offers")
def edit_a_draft(world):
    """Or carry its edits onto a later plan."""
    if not drafts_of(world):
        plan = world.in_force()
        yield from edit(world, plan, "later", run=run_ahead(world, plan).number)
        if world.chance(0.5):
            yield from new_plan(world)
    draft = SavedPlan.objects.get(pk=world.pick(drafts_of(world)[:2]))
    for form in world.planner().open("plan_pages:gantt", draft.pk).forms("operations:carry-edits"):
        yield Action(form.fill(onto=form.choices("onto")[0]), "savedplan")
        return
    action = world.pick(["pin", "later", "delete", "undo"])
    yield from edit(world, draft, action, may_wait=True, run=run_ahead(world, draft).number)


@step(1.5, "operations:edit today:reschedule", themes="edits")
def reschedule_a_line(world):
    plan, start = world.in_force(), world.state
    forms = world.planner().open("today:today").forms("today:reschedule") if world.chance(0.5) else []
    if forms:
        done = yield Action(forms[0], "savedplan")
        units = any_units(world)
    else:
        line = world.line()
        done = yield from edit(world, plan, "reschedule", line=line)
        units = dict.fromkeys(start.products_on(line))
    yield from follow_up(world, draft_made(world, done), start, units)


@step(5, "plan_pages:remedies plan_pages:try_remedy", themes="edits")
def try_a_remedy(world):
    plan, start = world.in_force(), world.state
    world.pick(product for product, own in start.projection.items() if own.is_short)
    person = world.planner()
    page = person.open("plan_pages:shortages", plan.pk)
    for form in page.forms("plan_pages:remedies"):
        yield Action(form)
        page = person.open("plan_pages:shortages", plan.pk)
    form = world.pick(page.forms("plan_pages:try_remedy"))
    product = form.drawn("product")
    offered = FoundRemedy.objects.filter(plan=plan, product=product, first=form.drawn("since"), applied=False).first()
    done = yield Action(form, "savedplan")
    draft = draft_made(world, done)
    remedy = FoundRemedy.objects.get(plan=draft, applied=True).found
    cost = remedy["cost"]
    compare = Compare(world, draft)
    if compare.shown:
        figures = f"costs {cost:.0f}, Compare says {compare.money_change:g}; offered {offered and offered.found}"
        world.check(abs(cost - compare.money_change) <= ROUNDING, PREVIEW, "a remedy has two costs", figures)
        gain = remedy["penalty"] + remedy["notional"] - cost
        figures = f"saves {gain:.0f}, Compare says {-compare.cost_change:g}"
        world.check(abs(gain + compare.cost_change) <= ROUNDING, PREVIEW, "a remedy has two savings", figures)
    published = yield from follow_up(world, draft, start, {product: None})
    if published:
        old, new = start.appraisal.evaluation.costs, published.after.appraisal.evaluation.costs
        overtime = (remedy["hours_cost"] or 0) if remedy["kind"] == "overtime" else 0
        saving = remedy["penalty"] - cost
        saved = old.money + old.backlog - new.money - new.backlog - overtime
        figures = f"{saving:.0f} offered, {saved:.0f} saved"
        world.check(abs(saving - saved) <= ROUNDING, PREVIEW, "a remedy saved another sum", figures)


@step(4, "operations:breakdown api:breakdowns", themes="offers")
def break_down(world):
    """Perhaps in a new week, where the plan has one scheduled week fewer than the settings ask for."""
    if world.chance(0.3):
        yield world.clock(datetime.combine(world.state.monday(1), time(9)))
    line, now = world.line(), world.state.now
    given = {"line": line, "start": now, "end": now + timedelta(hours=world.pick([3, 30, 100, 24 * 15]))}
    person = world.planner()
    request = person.api("breakdowns", **given) if world.chance(0.2) else person.form("operations:breakdown")
    builds_on_a_draft = hasattr(request, "fill") and bool(request.drawn("build_on"))
    request = request.fill(**given) if hasattr(request, "fill") else request
    done = yield Action(request, "downtime savedplan")
    lines = {other for product in done.after.products_on(line) for other in done.after.lines_of(product)}
    semi = done.after.plant.semi_finished
    with_bulk = {other for product in (*semi.products, *semi.takes) for other in done.after.lines_of(product)}
    if lines & with_bulk:  # mixing and packing are repaired together
        lines |= with_bulk
    if done.after.plant.resource_needs:  # the crew that it frees may go to any line
        lines = set(done.after.plant.line)
    units = any_units(world) if builds_on_a_draft else dict.fromkeys(done.after.products_on(*lines))
    if builds_on_a_draft:
        yield from publish(world, draft_made(world, done), fresh=False)
    else:
        published = yield from follow_up(world, draft_made(world, done), done.after, units)
        if published and published.before.plan and _end(published.before) == _end(published.after):
            was, now = (_work_beside(state, {line, *lines}) for state in (published.before, published.after))
            moved = {key: (was[key], now[key]) for key in was | now if abs(was[key] - now[key]) > 1}
            world.check(not moved, ONLY_NAMED, "a repair changed the work of another line", moved)


@step(4, "operations:breakdown api:breakdowns", themes="offers edits")
def lose_a_crew_or_tool(world):
    resource = world.pick({row.resource for row in world.state.plant.resource_needs})
    start = world.state.now + timedelta(hours=world.pick([0, 0, 9]))
    given = {"resource": resource, "start": start, "end": start + timedelta(hours=world.pick([3, 30, 24 * 9]))}
    if world.chance(0.5):
        given["missing"] = 1
    person = world.planner()
    request = person.api("breakdowns", **given) if world.chance(0.2) else person.form("operations:breakdown")
    builds_on_a_draft = hasattr(request, "fill") and bool(request.drawn("build_on"))
    request = request.fill(**given) if hasattr(request, "fill") else request
    done = yield Action(request, "resourceoutage savedplan")
    if builds_on_a_draft:
        yield from publish(world, draft_made(world, done), fresh=False)
    else:
        yield from follow_up(world, draft_made(world, done), done.after)


def _work_beside(state, lines):
    """The units on the other lines, by line, product, and a run's start or a lot's week."""
    work = Counter()
    for run in state.appraisal.plan.runs:
        work[run.line, run.product, f"{run.start:%a %d %b %H:%M}"] += run.quantity
    for lot in state.appraisal.plan.lots:
        work[lot.line, lot.product, lot.week] += lot.quantity
    return Counter({key: units for key, units in work.items() if key[0] not in lines})


@step(5, "operations:special-order-new api:special-order-list operations:special-order-decide", themes="offers")
def ask_for_a_special_order(world):
    person = world.pick([*world.planners, world.seller])
    given = {"product": world.product(), "customer": world.customer(person), "due_date": world.day()}
    given |= {"quantity": world.quantity(30, 150, 500), "importance": world.pick(["normal", "high", "critical"])}
    if world.chance(0.2):
        request = person.api("special-order-list", **given)
    else:
        request = person.form("operations:special-order-new").fill(**given)
    done = yield Action(request, "specialorder savedplan")
    if world.chance(0.7):
        yield from accept(world, world.pick(done.added("specialorder"))["id"], fresh=True)


@step(1, "operations:edit operations:special-order-new operations:special-order-decide", themes="offers")
def build_a_special_order_on_a_draft(world):
    """A colleague pins one more run in that draft before the offer is accepted."""
    plan = world.in_force()
    draft = draft_made(world, (yield from edit(world, plan, "pin", run=run_ahead(world, plan).number)))
    given = {"product": world.product(), "customer": world.customer(), "due_date": world.day(), "quantity": 150}
    form = world.planner().form("operations:special-order-new").fill(**given, build_on=str(draft))
    request = world.pick((yield Action(form, "specialorder savedplan")).added("specialorder"))
    saved = SavedPlan.objects.get(pk=draft)
    yield from edit(world, saved, "pin", run=run_ahead(world, saved).number)
    pins = load_inputs(SavedPlan.objects.get(pk=draft)).pinned_runs
    yield from accept(world, request["id"])
    # A repair may have built on that draft too.
    is_accepted = SpecialOrder.objects.filter(pk=request["id"], status=SpecialOrder.Status.ACCEPTED).exists()
    if is_accepted and world.state.plan.parent_id == draft:
        lost = [pin for pin in pins if pin not in world.state.plant.pinned_runs]
        world.check(not lost, PREVIEW, "a special order published an old copy of its draft", lost)


ACCEPTING = {"writes": "specialorder order booking", "removes": f"savedplan {PUBLISHING['removes']}"}


def _last_week(plan):
    return load_inputs(plan).calendar.week_labels[-1]


def accept(world, pk, fresh=False):
    form = world.planner().open("operations:special-order", pk).form("operations:special-order-decide")
    request = SpecialOrder.objects.get(pk=pk)
    if "accept" not in form.choices("decision"):
        is_due = fresh and world.state.plan and week_label(request.due_date) <= _last_week(world.state.plan)
        world.check(not is_due, NO_CRASH, "a special order has no offer", request.error)
        return
    offer = SpecialOrderOffer.from_json(request.offer)
    done = yield Action(form.fill(decision="accept"), **ACCEPTING, units=any_units(world), may_wait=True)
    if not done.added("order"):
        world.check(not fresh or done.waited, PREVIEW, "an offer just made cannot be accepted", _messages(done))
        return
    order = done.added("order")[0]
    promised = offer.complete or date.max
    expected = done.after.expected[order["id"]].day or date.max
    figures = f"{order['order']}: offered {offer.complete}, expected {expected}"
    world.check(expected <= promised, PREVIEW, "a special order comes later than offered", figures)
    slips = {(slip.order, slip.product): slip.becomes or date.max for slip in offer.slips}
    for key, day in done.after.late.items():
        was = done.before.late.get(key, key[2]) or date.max
        is_told = (day or date.max) <= max(was, slips.get(key[:2], date.min), done.after.today)
        figures = f"{key}: {was} → {day}, offer {offer.slips}"
        if key[0] != order["order"] and key[2] < _end(done.before) and not request.builds_on_id:
            world.check(is_told, PREVIEW, "an order slips further than the offer said", figures)
    figures = f"{order['quantity']:g} for {request.quantity:g}"
    ordered = sum(row["quantity"] for row in done.added("order"))
    world.check(abs(ordered - request.quantity) < 0.01, ONE_PLACE, "a special order has another quantity", figures)


@step(3, "operations:special-order-decide api:special-order-accept api:special-order-discard", themes="offers")
def decide_an_old_special_order(world):
    pk = world.pick(world.state.all("specialorder", status="open"))["id"]
    decision = world.pick(["accept", "accept", "accept", "again", "decline", "api accept", "api discard"])
    if decision == "accept":
        yield from accept(world, pk)
    elif decision == "api accept":
        yield Action(world.planner().api("special-order-accept", pk), **ACCEPTING, units=any_units(world))
    elif decision == "api discard":
        yield Action(world.planner().api("special-order-discard", pk), "specialorder", "savedplan")
    else:
        form = world.planner().open("operations:special-order", pk).form("operations:special-order-decide")
        yield Action(form.fill(decision=decision), "specialorder", "savedplan", may_wait=True)
