"""What must be ordered within the horizon, for use beyond it.

A short lead time needs none of this: its use comes into a later plan's horizon in good time.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from lotline.model.periods import week_label
from lotline.model.plan import LaterUse, Plan, Purchase
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE
from lotline.monthly.prebuild import looks_beyond_horizon
from lotline.monthly.result import Bought, Grid, MonthlyPlan

LONG_LEAD = 2 / 3  # of the horizon, so that with twelve weeks every order is seen at least four weeks ahead


def has_long_leads(plant: Plant) -> bool:
    """Whether demand beyond the horizon may need an order before a later plan would show it."""
    leads = [
        *(row.lead_time_days for row in plant.components),
        *(7 * row.lead_time_weeks for row in plant.subcontracts),
    ]
    return _is_long(plant, max(leads, default=0)) and looks_beyond_horizon(plant)


def with_later_needs(plant: Plant, plan: Plan, use: Grid, monthly: MonthlyPlan) -> Plan:
    """`use` is the plan's own use of components, by day."""
    purchases = (order for bought in monthly.purchases for order in _later_orders(plant, plan, bought, monthly))
    return plan.replace(later_use=tuple(_later_use(plant, use, monthly)), later_purchases=tuple(purchases))


def with_later_use_mended(plant: Plant, plan: Plan, was_plant: Plant, was: Plan) -> Plan:
    """For a `plan` that was made by changing another: what it leaves less in stock at its end must be made later.

    The difference falls in the first later week, so a change and its opposite cancel out.
    """
    if not was.later_use:
        return plan
    supply = plant.component_supply
    before, after = _surplus(was_plant, was), _surplus(plant, plan)
    more: dict[str, float] = defaultdict(float)  # by component
    for product in plant.product:
        if less := before[product] - after[product]:
            for part, amount in {product: 1.0, **plant.semi_finished.within(product)}.items():
                for row, each in supply.recipes.get(part, {}).items():
                    more[supply.codes[row]] += less * amount * each
    # A component's rows are in the order of their weeks.
    later = (row._replace(quantity=round(row.quantity + more.pop(row.component, 0.0), 6)) for row in was.later_use)
    return plan.replace(later_use=tuple(later))


def _surplus(plant: Plant, plan: Plan) -> dict[str, float]:
    """By product: what the plan makes and buys, less what orders and other products take."""
    surplus: dict[str, float] = defaultdict(float)
    made = [(run.product, run.quantity) for run in plan.runs]
    made += [(lot.product, lot.quantity) for lot in plan.lots]
    for product, units in made:
        surplus[product] += units
        for bulk, each in plant.semi_finished.takes.get(product, {}).items():
            surplus[bulk] -= each * units
    for purchase in plan.purchases:
        surplus[purchase.product] += purchase.quantity
    for order in plant.orders:
        surplus[order.product] -= order.quantity
    return surplus


def _is_long(plant: Plant, lead_days: int) -> bool:
    return lead_days > LONG_LEAD * plant.calendar.days


def _later_use(plant: Plant, use: Grid, monthly: MonthlyPlan) -> Iterator[LaterUse]:
    """A month's use is spread over its days as a forecast is, and a week takes its share on Monday.

    It is counted from the start. So what the weekly plan makes early is not used twice, and what it leaves follows.
    """
    calendar = plant.calendar
    month_ends = [calendar.start_day, *(calendar.day_of(month.last) + 1 for month in monthly.months)]
    weights = np.append(0, np.resize(plant.settings.weekday_weights, month_ends[-1]).cumsum())  # up to each day
    for row, terms in enumerate(plant.components):
        if not _is_long(plant, terms.lead_time_days):
            continue
        mondays = np.arange(calendar.days, calendar.days + terms.lead_time_days + 7, 7)
        by_month_end = np.append(0, monthly.component_use[terms.component].cumsum())
        by_week_end = np.interp(weights[np.minimum(mondays + 7, month_ends[-1])], weights[month_ends], by_month_end)
        beyond_plan = by_week_end - use[row].sum()
        for monday, quantity in zip(mondays.tolist(), np.diff(beyond_plan, prepend=0).tolist(), strict=True):
            if abs(quantity) > UNIT_NOISE:
                yield LaterUse(terms.component, week_label(calendar.date_of(monday)), round(quantity, 6))


def _later_orders(plant: Plant, plan: Plan, bought: Bought, monthly: MonthlyPlan) -> Iterator[Purchase]:
    """A month's quantity comes as early in it as the supplier's terms allow. What is rounded up serves the next."""
    calendar = plant.calendar
    deal = plant.sourcing.deals[bought.product][bought.supplier]
    if not _is_long(plant, 7 * deal.lead_weeks):
        return
    multiple = plant.sourcing.terms[deal.product].lot_multiple
    wanted: dict[int, float] = {}  # by the week in which a month begins
    for month, quantity in zip(monthly.months, bought.arriving.tolist(), strict=True):
        if calendar.day_of(month.last) >= calendar.days:
            wanted[calendar.day_of(month.first) // 7] = quantity
    # The weekly plan may have bought some of the month in which its horizon ends.
    first = min(wanted, default=calendar.weeks)
    own = (row for row in plan.purchases if row[:2] == bought[:2])
    ordered = sum(row.quantity for row in own if calendar.week_of(row.arrival_week) >= first)
    for week, label in enumerate(calendar.week_labels):
        arrives = week + deal.lead_weeks
        lacking = sum(quantity for since, quantity in wanted.items() if since <= arrives) - ordered
        if arrives < calendar.weeks or lacking <= UNIT_NOISE:
            continue
        quantity = multiple * math.ceil(max(lacking, deal.min_order) / multiple - UNIT_NOISE)
        if quantity > (most := plant.sourcing.orderable(deal, label)):
            quantity = multiple * math.floor(most / multiple + UNIT_NOISE)
        if quantity > 0 and quantity >= deal.min_order - UNIT_NOISE:
            ordered += quantity
            arrival = week_label(calendar.monday + timedelta(weeks=arrives))
            yield Purchase(deal.product, deal.supplier, label, arrival, round(quantity, 9))
