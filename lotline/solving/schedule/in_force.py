"""Going on from the later weeks of the plan in force.

Stage 1's later lots follow on from its own first weeks, not from the runs that a re-plan keeps. A search against them
would change runs only to suit them, so the later lots that were fitted to those runs are used where they cost less.
"""

from collections.abc import Sequence

from lotline.evaluate import Evaluation, evaluate
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.parts import with_schedules
from lotline.solving.schedule.track import scheduled_weeks


def cheaper_start(plant: Plant, plan: Plan, groups: Sequence[Group], previous: Plan) -> list[Group]:
    """Each group as it is, or with the lots and purchases of `previous`. Groups must share no product with the rest."""
    carried = _extended(plant, previous, plan)
    if not evaluate(plant, _later_weeks(plant, carried, groups)).valid:
        return list(groups)
    rivals = [Group(plant, carried, list(group.tracks), previous) for group in groups]
    fresh, kept = (_evaluate(plant, plan, option) for option in (groups, rivals))
    if not kept.valid or len(kept.broken_pins) > len(fresh.broken_pins):
        return list(groups)
    pairs = zip(groups, rivals, strict=True)
    return [rival if _cost(kept, rival) < _cost(fresh, group) else group for group, rival in pairs]


def _extended(plant: Plant, previous: Plan, plan: Plan) -> Plan:
    """Stage 1 supplies the weeks that have come into the horizon since."""
    weeks = [*(lot.week for lot in previous.lots), *(order.arrival_week for order in previous.purchases)]
    last = max(weeks, default=plant.calendar.week_labels[-1])
    calendar = plant.calendar
    begin, end = (
        calendar.moment_of(calendar.day_hours[7 * week])
        for week in (scheduled_weeks(plant), min(calendar.week_of(last) + 1, calendar.weeks))
    )
    shifts = [shift for shift in previous.extra_shifts if begin <= shift.start < end]
    return plan.replace(
        extra_shifts=tuple(sorted(shifts + [shift for shift in plan.extra_shifts if not begin <= shift.start < end])),
        lots=(*previous.lots, *(lot for lot in plan.lots if lot.week > last)),
        purchases=(*previous.purchases, *(order for order in plan.purchases if order.arrival_week > last)),
    )


def _later_weeks(plant: Plant, plan: Plan, groups: Sequence[Group]) -> Plan:
    """The groups' own lots after the scheduled weeks, and their purchases."""
    lines = {line for group in groups for line in group.tracks}
    products = {product for group in groups for product in group.stock.row}
    scheduled = plant.calendar.week_labels[: groups[0].weeks]
    return plan.replace(
        schedule_weeks=groups[0].weeks,
        lots=tuple(lot for lot in plan.lots if lot.line in lines and lot.week not in scheduled),
        purchases=tuple(order for order in plan.purchases if order.product in products),
    )


def _evaluate(plant: Plant, plan: Plan, groups: Sequence[Group]) -> Evaluation:
    return evaluate(plant, _later_weeks(plant, with_schedules(plant, plan, groups), groups))


def _cost(evaluation: Evaluation, group: Group) -> float:
    shifts = sum(shift.cost for shift in evaluation.extra_shifts if shift.line in group.tracks)
    rows = [evaluation.row[product] for product in group.stock.row]
    stockouts = group.stock.stockouts.charges((evaluation.on_hand - evaluation.backlog)[rows])
    return float(evaluation.product_costs[rows].sum() + stockouts.sum()) + shifts
