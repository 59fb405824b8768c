"""Whether a plan holds the planner's pins. One that cannot hold, say on a broken line, leaves the plan valid."""

from lotline.evaluate.buckets import lot_place
from lotline.evaluate.components import lacking
from lotline.evaluate.resources import with_resource, with_resource_in_week
from lotline.evaluate.tally import Tally, placed, tidy
from lotline.model.messages import Message, say
from lotline.model.plan import Lot, Plan, Run
from lotline.model.records import PinnedRun
from lotline.model.tolerances import CLOCK_ROUNDING, SAME_QUANTITY, SAME_START_HOURS, UNIT_NOISE


def check_pins(tally: Tally, plan: Plan) -> None:
    for pin in tally.plant.pinned_runs:
        if not _run_holds(tally, plan, pin):
            cause = say(
                "The pinned run of %(quantity)s %(product)s on %(line)s at %(start)s is not in the plan",
                quantity=tidy(pin.quantity),
                product=pin.product,
                line=pin.line,
                start=f"{pin.start:%Y-%m-%d %H:%M}",
            )
            day = tally.plant.calendar.day_of(pin.start.date())
            day = day if day < 7 * plan.schedule_weeks else tally.first_day(day // 7)
            kept = sum(run.quantity for run in plan.runs if run.fixed == "pinned" and _at_pin(tally, run, pin))
            cause = with_resource(tally, cause, pin)
            tally.broken_pins.append(_with_component(tally, cause, pin.product, pin.quantity - kept, day))
    for product, line, label, pinned in tally.plant.pinned_quantities:
        if (week := tally.week.get(label)) is None:
            continue
        made, route = tally.made.get((product, line, week), 0.0), tally.plant.sourcing.routes[product].get(line)
        # A run that spans two weeks is divided between them by its clock times, which are rounded.
        allowed = SAME_QUANTITY + route.rate * CLOCK_ROUNDING if route and week < plan.schedule_weeks else UNIT_NOISE
        if abs(made - pinned) > allowed:
            cause = say("%(pinned)s is pinned, and the plan makes %(made)s", pinned=tidy(pinned), made=tidy(made))
            day = 7 * week + 6 if week < plan.schedule_weeks else tally.first_day(week)
            cause = with_resource_in_week(tally, plan, cause, Lot(product, line, label, pinned - made))
            cause = _with_component(tally, cause, product, pinned - made, day)
            tally.broken_pins.append(placed(lot_place(product, line, label), cause))


def _with_component(tally: Tally, cause: Message, product: str, missing: float, day: int) -> Message:
    if component := lacking(tally.plant, tally.component_use, product, missing, day):
        return say("%(cause)s, as there is not enough %(component)s by then", cause=cause, component=component)
    return cause


def _run_holds(tally: Tally, plan: Plan, pin: PinnedRun) -> bool:
    calendar = tally.plant.calendar
    hour, week = calendar.hour_of(pin.start), calendar.day_of(pin.start.date()) // 7
    if hour < calendar.start_hour or week >= calendar.weeks:
        return True
    if week >= plan.schedule_weeks:
        return tally.made.get((pin.product, pin.line, week), 0.0) >= pin.quantity - UNIT_NOISE
    return any(abs(run.quantity - pin.quantity) <= UNIT_NOISE and _at_pin(tally, run, pin) for run in plan.runs)


def _at_pin(tally: Tally, run: Run, pin: PinnedRun) -> bool:
    calendar = tally.plant.calendar
    if (run.line, run.product) != (pin.line, pin.product):
        return False
    apart = calendar.open[pin.line].between(calendar.hour_of(pin.start), calendar.hour_of(run.start))
    return abs(apart) <= SAME_START_HOURS
