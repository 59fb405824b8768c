"""Carrying the plan in force over to now, so that a new plan starts from what is really on the lines."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from lotline.model.components import Grid
from lotline.model.plan import Lot, Plan, Prebuild, Run
from lotline.model.plant import Plant
from lotline.model.records import Downtime, PinnedQuantity, PinnedRun
from lotline.model.tolerances import CLOCK_ROUNDING, LOT_NOISE, SAME_START_HOURS, UNIT_NOISE
from lotline.projection import Ahead, Arrival, Projection, Recorded
from lotline.projection.bulk import whole_lots
from lotline.projection.following import bulk_use, follow
from lotline.projection.progress import Dispatched, Standing, dispatch
from lotline.projection.supply import BulkAhead, arrivals, is_long_overdue, made_this_week, purchases_left, used_by
from lotline.replanning.later_bulk import BulkForLots
from lotline.replanning.later_lots import SLIPPED, fit_lots, lots_due
from lotline.replanning.presumed import less_bulk, presume, taken_as_given
from lotline.solving.bulk import within_bulk
from lotline.solving.schedule.rationing import within_components
from lotline.solving.schedule.staffing import within_resources
from lotline.solving.schedule.timing import Wanted, time_runs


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
) -> Carried:
    """Today's `plant` and the `plan` in force, both brought up to the plant's start.

    `floor` holds the dispatched runs with what was recorded for them, `counted` the moment of each product's and
    component's last count, and `confirmed` the (product, supplier, order week) of purchases that are receipts by now.
    With no `floor`, the plan has run by the clock and the plant's stock is taken as counted now.
    Work that no longer fits its time moves on to later weeks. Unless `rationed`, components hold nothing up.
    """
    plant = plant.with_clock_stopped().under(plan)
    calendar = plant.calendar
    if floor is None:
        floor, counted = dispatch(made_from, plan), dict.fromkeys((*plant.product, *plant.component), calendar.start)
    standings = follow(plant, floor, counted)
    recorded = Recorded(
        made_from.calendar.start, made_from.calendar.weeks, standings, counted or {}, confirmed, lambda: made_from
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
    plant, runs = _carry_runs(_with_progress(plant, recorded.standings), recorded.standings, weeks)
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
    """With runs cut to their bulk and their tanks. A cut may move a changeover to where it has no crew."""
    plant = plant.replace(pinned_quantities=()) if plant.pinned_quantities else plant
    while True:
        fed = within_bulk(plant, plan)
        if fed is plan or not plant.resource_needs:
            return fed
        plan = _staffed(plant, fed)


def _staffed(plant: Plant, plan: Plan) -> Plan:
    """With runs waiting for their crews and tools. Those that then lie beyond the frozen window are free."""
    staffed = within_resources(plant.replace(pinned_quantities=()) if plant.pinned_quantities else plant, plan)
    if staffed is plan:
        return plan
    runs = (
        run._replace(fixed="frozen" if is_frozen(plant, run) else None) if run.fixed in ("frozen", None) else run
        for run in staffed.runs
    )
    return staffed.replace(runs=tuple(runs))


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
        unmade = standing.left + (standing.starved if standing.dispatched.settled is None else 0.0)
        kept = min(unmade, placed[product, line])
        placed[product, line] -= kept
        if unmade - kept > UNIT_NOISE and line in plant.sourcing.routes[product]:
            slipped.append(Lot(product, line, SLIPPED, unmade - kept))
    return slipped


def _carry_runs(plant: Plant, standings: Sequence[Standing], weeks: int) -> tuple[Plant, tuple[Run, ...]]:
    """The runs of the scheduled weeks, and the plant with their pins."""
    by_line: dict[str, list[Standing]] = defaultdict(list)
    for standing in standings:
        by_line[standing.dispatched.run.line].append(standing)
    runs: list[Run] = []
    pins: list[PinnedRun] = []
    # Meeting pinned weekly quantities is the solver's job: here they would only push runs out of their week.
    unpinned = plant.replace(pinned_quantities=()) if plant.pinned_quantities else plant
    for line in plant.line:
        line_runs, line_pins = _carry_line(unpinned, line, by_line[line], weeks)
        runs += line_runs
        pins += line_pins
    return plant if tuple(pins) == plant.pinned_runs else plant.replace(pinned_runs=tuple(pins)), tuple(runs)


def pin_of(plant: Plant, run: Run) -> PinnedRun:
    return PinnedRun(run.line, run.product, _on_clock(plant, run.start), run.quantity)


def same_pin(plant: Plant, pin: PinnedRun, run: Run) -> bool:
    """Whether `run` is the one that `pin` fixes. A pin in closed hours means the next open moment."""
    if (pin.line, pin.product) != (run.line, run.product):
        return False
    calendar = plant.calendar
    pinned, planned = calendar.hour_of(pin.start), calendar.hour_of(run.start)
    if min(pinned, planned) < calendar.start_hour:
        return abs(pinned - planned) <= SAME_START_HOURS
    return abs(calendar.open[run.line].between(pinned, planned)) <= SAME_START_HOURS


def is_frozen(plant: Plant, run: Run) -> bool:
    calendar = plant.calendar
    return calendar.hour_of(run.start) < calendar.start_hour + plant.settings.frozen_hours


def _on_clock(plant: Plant, moment: datetime) -> datetime:
    return moment.astimezone(plant.calendar.zone).replace(tzinfo=None)


def _with_progress(plant: Plant, standings: Sequence[Standing]) -> Plant:
    """The plant with what is on each line."""
    calendar = plant.calendar
    lines, downtime = dict(plant.line), list(plant.downtime)
    for standing in standings:
        run = standing.dispatched.run
        if standing.state in ("waiting", "paused"):
            continue
        left = standing.left if run.line in plant.sourcing.routes[run.product] else 0
        lines[run.line] = lines[run.line]._replace(current_product=run.product, running_quantity=left or None)
        if standing.resumes:
            # Closing the line until then keeps a changeover from starting afresh, and later runs at their true times.
            stretch = standing.parts[-1] if standing.parts else standing
            reason = "changeover" if stretch.start > calendar.start else "running"
            since, until = _on_clock(plant, calendar.start), _on_clock(plant, standing.resumes)
            downtime.append(Downtime(run.line, since, until, reason))
    return plant.replace(
        lines=tuple(lines.values()),
        downtime=tuple(downtime),
        pinned_quantities=_pinned_quantities_left(plant, standings),
    )


def _pinned_quantities_left(plant: Plant, standings: Sequence[Standing]) -> tuple[PinnedQuantity, ...]:
    calendar = plant.calendar
    pins = [pin for pin in plant.pinned_quantities if calendar.week_of(pin.week) >= 0]
    if not any(pin.week == calendar.week_labels[0] for pin in pins):
        return tuple(pins)
    made = made_this_week(plant, standings)

    def left(pin: PinnedQuantity) -> float:
        if pin[:3] not in made:
            return pin.quantity
        lot = plant.sourcing.terms[pin.product].lot_multiple
        return max(0, round((pin.quantity - made[pin[:3]]) / lot)) * lot

    return tuple(pin._replace(quantity=left(pin)) for pin in pins)


def _carry_line(plant: Plant, line: str, standings: list[Standing], weeks: int) -> tuple[list[Run], list[PinnedRun]]:
    """The line's runs from now on, and its pins: begun ones are gone, and delayed ones moved."""
    pins = [pin for pin in plant.pinned_runs if pin.line == line]
    state = plant.line[line]
    wanted = []
    unmet = []  # for each pinned run, the units of its pin that the floor was not given, as for want of a component
    if state.current_product and state.running_quantity:
        running = Wanted(state.current_product, state.running_quantity, None, "running")
        begun = next((standing for standing in standings if standing.state == "running"), None)
        wanted += _between_waits(plant, begun, running) if begun else [running]
    for standing in standings:
        run = standing.dispatched.run
        places = (run, run._replace(start=standing.start))  # it may have been pinned after a delay
        if pin := next((pin for place in places for pin in pins if same_pin(plant, pin, place)), None):
            pins.remove(pin)
        if standing.state == "paused":
            route = plant.sourcing.routes[run.product].get(line)
            if route and standing.left >= route.min_lot - UNIT_NOISE:  # a smaller rest joins the product's next lot
                wanted += _between_waits(plant, standing, Wanted(run.product, standing.left))
        elif standing.state == "waiting" and line in plant.sourcing.routes[run.product]:
            if not pin and _is_banned(plant, standing):
                continue
            if pin:
                given = min(pin.quantity, standing.left)
                parts = _between_waits(plant, standing, Wanted(run.product, given, pin.start, "pinned"))
                unmet.append(pin.quantity - parts[0].quantity)
                wanted += parts
            else:
                wanted += _between_waits(plant, standing, Wanted(run.product, standing.left, run.start))
    runs = _around_pins(plant, line, wanted, weeks) if weeks else []
    calendar = plant.calendar
    pins = [pin for pin in pins if calendar.hour_of(pin.start) >= calendar.start_hour]
    moved = [pin_of(plant, run) for run in runs if run.fixed == "pinned"]
    moved += _pins_pushed_out(plant, line, wanted, runs, weeks)
    pins += [pin._replace(quantity=pin.quantity + rest) for pin, rest in zip(moved, unmet, strict=False)]
    return [run._replace(fixed="frozen") if not run.fixed and is_frozen(plant, run) else run for run in runs], pins


def _between_waits(plant: Plant, standing: Standing, whole: Wanted) -> list[Wanted]:
    """The run in the parts that its waits for bulk leave. Only the first is as fixed as the run was."""
    if not (standing.waits_ahead and whole.quantity):
        return [whole]
    calendar = plant.calendar
    entry = standing.dispatched
    hours, lot = calendar.open[entry.run.line], plant.sourcing.terms[whole.product].lot_multiple
    last = standing.parts[-1] if standing.parts else standing
    since = max(last.resumes or last.start, calendar.start)
    start = whole.start if whole.fixed == "running" else since
    rest = whole.quantity
    parts = []
    for begin, end in standing.waits_ahead:
        worked = hours.between(calendar.hour_of(since), calendar.hour_of(begin)) + CLOCK_ROUNDING
        quantity = min(rest, whole_lots(worked * entry.rate, lot))
        if quantity > 0:
            parts.append(Wanted(whole.product, quantity, start))
            rest = round(rest - quantity, 9)
        if end > since:
            since = start = end
    if rest > UNIT_NOISE:
        parts.append(Wanted(whole.product, rest, start))
    return [parts[0]._replace(fixed=whole.fixed), *parts[1:]]


def _is_banned(plant: Plant, standing: Standing) -> bool:
    """A ban is the planner's later word, so it takes a run out even of the frozen window."""
    run, hour_of = standing.dispatched.run, plant.calendar.hour_of
    begin, end = hour_of(standing.start), hour_of(standing.end)
    open_hours = plant.calendar.open[run.line]
    return any(
        open_hours.between(max(begin, hour_of(ban.start)), min(end, hour_of(ban.end))) > CLOCK_ROUNDING
        for ban in plant.bans
        if (ban.product, ban.line) == (run.product, run.line)
    )


def _pins_pushed_out(plant: Plant, line: str, wanted: list[Wanted], runs: list[Run], weeks: int) -> list[PinnedRun]:
    """Pins that delays have pushed past the scheduled weeks wait at their end for a plan that reaches further."""
    pinned = [want for want in wanted if want.fixed == "pinned"]
    calendar = plant.calendar
    end = calendar.moment_of(max(calendar.day_hours[7 * weeks], calendar.start_hour))
    placed = sum(run.fixed == "pinned" for run in runs)
    return [PinnedRun(line, want.product, _on_clock(plant, end), want.quantity) for want in pinned[placed:]]


def _around_pins(plant: Plant, line: str, wanted: list[Wanted], weeks: int) -> list[Run]:
    """Time the runs. Where a delay reaches a pin, the free runs before it give way; frozen ones do not."""
    calendar, hours = plant.calendar, plant.calendar.open[line]
    pinned_at = [want.start for want in wanted if want.fixed == "pinned" and want.start]
    while True:
        runs = list(time_runs(plant, line, wanted, weeks, fit=True))
        places = [n for n, run in enumerate(runs) if run.fixed == "pinned"]
        for place, start in zip(places, pinned_at, strict=False):
            delay = hours.between(calendar.hour_of(start), calendar.hour_of(runs[place].start))
            before = runs[place - 1]
            if delay > CLOCK_ROUNDING and place and not before.fixed and not is_frozen(plant, before):
                starts = dict(zip(places, pinned_at, strict=False))
                wanted = [
                    Wanted(run.product, run.quantity, starts.get(n, run.start), run.fixed) for n, run in enumerate(runs)
                ] + [want for want in wanted if want.fixed == "pinned"][len(places) :]
                quantity = shortened(plant, before, delay)
                wanted[place - 1 : place] = [wanted[place - 1]._replace(quantity=quantity)] if quantity else []
                break
        else:
            return runs


def shortened(plant: Plant, run: Run, hours: float) -> float:
    """The run's quantity with at least `hours` taken off, in whole lots; 0 where less than a minimum lot is left."""
    route, lot = plant.sourcing.routes[run.product][run.line], plant.sourcing.terms[run.product].lot_multiple
    quantity = run.quantity - max(1, math.ceil(hours * route.rate / lot - LOT_NOISE)) * lot
    return quantity if quantity >= max(route.min_lot, lot) - UNIT_NOISE else 0.0
