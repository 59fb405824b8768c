"""Stage 2 with semi-finished products: packing on supposed batches, then real batches, then all lines together."""

from collections.abc import Iterable
from dataclasses import replace

from lotline.evaluate import evaluate
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving import schedule
from lotline.solving.budget import Budget, Progress
from lotline.solving.bulk.buckets import with_later_weeks_fed
from lotline.solving.bulk.encoding import Feeding
from lotline.solving.bulk.following import once_fed, with_batches
from lotline.solving.bulk.limits import within_limits
from lotline.solving.bulk.mixing import with_mixing
from lotline.solving.bulk.plants import apart
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.parts import with_schedules
from lotline.solving.schedule.shifts import choose_shifts, shifts_to_choose
from lotline.solving.schedule.track import scheduled_weeks
from lotline.solving.steering import steered

SHIFTS_SHARE = 0.2  # of the time, where there are optional shifts to choose
PACKING_SHARE = 0.55  # of what is left then
TOGETHER_SHARE = 0.35
LATER_SHARE = 0.1


def schedule_linked_lines(
    plant: Plant,
    plan: Plan,
    budget: Budget,
    lines: Iterable[str] | None = None,
    previous: Plan | None = None,
) -> Plan:
    """The named lines, and those that bulk or tanks link to them. The method is always the search."""
    named = set(plant.line if lines is None else lines)
    linked = plant.semi_finished.joined(plant.sourcing.line_groups)
    chosen = {line for group in linked if named.intersection(group) for line in group}
    budget.report(Progress("schedule"))  # no cost is true until the last pass has ended
    stages = _Stages(plant, chosen, previous)
    is_repair = bool(plan.schedule_weeks) and named != plant.line.keys()
    if not plan.schedule_weeks and shifts_to_choose(plant, stages.packers, previous):
        plan = stages.laid_out(plan, budget.part(SHIFTS_SHARE))
        budget = budget.part(1 - SHIFTS_SHARE, 1 - SHIFTS_SHARE)
    else:
        plan = stages.laid_out(plan, budget.part(0))
    plan = stages.searched(plan, budget.part(PACKING_SHARE), supposing=True)
    plan = with_mixing(plant.under(plan), plan, chosen)
    plan = stages.searched(plan, budget.part(TOGETHER_SHARE, TOGETHER_SHARE + LATER_SHARE), supposing=False)
    # A search that had little time leaves runs before their first batch, and cutting would lose them whole.
    delayed = once_fed(plant, plan, stages.packers)
    if delayed is plan:
        plan = _with_valid_schedule(plant, plan)
    else:
        options = (_with_valid_schedule(plant, one) for one in (plan, delayed))
        plan = min(options, key=lambda one: evaluate(plant, one).cost)
    # With no time for it, this only closes the shifts in which nothing runs.
    plan = choose_shifts(plant, plan, [line for line in plant.line if line in chosen], budget.part(0), previous, False)
    if is_repair:  # the MIP would plan the other lines' later weeks anew as well
        plan = within_limits(plant, with_batches(plant, plan))
    else:
        plan = with_later_weeks_fed(plant, plan, budget.part(LATER_SHARE, LATER_SHARE))
    budget.report(Progress("schedule", evaluate(plant, plan).cost))
    return plan


class _Stages:
    def __init__(self, plant: Plant, lines: set[str], previous: Plan | None) -> None:
        self._plant = plant
        self._view = steered(apart(plant))
        self._lines = lines
        self._previous = previous
        semi = plant.semi_finished
        made_on = plant.sourcing.products_on
        self.packers = [line for line in plant.line if line in lines and any(p not in semi for p in made_on[line])]

    def laid_out(self, plan: Plan, budget: Budget) -> Plan:
        """With clock times, and with no mixing but what is fixed or in force. Any time goes to packing on tap."""
        plant = self._plant
        semi = plant.semi_finished
        scheduled = plant.calendar.week_labels[: scheduled_weeks(plant)]
        lots = (lot for lot in plan.lots if lot.product not in semi or lot.week not in scheduled)
        plan = plan.replace(lots=tuple(lots))
        if not (self._previous and self._previous.schedule_weeks):
            runs = (run for run in plan.runs if run.product not in semi or run.fixed or run.line not in self._lines)
            plan = plan.replace(runs=tuple(runs))
        plan = schedule.schedule_lines(
            self._view, plan, replace(budget, seconds=0), self._lines, "rule", self._previous
        )
        if budget.seconds:
            quiet = replace(budget, report=lambda progress: None)
            plan = schedule.schedule_lines(self._view, plan, quiet, self.packers, "search", self._previous)
        return plan

    def searched(self, plan: Plan, budget: Budget, supposing: bool) -> Plan:
        """The packing lines with batches supposed wherever they are lacking, or else all lines with their real runs."""
        view = self._view.under(plan)
        lines = set(self.packers) if supposing else self._lines
        groups = []
        for linked in self._plant.semi_finished.joined(schedule.schedule_groups(view)):
            budget.check()
            if lines.intersection(linked):
                groups.append(Group(view, plan, [line for line in linked if line in lines], self._previous))
        if not groups:
            return plan
        plan = with_schedules(view, plan, groups)
        if budget.left() <= 0:
            return plan
        from lotline.solving.schedule.search.driver import search  # Numba takes a while to load

        plant = self._plant.under(plan)
        feeding = Feeding(plant, plan, evaluate(plant, plan))
        for group in groups:
            feeding.attach(group, supposing)
        search(groups, budget, lambda saved: None)
        return with_schedules(view, plan, groups)


def _with_valid_schedule(plant: Plant, plan: Plan) -> Plan:
    """The later weeks are left as they are."""
    calendar = plant.calendar
    later = tuple(row for row in plan.purchases if calendar.week_of(row.arrival_week) >= plan.schedule_weeks)
    early = plan.replace(lots=(), purchases=tuple(row for row in plan.purchases if row not in later))
    early = within_limits(plant, early, set_aside=plan.lots)
    return early.replace(lots=plan.lots, purchases=(*early.purchases, *later))
