"""Whether a draft can still be published: what has been decided, or has changed in the tables, since it was begun."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext as _

from apps.operations.floor.selectors import floor
from apps.operations.floor.services.dispatching import handover
from apps.operations.models import Edit
from apps.operations.replanning.selectors.drafts import is_made_from, with_proposals
from apps.planning.models import Origin, SavedPlan
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from apps.plant.tables import read_table
from apps.ui import formats
from lotline.model.plan import Plan, Run
from lotline.model.plant import Plant
from lotline.model.tolerances import SAME_START_HOURS

UNDECIDED = (Origin.MANUAL, Origin.WEEKLY, Origin.DAILY)  # plans of the other origins each hold a planner's decision
# By a draft's origin: those of the plans that it may replace without having seen them, unless they were edited.
MAY_REPLACE: dict[str, tuple[str, ...]] = {
    Origin.MANUAL: UNDECIDED,
    Origin.WEEKLY: UNDECIDED,
    Origin.DAILY: (Origin.DAILY,),
}


def why_out_of_date(draft: SavedPlan) -> str | None:
    """A sentence for the planner. None where publishing loses no later decision, and the floor can follow the runs."""
    return _lost_decision(draft) or next(_misfits(draft), None) or _overrun(draft)


def _lost_decision(draft: SavedPlan) -> str | None:
    in_force = plan_in_force()
    if in_force is None or in_force.pk == draft.replaces_id:
        return None
    unseen = SavedPlan.objects.filter(published_at__isnull=False).exclude(pk__in=_ancestors(draft))
    if draft.replaces:
        unseen = unseen.filter(published_at__gte=draft.replaces.published_at).exclude(pk=draft.replaces.pk)
    is_edited = Exists(Edit.objects.filter(plan=OuterRef("pk")))
    later = unseen.filter(~Q(origin__in=MAY_REPLACE.get(draft.origin, ())) | is_edited).first()
    if later is None:
        return None
    message = _("%(plan)s was published after this draft was begun, and would be undone. Start from the plan in force.")
    return message % {"plan": later}


def _overrun(draft: SavedPlan) -> str | None:
    """Publishing would drop what a run has made since, or have it made again."""
    overrun = handover(draft, floor.floor_plant()).overrun
    if not overrun:
        return None
    message = _("%(line)s has made more %(product)s than this draft allows for. Plan again.")
    return message % {"line": overrun[0].line, "product": overrun[0].product}


def _ancestors(draft: SavedPlan) -> list[int]:
    """The numbers of the drafts that it was made from, and holds all of."""
    numbers = []
    while draft.parent and draft.parent_id != draft.replaces_id and is_made_from(draft, draft.parent):
        draft = draft.parent
        numbers.append(draft.pk)
    return numbers


def _misfits(draft: SavedPlan) -> Iterator[str]:
    """Of the runs that are still to come, those that today's tables no longer allow."""
    plan = load_plan(draft)
    then = load_inputs(draft).under(plan)
    today = floor.floor_plant()
    now = then.calendar.hour_of(today.calendar.start)
    # From the draft's start, so that both calendars count the same hours.
    today = with_proposals(draft, today.replace(settings=then.settings)).under(plan)
    today = today.replace(bans=tuple(set(read_table("bans")) - set(then.bans)))
    for run in sorted(plan.runs, key=lambda run: run.start):
        if then.calendar.hour_of(run.end) > now and (message := _misfit(run, now, then, today)):
            start = formats.moment(run.start.astimezone(then.calendar.zone))
            yield message % {"line": run.line, "product": run.product, "start": start}
    yield from _unstaffed(plan, now, today)


def _unstaffed(plan: Plan, now: float, today: Plant) -> Iterator[str]:
    calendar = today.calendar
    for holding in today.resource_supply.holdings(plan.runs, plan.schedule_weeks):
        if holding.overdrawn and holding.end > now:
            start = formats.moment(calendar.moment_of(holding.begin).astimezone(calendar.zone))
            message = _(
                "There is no longer enough %(resource)s for this draft's runs on %(lines)s from %(start)s. Plan again."
            )
            yield message % {"resource": holding.resource, "lines": ", ".join(sorted(holding.lines)), "start": start}


def _misfit(run: Run, now: float, then: Plant, today: Plant) -> str | None:
    if run.line not in today.sourcing.routes.get(run.product, ()):
        return _("This draft makes %(product)s on %(line)s, which the tables no longer allow. Plan again.")
    hour_of = then.calendar.hour_of
    begin = max(now, hour_of(run.changeover_start or run.start))
    end = hour_of(run.end)
    open_hours = today.calendar.open[run.line]
    if then.calendar.open[run.line].between(begin, end) - open_hours.between(begin, end) > SAME_START_HOURS:
        return _("%(line)s is now closed during this draft's run of %(product)s from %(start)s. Plan again.")
    if run.fixed == "running":
        return None
    for ban in today.bans:
        banned = open_hours.between(max(now, hour_of(run.start), hour_of(ban.start)), min(end, hour_of(ban.end)))
        if (ban.product, ban.line) == (run.product, run.line) and banned > SAME_START_HOURS:
            return _("%(product)s is now forbidden on %(line)s during this draft's run from %(start)s. Plan again.")
    return None
