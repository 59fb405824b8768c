"""A component in a plan: its stock by day, and the runs and lots that use it."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from apps.operations.live.services.buying import Needs, ToOrder
from apps.plan_pages.charts import UNITS
from apps.ui.charts import ACCENT, MUTED, chart
from lotline.explain.appraisal import Appraisal
from lotline.model.tolerances import LEAST_SHORTFALL, UNIT_NOISE


class Day(NamedTuple):
    date: date
    received: float
    ordered: float  # arrivals of the orders still to place
    used: float
    stock: float  # at the day's end; below 0, the plan cannot be run as it stands
    unordered: float  # the same, if nothing more is ordered


class Use(NamedTuple):
    product: str
    line: str
    start: datetime | None  # of a run
    week: str | None  # of a lot
    quantity: float
    used: float


def by_day(needs: Needs, code: str, orders: Sequence[ToOrder]) -> list[Day]:
    calendar, supply = needs.plant.calendar, needs.counted_on.component_supply
    row, ordered = supply.row[code], np.zeros(calendar.days)
    for order in orders:
        if (day := calendar.day_of(order.arrival_date)) < calendar.days:
            ordered[day] += order.quantity
    unordered = supply.known[row] - needs.use[row].cumsum()
    stocks = np.array([unordered + ordered.cumsum(), unordered])
    stocks[np.abs(stocks) <= LEAST_SHORTFALL * supply.known[row] + UNIT_NOISE] = 0
    days = np.column_stack([supply.received[row], ordered, needs.use[row], *stocks]).tolist()
    return [Day(calendar.date_of(day), *days[day]) for day in range(calendar.start_day, calendar.days)]


def uses(appraisal: Appraisal, code: str) -> list[Use]:
    supply, plan = appraisal.plant.component_supply, appraisal.plan
    each = {product: recipe[row] for product, recipe in supply.recipes.items() if (row := supply.row[code]) in recipe}
    runs = sorted((run for run in plan.runs if run.product in each), key=lambda run: run.start)
    lots = sorted((lot for lot in plan.lots if lot.product in each), key=lambda lot: lot.week)
    return [
        *(Use(run.product, run.line, run.start, None, run.quantity, each[run.product] * run.quantity) for run in runs),
        *(Use(lot.product, lot.line, None, lot.week, lot.quantity, each[lot.product] * lot.quantity) for lot in lots),
    ]


def stock_chart(days: Sequence[Day]) -> Any:
    steps: dict[str, Any] = {
        "type": "scatter",
        "mode": "lines",
        "x": [day.date for day in days],
        "hovertemplate": "%{y:,.4~r}",
    }
    traces = [
        steps
        | {"name": _("With the plan's orders"), "y": [day.stock for day in days], "fill": "tozeroy"}
        | {"line": {"shape": "hv", "color": ACCENT}, "fillcolor": f"{ACCENT}22"},
        steps
        | {"name": _("If nothing more is ordered"), "y": [max(day.unordered, min(day.stock, 0)) for day in days]}
        | {"line": {"shape": "hv", "color": MUTED, "dash": "dot"}},
    ]
    layout = {"hovermode": "x unified", "xaxis": {"hoverformat": "%a %-d %b", "tickformat": "%-d %b"}, "yaxis": UNITS}
    return chart(traces, layout, height=280)
