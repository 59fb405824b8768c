"""Carrying the plan in force over to now, so that a new plan starts from what is really on the lines."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from lotline.model.components import Grid
from lotline.model.plan import Lot, Plan, Prebuild, Run
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection import Ahead, Arrival, Projection, Recorded
from lotline.projection.following import bulk_use, follow
from lotline.projection.progress import Dispatched, Standing, dispatch
from lotline.projection.supply import BulkAhead, arrivals, is_long_overdue, purchases_left, used_by
from lotline.replanning.carried_runs import carry_runs, with_progress, without_pinned_quantities
from lotline.replanning.fixed_runs import is_frozen
from lotline.replanning.later_bulk import BulkForLots
from lotline.replanning.later_lots import SLIPPED, fit_lots, lots_due
from lotline.replanning.presumed import less_bulk, presume, taken_as_given
from lotline.solving.bulk.limits import within_limits
from lotline.solving.schedule.rationing import within_components
from lotline.solving.schedule.staffing import within_resources


class Carried(NamedTuple):
    plant: Plant  # what to plan
    previous: Plan  # the plan in force from now on, net of what it has made


def carry_over(
    plant: Plant,
    plan: Plan,
    made_from: Plant,
    floor: Iterable[Dispatched] | None = None,
    counted: Mapping[str, datetime] | None = None,
    confirmed: Collection[tuple[str, str, str]] = (),
    rationed: bool = True,
    stocktakes: Mapping[str, datetime] | None = None,
) -> Carried:
    """Today's `plant` and the `plan` in force, both brought up to the plant's start.

    `floor` holds the dispatched runs with what was recorded for them, `counted` the moment of each product's and
    component's last count, and `confirmed` the (product, supplier, order week) of purchases that are receipts by now.
    With no `floor`, the plan has run by the clock and the plant's stock is taken as counted now.
    Work that no longer fits its time moves on to later weeks. Unless `rationed`, components hold nothing up.
    For `stocktakes`, see `Recorded`.
    """
    plant = plant.with_clock_stopped().under(plan)
    calendar = plant.calendar
    if floor is None:
        floor, counted = dispatch(made_from, plan), dict.fromkeys((*plant.product, *plant.component), calendar.start)
    standings = follow(plant, floor, counted)
    planned = made_from.calendar
    recorded = Recorded(
        planned.start, planned.weeks, standings, counted or {}, confirmed, lambda: made_from, stocktakes
    )
    plant, previous, presumed = _carry(plant, plan, recorded, rationed)
    weeks_gone = recorded.weeks_gone(calendar)
    previous = previous.replace(
        safety_stocks={product: stock for product, stock in plan.safety_stocks.items() if product in plant.product},
        prebuild=_prebuild_left(plant, plan),
        hour_values=_from_this_week(plan.hour_values, plant.line, weeks_gone, calendar.weeks),
        resource_values=_from_this_week(plan.resource_values, plant.resource_supply.needs, weeks_gone, calendar.weeks),
    )
    return Carried(taken_as_given(plant, presumed), previous)


def _prebuild_left(plant: Plant, plan: Plan) -> dict[str, Prebuild]:
    """Without the weeks and the products that are gone."""
    left = {}
    for product, row in plan.prebuild.items():
        by_week = {week: row.by_week[week] for week in plant.calendar.week_labels if week in row.by_week}
        if by_week and product in plant.product:
            left[product] = row._replace(by_week=by_week)
    return left


def _from_this_week(
    by_week: Mapping[str, tuple[float, ...]], known: Collection[str], weeks_gone: int, weeks: int
) -> dict[str, tuple[float, ...]]:
    return {
        name: (*values[max(weeks_gone, 0) :], *[0.0] * weeks)[:weeks]
        for name, values in by_week.items()
        if name in known
    }


def still_to_come(plant: Plant, plan: Plan, recorded: Recorded) -> Ahead:
    """What the carried plan delivers, and what is presumed made.

    It depends on the stock and demand of no products but those that are semi-finished or stand in tanks.
    """
    carried, previous, presumed = _carry(plant, plan, recorded, rationed=True)
    coming = tuple(arrivals(carried, previous))
    bulk = {}
    if plant.semi_finished.takes:
        use = bulk_use(plant, recorded.standings, recorded.counted)
        stock, receipts = use.stock_left(resting=False), use.receipts_left()
        for product, used in used_by(carried, coming).items():
            own_stock = [row for row in stock if row.product == product]
            bulk[product] = BulkAhead(own_stock, [row for row in receipts if row.product == product], used)
    return Ahead(previous.schedule_weeks, recorded.weeks_left(plant.calendar), (*presumed, *coming), bulk)


def project_carried(plant: Plant, plan: Plan, recorded: Recorded) -> Projection:
    """The projection of a plan that began before the plant's start."""
    return Projection(plant, still_to_come(plant, plan, recorded))


def _carry(plant: Plant, plan: Plan, recorded: Recorded, rationed: bool) -> tuple[Plant, Plan, list[Arrival]]:
    """The plant and the plan from now on, and the output that is presumed made."""
    weeks = recorded.scheduled_left(plant.calendar, plan)
    lots = lots_due(plant, plan, recorded)
    purchases = purchases_left(plant, plan, recorded)
    if rationed:
        plant = without_overdue_components(plant)
    plant, presumed = presume(plant, recorded)
    if plant.semi_finished.takes:
        plant, presumed = less_bulk(plant, presumed, bulk_use(plant, recorded.standings, recorded.counted))
    plant, runs = carry_runs(with_progress(plant, recorded.standings), recorded.standings, weeks)
    previous = plan.without_proof().replace(
        schedule_weeks=weeks, runs=runs, lots=(), purchases=purchases, extra_shifts=plant.calendar.extra_shifts()
    )
    rationed = rationed and bool(plant.component_supply.scarce)
    if rationed and weeks:
        pins = {pin[:3] for pin in plant.pinned_quantities}
        pinned = tuple(lot for lot in lots if lot[:3] in pins)
        previous = within_components(plant, previous.replace(lots=pinned))
    if weeks and plant.resource_needs:  # last, since waiting for a crew uses no component sooner
        previous = _staffed(plant, previous)
    # Bulk that is presumed made feeds runs too. The store's limit is for a new plan to keep.
    given = taken_as_given(plant, presumed).with_settings(storage_limit=None) if plant.semi_finished.followed else None
    if given and weeks:
        previous = _fed(given, previous.replace(lots=()))
    used = _components_used(plant, previous.runs) if rationed else None
    slipped = _slipped(plant, recorded.standings, previous.runs)
    later_weeks = range(weeks, recorded.weeks_left(plant.calendar))
    bulk = BulkForLots(given, previous) if given and plant.semi_finished.takes else None
    return plant, previous.replace(lots=fit_lots(plant, [*slipped, *lots], later_weeks, used, bulk)), presumed


def _fed(plant: Plant, plan: Plan) -> Plan:
    """With runs cut to their bulk, and batches waiting for their tanks."""
    fed = within_limits(without_pinned_quantities(plant), plan, only_bulk=True, for_tanks=True)
    return plan if fed is plan else _frozen_anew(plant, fed)


def _staffed(plant: Plant, plan: Plan) -> Plan:
    """With runs waiting for their crews and tools."""
    staffed = within_resources(without_pinned_quantities(plant), plan)
    return plan if staffed is plan else _frozen_anew(plant, staffed)


def _frozen_anew(plant: Plant, plan: Plan) -> Plan:
    """Runs that have slipped beyond the frozen window are free."""
    runs = (
        run._replace(fixed="frozen" if is_frozen(plant, run) else None) if run.fixed in ("frozen", None) else run
        for run in plan.runs
    )
    return plan.replace(runs=tuple(runs))


def without_overdue_components(plant: Plant) -> Plant:
    """Work that needs a long overdue delivery waits for the next one, or for what a new order could bring."""
    today = plant.calendar.first_day
    expected = tuple(row for row in plant.component_receipts if not is_long_overdue(row.date, today))
    return plant if expected == plant.component_receipts else plant.replace(component_receipts=expected)


def _components_used(plant: Plant, runs: Iterable[Run]) -> Grid:
    """By component."""
    supply = plant.component_supply
    used = np.zeros(len(supply.codes))
    for run in runs:
        for row, each in supply.recipes.get(run.product, {}).items():
            used[row] += each * run.quantity
    return used


def _slipped(plant: Plant, standings: Sequence[Standing], runs: Iterable[Run]) -> list[Lot]:
    """What is left to make of the dispatched runs, and has found no place among `runs`."""
    placed: dict[tuple[str, str], float] = defaultdict(float)
    for run in runs:
        placed[run.product, run.line] += run.quantity
    slipped = []
    for standing in standings:
        line, product = standing.dispatched.run[:2]
        unmade = standing.left + standing.left_out + (standing.starved if standing.dispatched.settled is None else 0.0)
        kept = min(unmade, placed[product, line])
        placed[product, line] -= kept
        if unmade - kept > UNIT_NOISE and line in plant.sourcing.routes[product]:
            slipped.append(Lot(product, line, SLIPPED, unmade - kept))
    return slipped
