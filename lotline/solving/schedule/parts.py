"""Putting the schedules of line groups together into one plan."""

from collections.abc import Mapping, Sequence

from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.track import scheduled_weeks


def merge_schedules(plant: Plant, plan: Plan, parts: Mapping[tuple[str, ...], Plan]) -> Plan:
    """One plan from the results of `schedule_lines` on `plan`. Each speaks for its lines and their products."""
    weeks = scheduled_weeks(plant)
    if len(parts) == 1:  # under a storage limit it may have cut the supply of any product
        plan = next(iter(parts.values()))
    by_line = {line: part for lines, part in parts.items() for line in lines}
    by_product = {product: part for line, part in by_line.items() for product in plant.sourcing.products_on[line]}
    sources = {id(source): source for source in (plan, *parts.values())}.values()
    runs = (run for source in sources for run in source.runs if by_line.get(run.line, plan) is source)
    # A part may have cut the later lots of any line that shares a component with its own.
    linked = plant.component_supply.line_groups() if plant.component_supply.scarce else ()
    reach = {line: by_line[ours] for lines in linked for ours in lines if ours in by_line for line in lines} | by_line
    lots = (lot for source in sources for lot in source.lots if reach.get(lot.line, plan) is source)
    shifts = (row for source in sources for row in source.extra_shifts if by_line.get(row.line, plan) is source)
    orders = (row for source in sources for row in source.purchases if by_product.get(row.product, plan) is source)
    scheduled = plant.calendar.week_labels[:weeks]
    return plan.replace(
        schedule_weeks=weeks,
        runs=tuple(sorted(runs, key=lambda run: (run.line, run.start))),
        lots=tuple(sorted(lot for lot in lots if lot.line not in by_line or lot.week not in scheduled)),
        purchases=tuple(sorted(orders)),
        extra_shifts=tuple(sorted(shifts)),
    )


def with_schedules(plant: Plant, plan: Plan, groups: Sequence[Group]) -> Plan:
    parts = {}
    for group in groups:
        others = (run for run in plan.runs if run.line not in group.tracks) if len(groups) == 1 else ()
        parts[tuple(group.tracks)] = group.plan.replace(runs=(*others, *group.runs()))
    return merge_schedules(plant, plan, parts)
