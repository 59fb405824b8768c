"""A special order's life: asked for, worked out against the plan in force, then accepted or declined.

Nothing is committed before it is accepted: the order is in no table, and its plan is a draft.
"""

from datetime import date, timedelta
from typing import Any

from django.db.models import Q, QuerySet, TextField, Value
from django.db.models.functions import Cast, Concat, LPad
from django.utils.translation import gettext as _

from apps.accounts.audit import Action, record
from apps.demand.models import Customer
from apps.demand.services import place_order
from apps.jobs import services as jobs
from apps.jobs.models import ACTIVE, Job
from apps.jobs.running import JobFailed, JobRun
from apps.operations.floor.selectors import floor
from apps.operations.floor.services.dispatching import GRACE
from apps.operations.live.selectors.now import appraisal_now
from apps.operations.live.selectors.outlook import as_it_stands
from apps.operations.models import SpecialOrder
from apps.operations.own_changes import already_in
from apps.operations.replanning.selectors.drafts import basis_of, is_made_from, require_draft, weeks_left
from apps.operations.replanning.selectors.out_of_date import why_out_of_date
from apps.operations.replanning.services.publishing import publish
from apps.planning import services as planning
from apps.planning.models import Origin, SavedPlan
from apps.planning.selectors import load_inputs, plan_in_force
from apps.plant import ledger, state
from apps.plant.errors import Conflict, Refused
from apps.plant.models import Product
from apps.ui import formats
from lotline.explain.appraisal import Appraisal
from lotline.explain.plan_differences import Comparison
from lotline.model.messages import say
from lotline.model.periods import monday_of
from lotline.model.plant import Plant
from lotline.model.records import Order
from lotline.monthly.long_leads import with_later_use_mended
from lotline.replanning import special_orders
from lotline.replanning.neighbourhood import MOST_PRODUCTS, neighbourhood
from lotline.replanning.special_orders import SpecialOrderOffer
from lotline.solving.budget import Budget

JOB = "operations.special_order"
SOLVER_SECONDS = 0.6  # of counted work, for the lines near one product, with and without the order
SECONDS_A_PRODUCT = 0.015  # beyond `MOST_PRODUCTS`, where the store, crews, bulk or components link more
MOST_SECONDS = 6
EXPECTED_SECONDS = 3
Status = SpecialOrder.Status


class OutOfDate(Conflict):
    """The offer no longer holds, and is being worked out again."""


def ask(
    user: Any,
    *,
    product: str,
    customer: str,
    quantity: float,
    due_date: date,
    importance: str = "normal",
    note: str = "",
    build_on: int | None = None,
) -> SpecialOrder:
    """The same person asking for the same again gets the request that is still undecided."""
    _require_sound(user, product, customer, quantity, due_date)
    wanted = {"product": product, "customer": customer, "quantity": quantity, "due_date": due_date}
    with state.locked():
        same = SpecialOrder.objects.filter(asked_by=user, importance=importance, **wanted)
        if first := same.filter(status__in=(Status.WORKING, Status.OPEN)).first():
            return first
        # A planner is asked what to start from. For anybody else, a repair that waits must not be pushed aside.
        start = require_draft(build_on) if build_on or user.can_plan else _waiting_repair()
        # Open until a job has it, so that a crash in between leaves it to the planner and not in limbo.
        request = SpecialOrder.objects.create(
            asked_by=user,
            importance=importance,
            note=note,
            status=Status.OPEN,
            builds_on=start,
            **wanted,
        )
    return work_out(request, user)


def rework(request: SpecialOrder, user: Any, importance: str, build_on: int | None) -> SpecialOrder:
    """With another importance, or from another plan: the draft of that number, or else the plan in force."""
    request.builds_on = require_draft(build_on)
    return work_out(request, user, importance)


def work_out(request: SpecialOrder, user: Any = None, importance: str = "") -> SpecialOrder:
    """Answer at once where the plan in force covers it. Otherwise queue a re-plan."""
    request.importance = importance or request.importance
    in_force, covered, error = plan_in_force(), None, None
    if in_force is None:
        error = say("No plan is in force. Publish one, then work this order out again.").to_json()
    elif not _reaches(_start_of(request, in_force), request.due_date):
        error = say("The plan ends before that date. Plan again, then work this order out again.").to_json()
    elif _start_of(request, in_force) == in_force:
        now = appraisal_now(in_force)
        order = _as_order(request, now.plant)
        found = special_orders.offer_as_planned(now.plant, now.plan, order)
        covered = found.to_json() if found.is_clean(order) else None
    with state.locked():
        fresh = _undecided(request)
        _drop_work(fresh, user)
        fresh.importance, fresh.based_on, fresh.offer, fresh.error = request.importance, in_force, covered, error
        fresh.builds_on, fresh.version = request.builds_on, fresh.version + 1
        fresh.status = Status.OPEN if covered or error else Status.WORKING
        if fresh.status == Status.WORKING:
            fresh.job = jobs.enqueue(JOB, {"request": fresh.pk, "expected": EXPECTED_SECONDS}, user)
        fresh.save()
        return fresh


def replan(run: JobRun) -> None:
    """The job: a draft that fits the order in, and the offer that follows from it."""
    # Imported here, so that the web server loads no solver.
    from lotline.replanning.fit_order import fit_in
    from lotline.solving.kernels import compile_kernels, kernels_ready

    if not kernels_ready():
        compile_kernels()
    request = SpecialOrder.objects.get(pk=run.args["request"])
    with state.snapshot():
        in_force = plan_in_force()
        start = in_force and _start_of(request, in_force)
        if start and not _reaches(start, request.due_date):
            raise JobFailed(say("The plan ends before that date. Plan again, then work this order out again."))
        basis = start and basis_of(start)
    if not basis or request.product not in basis.source.product or request.customer not in basis.source.customer:
        raise JobFailed(say("The plan in force, the product or the customer is gone."))
    order = _as_order(request, basis.plant)
    near = neighbourhood(basis.plant, basis.plan, order.product)
    further = max(0, len(near.plant.products) - MOST_PRODUCTS)
    seconds = min(SOLVER_SECONDS + SECONDS_A_PRODUCT * further, MOST_SECONDS)
    # Counted, so that a busy machine gives the same offer later, and not a worse one.
    budget = Budget(seconds, repeatable=True, cancelled=run.cancelled)
    plant, plan, evaluation, found = fit_in(basis.plant, basis.plan, order, budget, near)
    after = Appraisal(plant, with_later_use_mended(plant, plan, basis.plant, basis.plan), evaluation)
    if basis.saved != in_force and basis.in_force:
        # Its cost is over the draft. But customers know only the plan in force, so that is what orders slip from.
        seen = special_orders.offer(order, Comparison(Appraisal(*basis.in_force), after))
        found = seen._replace(costs=found.costs, shifts=found.shifts)
    with state.locked(), run.guard():  # so that a decision comes wholly before the draft, or after it
        draft = basis.save_outline(
            after,
            user=run.job.user,
            origin=Origin.SPECIAL_ORDER,
            note=f"{request.number} {request.product} {request.customer}",
            source=special_orders.with_order(basis.source, order),
        )
        SpecialOrder.objects.filter(job=run.job).update(draft=draft, based_on=in_force, offer=found.to_json())
        run.finish(None)


def replan_ended(job: Any) -> None:
    SpecialOrder.objects.filter(job=job, status=Status.WORKING).update(status=Status.OPEN, error=job.error)


def accept(request: SpecialOrder, user: Any, reply: str = "", version: int | None = None) -> SpecialOrder:
    """Place the order and publish its draft, unless that would now turn out worse than the planner was shown."""
    try:
        with state.locked():
            return _commit(_undecided(request), version, user, reply)
    except OutOfDate:
        request.refresh_from_db()
        request.builds_on = _repair_since_offer(request) or request.builds_on
        work_out(request, user)
        raise


def decline(request: SpecialOrder, user: Any, reply: str = "") -> SpecialOrder:
    with state.locked():
        request = _undecided(request)
        _drop_work(request, user)
        return _decide(request, Status.DISCARDED, user, reply)


def visible_to(user: Any) -> QuerySet[SpecialOrder]:
    """All for a planner. Sales staff see their own requests, for the customers that their account covers now."""
    requests = SpecialOrder.objects.select_related("asked_by")
    return requests if user.can_plan else user.limit_to_customers(requests.filter(asked_by=user), "customer")


def numbered_for(user: Any) -> QuerySet[SpecialOrder]:
    """Those that the user may see, with their number as `searched_number`, in which the database can search."""
    digits = LPad(Cast("pk", TextField()), 6, Value("0"))
    number = Concat(Value("SP-"), digits, output_field=TextField())
    return visible_to(user).defer("offer").annotate(searched_number=number)


def unread_answers(user: Any) -> QuerySet[SpecialOrder]:
    return visible_to(user).filter(asked_by=user, answer_unread=True)


def _commit(request: SpecialOrder, version: int | None, user: Any, reply: str) -> SpecialOrder:
    if request.offer is None or version not in (None, request.version):
        raise Conflict(_("There is no offer to accept yet, or it has just changed."))
    stale = OutOfDate(_("Things have changed since this offer was made, so it has been worked out again."))
    in_force = plan_in_force()
    if in_force is None or _has_lost_its_base(request, in_force):
        raise stale
    before = as_it_stands(in_force)
    order = _as_order(request, before.plant)
    # Judged as `work_out` does, which would otherwise give the same offer again and again.
    if not (request.draft or special_orders.offer_as_planned(before.plant, before.plan, order).is_clean(order)):
        raise stale
    has_aged = request.draft and _has_aged(request.draft, before.plant)
    with already_in(request.draft):
        wanted = (order.customer, order.product, order.quantity, order.due_date)
        place_order(*wanted, kind="special", penalty_factor=order.penalty_factor, number=order.order)
    _decide(request, Status.ACCEPTED, user, reply)
    if request.draft:
        in_force = publish(request.draft, user)
    found = special_orders.offer(order, Comparison(before, as_it_stands(in_force)))
    offered = SpecialOrderOffer.from_json(request.offer)
    if found.is_worse_than(offered) or (has_aged and found.delays_forecasts_beyond(offered)):
        raise stale
    request.promised_date = found.complete
    request.save(update_fields=["promised_date"])
    return request


def _has_aged(draft: SavedPlan, plant: Plant) -> bool:
    """Whether working it out again could give another plan: the tables have changed, or more than minutes passed."""
    age = plant.calendar.start - load_inputs(draft).calendar.start
    return draft.data_version != state.data_version() or age > GRACE


def _has_lost_its_base(request: SpecialOrder, in_force: SavedPlan) -> bool:
    """Whether publishing its draft would bring back an old state of another plan, or push a repair aside."""
    if request.draft is None:
        return False
    if request.based_on != in_force or not is_made_from(request.draft, _start_of(request, in_force)):
        return True
    return bool(_repair_since_offer(request) or why_out_of_date(request.draft))


def _waiting_repair() -> SavedPlan | None:
    """The newest repair of the plan in force that is a draft, or is still being made."""
    repairs = SavedPlan.objects.filter(origin=Origin.BREAKDOWN, published_at=None)
    return repairs.filter(Q(status__in=ACTIVE) | Q(status=Job.Status.DONE, replaces=plan_in_force())).first()


def _repair_since_offer(request: SpecialOrder) -> SavedPlan | None:
    """One that the planner could not have chosen to start from, when the order was last worked out."""
    repair = _waiting_repair()
    if repair is None or repair == request.builds_on:
        return None
    worked_out_at = floor.inputs_taken_at(request.draft) if request.draft else request.asked_at
    return repair if repair.is_active or (repair.finished_at or repair.created_at) > worked_out_at else None


def _reaches(start: SavedPlan, due_date: date) -> bool:
    """Whether the plan still has that day's week, or this week for a day that is past."""
    today = state.today()
    return max(due_date, today) < monday_of(today) + timedelta(weeks=weeks_left(start))


def _decide(request: SpecialOrder, status: str, user: Any, reply: str) -> SpecialOrder:
    request.status, request.decided_by, request.reply = status, user, reply
    request.answer_unread = request.asked_by != user
    request.save()
    action = Action.BOOKED if status == Status.ACCEPTED else Action.CANCELLED
    changes = {"product": request.product, "customer": request.customer, "quantity": request.quantity, "reply": reply}
    record(user, action, "special_order", request.number, changes)
    return request


def _undecided(request: SpecialOrder) -> SpecialOrder:
    fresh = SpecialOrder.objects.get(pk=request.pk)
    if not fresh.is_undecided:
        raise Conflict(_("%(number)s has been decided already.") % {"number": fresh.number})
    return fresh


def _drop_work(request: SpecialOrder, user: Any) -> None:
    if request.job and request.job.is_active:
        jobs.cancel(request.job)
    if request.draft and request.draft.is_draft:
        planning.discard_draft(request.draft, user)
    request.job = request.draft = None


def _start_of(request: SpecialOrder, in_force: SavedPlan) -> SavedPlan:
    """The draft that it builds on, for as long as that is meant to follow the plan in force."""
    draft = request.builds_on
    return draft if draft and draft.is_draft and draft.replaces_id == in_force.pk else in_force


def _as_order(request: SpecialOrder, plant: Plant) -> Order:
    if request.product not in plant.product or request.customer not in plant.customer:
        raise Refused(_("The product or the customer no longer exists."))
    factor = special_orders.penalty_factor(plant, request.product, request.importance)
    due = max(request.due_date, plant.calendar.first_day)
    return Order(request.number, request.customer, request.product, request.quantity, due, "special", factor)


def _require_sound(user: Any, product: str, customer: str, quantity: float, due_date: date) -> None:
    ledger.require_positive(quantity)
    if not Product.objects.filter(code=product).exists():
        raise Refused(_("There is no product “%(product)s”.") % {"product": product})
    if not (user.may_serve(customer) and Customer.objects.filter(code=customer).exists()):
        raise Refused(_("There is no customer “%(customer)s”.") % {"customer": customer})
    settings = state.plant_settings()
    today = state.today(settings)
    last = monday_of(today) + timedelta(weeks=settings.horizon_weeks, days=-1)
    if not today <= due_date <= last:
        message = _("The date must be from today to %(last)s, the end of the horizon.")
        raise Refused(message % {"last": formats.day(last)})
