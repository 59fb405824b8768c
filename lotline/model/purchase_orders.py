"""Which orders a plan has for subcontractors, and the day on which to place each."""

from datetime import date

from lotline.model.calendar import Calendar
from lotline.model.periods import period_span
from lotline.model.plan import Plan, Purchase
from lotline.model.plant import Plant


def purchase_day(calendar: Calendar, order_week: str) -> date:
    """The week's Monday, or the working day before it. Where that is past, the first that is left of the week.

    If the week has none left either, the day is in the past: the order is to be placed at once.
    """
    monday, sunday = period_span(order_week)
    day = calendar.order_day(monday)
    if day >= calendar.first_day:
        return day
    return calendar.first_order_day if calendar.first_order_day <= sunday else calendar.order_day(sunday)


def later_purchases(plant: Plant, plan: Plan) -> list[Purchase]:
    """Those that arrive beyond the horizon, and are still to be placed."""
    placed = {(row.product, row.supplier, row.order_week) for row in plant.receipts}
    return [
        row
        for row in plan.later_purchases
        if row[:3] not in placed
        and row.supplier in plant.sourcing.deals.get(row.product, ())
        and plant.calendar.week_of(row.order_week) >= 0
    ]
