"""The one entry to the solvers of both stages. It sends a plant with semi-finished products to `bulk`."""

from collections.abc import Collection, Iterable, Mapping

from lotline.model.plan import Plan, Prebuild, SafetyStock
from lotline.model.plant import Plant
from lotline.solving import bulk, schedule, weekly
from lotline.solving.budget import Budget
from lotline.solving.schedule.track import scheduled_weeks


def solve_weeks(
    plant: Plant,
    safety_stocks: Mapping[str, SafetyStock],
    budget: Budget,
    method: str = "search",
    start: Plan | None = None,
    stage: str = "weekly",
    lines: Collection[str] | None = None,
    prebuild: Mapping[str, Prebuild] | None = None,
) -> Plan:
    """Stage 1: every week as a bucket. A plant with bulk is planned whole, whatever `lines` are named."""
    if plant.semi_finished.products:
        return bulk.plan_whole_plant(plant, safety_stocks, budget, method, start, stage, prebuild)
    return weekly.plan_buckets(plant, safety_stocks, budget, method, start, stage, lines, prebuild)


def solve_later_weeks(plant: Plant, plan: Plan, budget: Budget, method: str = "search") -> Plan:
    """Stage 1 again, from the stock and backlog that the plan's schedule leaves. That schedule must keep the rules."""
    if plant.semi_finished.products and plan.schedule_weeks < plant.calendar.weeks:
        return bulk.replan_whole_plant(plant, plan, budget, method)
    return weekly.replan_later_weeks(plant, plan, budget, method)


def solve_schedule(
    plant: Plant,
    plan: Plan,
    budget: Budget,
    lines: Iterable[str] | None = None,
    method: str = "search",
    previous: Plan | None = None,
) -> Plan:
    """Stage 2: runs for the scheduled weeks. Lines that bulk or tanks link to the named ones may change too."""
    if plant.semi_finished.followed and scheduled_weeks(plant):
        return bulk.schedule_linked_lines(plant, plan, budget, lines, previous)
    return schedule.schedule_lines(plant, plan, budget, lines, method, previous)
