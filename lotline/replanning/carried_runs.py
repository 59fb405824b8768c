"""What is left of the dispatched runs, timed from now on around their pins and their waits."""

import math
from collections import defaultdict
from collections.abc import Sequence

from lotline.model.lots import whole_lots
from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.records import Downtime, PinnedQuantity, PinnedRun
from lotline.model.tolerances import CLOCK_ROUNDING, LOT_NOISE, TIMED_LOT_NOISE, UNIT_NOISE
from lotline.projection.progress import Standing
from lotline.projection.supply import made_this_week
from lotline.replanning.fixed_runs import is_frozen, on_clock, pin_of, same_pin
from lotline.solving.schedule.timing import Wanted, time_runs


def carry_runs(plant: Plant, standings: Sequence[Standing], weeks: int) -> tuple[Plant, tuple[Run, ...]]:
    """The runs of the scheduled weeks, and the plant with their pins."""
    by_line: dict[str, list[Standing]] = defaultdict(list)
    for standing in standings:
        by_line[standing.dispatched.run.line].append(standing)
    runs: list[Run] = []
    pins: list[PinnedRun] = []
    unpinned = without_pinned_quantities(plant)
    for line in plant.line:
        line_runs, line_pins = _carry_line(unpinned, line, by_line[line], weeks)
        runs += line_runs
        pins += line_pins
    return plant if tuple(pins) == plant.pinned_runs else plant.replace(pinned_runs=tuple(pins)), tuple(runs)


def without_pinned_quantities(plant: Plant) -> Plant:
    """Meeting them is the solver's job: in carrying over, they would only push runs out of their week."""
    return plant.replace(pinned_quantities=()) if plant.pinned_quantities else plant


def with_progress(plant: Plant, standings: Sequence[Standing]) -> Plant:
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
            since, until = on_clock(plant, calendar.start), on_clock(plant, standing.resumes)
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
            if pin:
                given = min(pin.quantity, standing.left)
                parts = _between_waits(plant, standing, Wanted(run.product, given, pin.start, "pinned"))
                unmet.append(pin.quantity - parts[0].quantity)
                wanted += parts
            elif standing.left:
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
        quantity = min(rest, whole_lots(worked * entry.rate, lot, noise=TIMED_LOT_NOISE))
        if quantity > 0:
            parts.append(Wanted(whole.product, quantity, start))
            rest = round(rest - quantity, 9)
        if end > since:
            since = start = end
    if rest > UNIT_NOISE:
        parts.append(Wanted(whole.product, rest, start))
    return [parts[0]._replace(fixed=whole.fixed), *parts[1:]]


def _pins_pushed_out(plant: Plant, line: str, wanted: list[Wanted], runs: list[Run], weeks: int) -> list[PinnedRun]:
    """Pins that delays have pushed past the scheduled weeks wait at their end for a plan that reaches further."""
    pinned = [want for want in wanted if want.fixed == "pinned"]
    calendar = plant.calendar
    end = calendar.moment_of(max(calendar.day_hours[7 * weeks], calendar.start_hour))
    placed = sum(run.fixed == "pinned" for run in runs)
    return [PinnedRun(line, want.product, on_clock(plant, end), want.quantity) for want in pinned[placed:]]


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
