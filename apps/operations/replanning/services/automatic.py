"""The weekly re-plan and the daily re-schedule, which run by themselves and leave drafts."""

from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from apps.operations.models import AutomaticPlans
from apps.operations.replanning.selectors.drafts import weeks_left
from apps.planning.models import Origin, SavedPlan
from apps.planning.selectors import plan_in_force
from apps.planning.services import request_plan
from apps.plant import state
from apps.plant.models import Product
from apps.plant.state import locked

MORNING = timedelta(hours=8)  # a plan after a snapshot stands for the timed one that is due within this time


def timetable() -> AutomaticPlans:
    return AutomaticPlans.objects.first() or AutomaticPlans(pk=1)


def next_time(after: datetime, zone: ZoneInfo, at: time, weekday: int | None = None) -> datetime:
    """In UTC, so a time that the clocks repeat comes once, and one that they skip comes an hour later."""
    days = (after.astimezone(zone).date() + timedelta(days=n) for n in range(9))
    moments = (datetime.combine(day, at, zone).astimezone(UTC) for day in days if weekday in (None, day.weekday()))
    return next(moment for moment in moments if moment > after)


def start_due_plan(now: datetime) -> SavedPlan | None:
    """Times missed while no worker ran are made up for once. The weekly plan includes a new schedule."""
    if _due(timetable(), now) is None and timetable().checked_until is not None:
        return None
    with locked():
        row = timetable()
        due = _due(row, now)
        row.checked_until = now
        row.save()
        if due == Origin.WEEKLY and Product.objects.exists():
            return request_plan(None, time_limit=row.weekly_seconds, origin=Origin.WEEKLY)
        if due == Origin.DAILY and (plan := plan_in_force()):
            return request_plan(None, time_limit=row.daily_seconds, origin=Origin.DAILY, start_from=plan, parent=plan)
        return None


def start_morning_plan(now: datetime) -> SavedPlan | None:
    """After a snapshot of the ERP: a whole plan where the week needs one, and else a new schedule."""
    with locked():
        row, plan = timetable(), plan_in_force()
        row.checked_until = row.checked_until or now
        # Not by its start: a change made this week to last week's plan has not added the new week.
        outdated = plan is None or weeks_left(plan) < state.plant_settings().horizon_weeks
        if row.weekly and (outdated or _due(row, now + MORNING) == Origin.WEEKLY) and Product.objects.exists():
            started = request_plan(None, time_limit=row.weekly_seconds, origin=Origin.WEEKLY)
        elif row.daily and plan:
            started = request_plan(
                None, time_limit=row.daily_seconds, origin=Origin.DAILY, start_from=plan, parent=plan
            )
        else:
            return None
        row.checked_until = now + MORNING
        row.save()
        return started


def _due(row: AutomaticPlans, now: datetime) -> Origin | None:
    if row.checked_until is None:
        return None
    zone = state.zone()
    if row.weekly and next_time(row.checked_until, zone, row.weekly_time, row.weekly_day) <= now:
        return Origin.WEEKLY
    if row.daily and next_time(row.checked_until, zone, row.daily_time) <= now:
        return Origin.DAILY
    return None
