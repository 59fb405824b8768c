"""Decisions about the plan itself: drafts, requests from sales, and lines that are behind it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.now import floor_now
from apps.operations.models import SpecialOrder
from apps.operations.replanning.selectors.drafts import pending_draft
from apps.operations.replanning.services.remedies import applied_in
from apps.plan_pages import remedies
from apps.planning.labels import day_and_time
from apps.planning.models import Origin, SavedPlan, Status
from apps.planning.selectors import active_plan, load_plan
from apps.ui import formats, names
from apps.ui.decisions import Decision
from apps.ui.menu import Action
from lotline.model.plan import Run
from lotline.projection.progress import Standing, calendar_since
from lotline.replanning.special_orders import SpecialOrderOffer

OLD_PLAN = timedelta(days=7)
LEAST_DELAY = 1.0  # open hours
LEAST_OUTPUT = 0.9  # of a run's quantity


def plans(in_force: SavedPlan | None) -> Iterator[Decision]:
    draft, active = pending_draft(), active_plan()
    if active:
        text = _("%(plan)s is being made.") % {"plan": active}
        yield Decision(f"active {active.pk}", "plan", text, active.get_absolute_url(), _("Watch its progress"))
    if draft:
        yield _draft(draft, in_force)
    last = SavedPlan.objects.exclude(status=Status.CANCELLED).exclude(origin=Origin.SPECIAL_ORDER).first()
    if last and last.error:
        text = _("%(plan)s failed.") % {"plan": last}
        detail, health = formats.message(last.error), Action(_("Check the data"), reverse("imports:health"))
        yield _plan_now(f"failed {last.pk}", text, detail)._replace(more=(health,))
    elif not (draft or active) and in_force is None:
        detail = _("The result is a draft: nothing changes until you publish it.")
        yield _plan_now("no plan", _("There is no plan yet"), detail)
    elif not (draft or active) and in_force and in_force.starts_at and floor.now() - in_force.starts_at >= OLD_PLAN:
        text = _("The plan in force dates from %(day)s.") % {"day": formats.short_day(in_force.starts_at)}
        yield _plan_now(f"old {in_force.pk}", text, _("A new one takes in what has happened since."))


def requests() -> Iterator[Decision]:
    waiting = SpecialOrder.objects.filter(status__in=(SpecialOrder.Status.OPEN, SpecialOrder.Status.WORKING))
    for order in waiting.select_related("asked_by"):
        values = {
            "customer": customer(order.customer),
            "quantity": formats.quantity(order.quantity),
            "product": names.named("product", order.product),
            "day": formats.short_day(order.due_date),
        }
        text = _("%(customer)s wants %(quantity)s of %(product)s by %(day)s.") % values
        detail = _("%(number)s, from %(name)s.") % {"number": order.number, "name": order.asked_by or formats.NOTHING}
        if order.offer and (complete := SpecialOrderOffer.from_json(order.offer).complete):
            detail += " " + _("It can be delivered in full on %(day)s.") % {"day": formats.short_day(complete)}
        yield Decision(
            order.number,
            "request",
            text,
            order.get_absolute_url(),
            _("Decide"),
            detail,
            order.due_date,
            units=order.quantity,
            subject=str(values["product"]),
            cause=customer(order.customer),
        )


def behind(in_force: SavedPlan) -> Iterator[Decision]:
    """A line whose run in hand ends late, by its reports or its downtime, or that has finished a run short."""
    plant, followed = floor_now()
    by_line: dict[str, list[Standing]] = defaultdict(list)
    for standing in followed:
        if standing.dispatched.settled is None:
            by_line[standing.dispatched.run.line].append(standing)
    if not by_line:
        return
    calendar = calendar_since(plant, min(row.dispatched.run.start for rows in by_line.values() for row in rows))
    as_planned = calendar_since(plant.replace(downtime=()), calendar.start)  # a stop is delay too
    taken_over = {run.line: run for run in load_plan(in_force).runs if run.fixed == "running"}
    for line, standings in by_line.items():
        notes, hours = [], 0.0
        if current := next((row for row in standings if row.state != "over"), None):
            planned_end = _planned_end(current.dispatched.run, taken_over.get(line))
            ends = calendar.hour_of(planned_end), calendar.hour_of(current.end)
            hours = as_planned.open[line].between(*ends)
            notes += [_ends_late(current, planned_end)] if hours >= LEAST_DELAY else []
        notes += [_ended_short(row) for row in standings if _is_short(row)]
        if notes:
            values = {"line": names.named("line", line), "hours": formats.number(hours)}
            text = _("%(line)s is %(hours)s h behind.") if hours >= LEAST_DELAY else _("%(line)s made too little.")
            url = reverse("today:reschedule", query={"line": line})
            record = Action(_("Record its output"), reverse("operations:output", query={"line": line}))
            cause = _("%(hours)s h behind") if hours >= LEAST_DELAY else _("Made too little")
            yield Decision(
                f"behind {line} {in_force.pk}",
                "behind",
                text % values,
                url,
                _("Re-schedule this line"),
                " ".join(notes),
                post=True,
                more=(record,),
                cost=hours,
                subject=str(values["line"]),
                cause=cause % values,
            )


def customer(code: str) -> str:
    row = names.named("customer", code)
    return _("%(customer)s (priority %(priority)s)") % {"customer": row, "priority": row.priority or formats.NOTHING}


def _draft(draft: SavedPlan, in_force: SavedPlan | None) -> Decision:
    text = _("%(plan)s is a draft that waits to be published.") % {"plan": draft}
    remedy = applied_in(draft)
    parts = (draft.get_origin_display(), draft.note, draft.requested_by, formats.ago(draft.finished_at))
    detail = " · ".join(str(part) for part in (*parts, remedy and remedies.action(remedy)) if part)
    url = reverse("plan_pages:compare", args=[draft.pk]) if in_force else draft.get_absolute_url()
    return Decision(f"draft {draft.pk}", "plan", text, url, _("Review and publish"), detail)


def _plan_now(key: str, text: str, detail: str) -> Decision:
    return Decision(key, "plan", text, reverse("plan_pages:request"), _("Plan now"), detail, post=True)


def _planned_end(run: Run, rest: Run | None) -> datetime:
    """When the plan in force ends a run. `rest` is what that plan found in progress on the line."""
    if rest and rest.product == run.product and run.start <= rest.start:
        return rest.end
    return run.end


def _ends_late(standing: Standing, planned_end: datetime) -> str:
    run = standing.dispatched.run
    return _("The run of %(product)s will end on %(expected)s, and was planned to end on %(planned)s.") % {
        "product": names.named("product", run.product),
        "expected": day_and_time(standing.end),
        "planned": day_and_time(planned_end),
    }


def _is_short(standing: Standing) -> bool:
    entry = standing.dispatched
    return entry.finished and entry.made < LEAST_OUTPUT * entry.run.quantity


def _ended_short(standing: Standing) -> str:
    run = standing.dispatched.run
    return _("The run of %(product)s ended with %(made)s of %(quantity)s.") % {
        "product": names.named("product", run.product),
        "made": formats.quantity(standing.dispatched.made),
        "quantity": formats.quantity(run.quantity),
    }
