"""The rules of weekly lots and of purchases."""

import math
from collections import defaultdict
from collections.abc import Iterator

from lotline.evaluate.tally import Tally, placed, tidy, under_minimum
from lotline.model.messages import Message, say
from lotline.model.plan import Plan
from lotline.model.tolerances import UNIT_NOISE, WEEK_OVERRUN


def lot_place(product: str, line: str, week: str) -> Message:
    return say("%(product)s on %(line)s in %(week)s", product=product, line=line, week=week)


def check_lots(tally: Tally, plan: Plan) -> None:
    totals: dict[tuple[str, str, str], float] = defaultdict(float)
    for lot in plan.lots:
        totals[lot.product, lot.line, lot.week] += lot.quantity
    pinned = {(pin.product, pin.line, pin.week) for pin in tally.plant.pinned_quantities if pin.quantity}
    for key, quantity in totals.items():
        if not quantity:
            continue
        for cause in _book_lot(tally, plan, *key, quantity):
            tally.fault(lot_place(*key), cause)
        if _banned(tally, *key):
            found = tally.broken_pins if key in pinned else tally.faults
            found.append(placed(lot_place(*key), say("the product is banned from the line at that time")))
    _check_hours(tally, plan)


def _book_lot(tally: Tally, plan: Plan, product: str, line: str, label: str, quantity: float) -> Iterator[Message]:
    route, week = tally.plant.sourcing.routes.get(product, {}).get(line), tally.week.get(label)
    if route is None:
        yield say("the line cannot make this product")
        return
    if week is None or week < plan.schedule_weeks:
        yield say("the week is scheduled already, or outside the horizon")
        return
    # Weeks without clock times have no batches yet.
    any_quantity = product in tally.plant.semi_finished and 0 < quantity < math.inf
    cause = None if any_quantity else tally.lot_fault(product, quantity)
    if cause:
        yield cause
    if not 0 < quantity < math.inf:
        return
    if quantity < route.min_lot - UNIT_NOISE and not any_quantity:
        yield under_minimum(quantity, route.min_lot)
    row = tally.row[product]
    tally.made[product, line, week] = quantity
    tally.produced[row, tally.first_day(week)] += quantity
    tally.premium[row] += route.premium * quantity
    tally.changeover_cost[row] += route.setup_cost
    tally.run_hours[line][week] += quantity / route.rate
    tally.changeover_hours[line][week] += route.setup_hours


def _banned(tally: Tally, product: str, line: str, label: str) -> bool:
    bans, calendar = tally.bans.get((product, line)), tally.plant.calendar
    if not bans or (week := tally.week.get(label)) is None:
        return False
    begins, ends = max(calendar.day_hours[7 * week], calendar.start_hour), calendar.day_hours[7 * week + 7]
    return any(since < ends and until > begins for since, until in bans)


def _check_hours(tally: Tally, plan: Plan) -> None:
    calendar = tally.plant.calendar
    for line, capacity in calendar.capacity.items():
        used = tally.run_hours[line] + tally.changeover_hours[line]
        for week in range(plan.schedule_weeks, calendar.weeks):
            if used[week] > capacity[week] + WEEK_OVERRUN:
                tally.faults.append(
                    say(
                        "%(line)s needs %(used)s hours in %(week)s, and is open for %(open)s",
                        line=line,
                        week=calendar.week_labels[week],
                        used=round(float(used[week]), 4),
                        open=tidy(capacity[week]),
                    )
                )


def check_purchases(tally: Tally, plan: Plan) -> None:
    totals: dict[tuple[str, str, str, str], float] = defaultdict(float)
    for order in plan.purchases:
        totals[order.product, order.supplier, order.order_week, order.arrival_week] += order.quantity
    for (product, supplier, ordered, arrives), quantity in totals.items():
        for cause in _book_purchase(tally, product, supplier, ordered, arrives, quantity):
            place = say("%(product)s from %(supplier)s in %(week)s", product=product, supplier=supplier, week=ordered)
            tally.fault(place, cause)


def _book_purchase(
    tally: Tally, product: str, supplier: str, ordered: str, arrives: str, quantity: float
) -> Iterator[Message]:
    deal, week = tally.plant.sourcing.deals.get(product, {}).get(supplier), tally.week.get(arrives)
    if deal is None:
        yield say("the subcontractor does not supply this product")
        return
    if week is None or tally.week.get(ordered) != week - deal.lead_weeks:
        yield say("it must arrive %(weeks)s weeks after the order, within the horizon", weeks=deal.lead_weeks)
    if quantity < deal.min_order - UNIT_NOISE:
        yield say(
            "%(quantity)s is under the minimum order of %(least)s", quantity=tidy(quantity), least=tidy(deal.min_order)
        )
    if quantity > (most := tally.plant.sourcing.orderable(deal, ordered)) + UNIT_NOISE:
        yield say("%(quantity)s is over the weekly limit of %(most)s", quantity=tidy(quantity), most=tidy(most))
    if cause := tally.lot_fault(product, quantity):
        yield cause
    if week is not None and 0 < quantity < math.inf:
        row = tally.row[product]
        tally.purchased[row, tally.first_day(week)] += quantity
        tally.premium[row] += deal.premium * quantity
        tally.order_cost[row] += deal.order_cost
