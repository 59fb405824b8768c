"""Whether a plan keeps within the crews and tools."""

from lotline.evaluate.tally import Tally, tidy
from lotline.model.messages import Message, say
from lotline.model.plan import Lot, Plan
from lotline.model.plant import Plant
from lotline.model.records import PinnedRun
from lotline.model.resources import Holding
from lotline.model.tolerances import CLOCK_ROUNDING, UNIT_NOISE, WEEK_OVERRUN


def check_resources(tally: Tally, plan: Plan) -> None:
    """Slot by slot in the scheduled weeks, and by their hours in the later ones. It follows the check of lots."""
    plant = tally.plant
    if not plant.resource_needs:
        return
    supply = plant.resource_supply
    labels = plant.calendar.week_labels
    tally.holdings = supply.holdings(plan.runs, plan.schedule_weeks)
    tally.faults += [overdraft(plant, holding) for holding in tally.holdings if holding.overdrawn]
    lots = (Lot(product, line, labels[week], quantity) for (product, line, week), quantity in tally.made.items())
    for resource, used in supply.weekly_use(lots).items():
        hours = supply.weekly_hours(resource)
        for week in range(plan.schedule_weeks, len(labels)):
            if used[week] > hours[week] + WEEK_OVERRUN:
                tally.faults.append(
                    say(
                        "The lines need %(resource)s for %(used)s hours in %(week)s, and there are %(there)s",
                        resource=resource,
                        used=round(float(used[week]), 4),
                        week=labels[week],
                        there=tidy(hours[week]),
                    )
                )


def overdraft(plant: Plant, holding: Holding) -> Message:
    """Names the resource, the slot, and the lines that want it there."""
    return say(
        "There is not enough %(resource)s from %(start)s: %(needed)s needed by %(holders)s, and %(there)s there",
        resource=holding.resource,
        start=_on_clock(plant, holding.begin),
        needed=tidy(holding.held),
        holders=", ".join(sorted(holding.lines)),
        there=tidy(holding.limit),
    )


def with_resource(tally: Tally, cause: Message, pin: PinnedRun) -> Message:
    """Adds the first resource that the pinned run would lack, if there is one."""
    plant = tally.plant
    if not (tally.holdings and plant.resource_supply.needs_of(pin.line, pin.product)):
        return cause
    route = plant.sourcing.routes[pin.product][pin.line]
    hours = plant.calendar.open[pin.line]
    start = hours.position(plant.calendar.hour_of(pin.start))
    begin = hours.begin_at(start - route.setup_hours)
    end = hours.end_at(start + pin.quantity / route.rate)
    return _with_holders(tally, cause, pin.line, pin.product, begin, end)


def with_resource_in_week(tally: Tally, plan: Plan, cause: Message, lot: Lot) -> Message:
    """Adds the first resource that is lacking for `lot`, which is what is missing of a pinned quantity."""
    plant = tally.plant
    needs = plant.resource_supply.needs_of(lot.line, lot.product)
    if not needs or lot.quantity <= 0:
        return cause
    week = tally.week[lot.week]
    begin, end = plant.calendar.day_hours[[7 * week, 7 * week + 7]].tolist()
    if week < plan.schedule_weeks:
        return _with_holders(tally, cause, lot.line, lot.product, begin, end)
    used = plant.resource_supply.weekly_use((*plan.lots, lot))
    for resource in needs:
        if used[resource][week] > plant.resource_supply.weekly_hours(resource)[week] + WEEK_OVERRUN:
            return _too_few(plant, cause, resource, max(begin, plant.calendar.start_hour))
    return cause


def _with_holders(tally: Tally, cause: Message, line: str, product: str, begin: float, end: float) -> Message:
    plant = tally.plant
    needs = plant.resource_supply.needs_of(line, product)
    hours = plant.calendar.open[line]
    for holding in tally.holdings:
        others = {other: amount for other, amount in holding.lines.items() if other != line}
        lacking = needs.get(holding.resource, 0) + sum(others.values()) > holding.limit + UNIT_NOISE
        if lacking and hours.between(max(begin, holding.begin), min(end, holding.end)) > CLOCK_ROUNDING:
            if not others:
                return _too_few(plant, cause, holding.resource, holding.begin)
            return say(
                "%(cause)s, as %(resource)s is held by %(holders)s from %(start)s",
                cause=cause,
                resource=holding.resource,
                holders=", ".join(sorted(others)),
                start=_on_clock(plant, holding.begin),
            )
    return cause


def _too_few(plant: Plant, cause: Message, resource: str, hour: float) -> Message:
    start = _on_clock(plant, hour)
    return say(
        "%(cause)s, as there is not enough %(resource)s from %(start)s", cause=cause, resource=resource, start=start
    )


def _on_clock(plant: Plant, hour: float) -> str:
    return f"{plant.calendar.moment_of(hour).astimezone(plant.calendar.zone):%Y-%m-%d %H:%M}"
