"""From a plant to its monthly plan."""

from collections.abc import Mapping

import numpy as np

from lotline.model.periods import period_span
from lotline.model.plan import Plan, SafetyStock
from lotline.model.plant import Plant
from lotline.monthly.frame import MOST_MONTHS, Frame, months_of
from lotline.monthly.hours import Hours
from lotline.monthly.needed import needed_hours
from lotline.monthly.programme import Programme
from lotline.monthly.result import Bought, Grid, Load, MonthlyPlan
from lotline.safety_stock import sizing

DECIMALS = 6  # beyond these, the programme's figures are rounding


def monthly_plan(
    plant: Plant, months: int = MOST_MONTHS, safety_stocks: Mapping[str, SafetyStock] | None = None
) -> MonthlyPlan:
    """Plan so many months from the start, or as many as have forecasts. A product is set up once a month.

    `safety_stocks` are those of a weekly plan. Without them, they are sized as for one supply a week.
    """
    if not 1 <= months <= MOST_MONTHS:
        raise ValueError(f"months must be from 1 to {MOST_MONTHS}, not {months}")
    plant = plant.with_clock_stopped()
    spans = months_of(plant, months)
    ends = [plant.calendar.day_of(month.last) + 1 for month in spans]
    frame = Frame(plant, ends, safety_stocks or sizing.safety_stocks(plant, Plan()))
    hours = Hours(frame)
    setups = frame.setups(np.array([period_span(month.label)[1].day for month in spans]))
    programme = Programme(frame, hours, setups)
    solution = programme.solve()
    assert solution is not None
    needed = needed_hours(frame, hours, setups)

    made = dict(zip(frame.products, solution.made, strict=True))
    demand = frame.by_period(frame.sold)
    for product, used in plant.semi_finished.used_by(made, len(spans)).items():
        demand[frame.row[product]] += used
    received = frame.by_period(frame.received)
    wasted = frame.by_period(frame.wasted)
    net = frame.opening_stock[:, None] + (solution.made + solution.bought + received - demand - wasted).cumsum(axis=1)
    by_line = hours.open, hours.optional, hours.by_line(needed), hours.by_line(solution.hours)
    by_resource = hours.resource_open, hours.resource_optional, hours.amounts @ needed, hours.amounts @ solution.hours
    return MonthlyPlan(
        months=spans,
        products=frame.products,
        lines=_loads(hours.lines, by_line),
        resources=_loads(hours.resources, by_resource),
        opening_stock=frame.opening_stock,
        demand=_tidy(demand),
        made=_tidy(solution.made),
        bought=_tidy(solution.bought),
        received=_tidy(received),
        wasted=_tidy(wasted),
        closing_stock=_tidy(net),
        backlog=_tidy(-net),
        safety_stock=frame.safety,
        built_ahead=_tidy(np.minimum(solution.ahead, net)),
        purchases=tuple(
            Bought(deal.product, deal.supplier, units)
            for deal, units in zip(programme.deals, _tidy(solution.by_deal), strict=True)
            if units.any()
        ),
        component_use=_component_use(frame, made),
    )


def _loads(names: tuple[str, ...], grids: tuple[Grid, ...]) -> dict[str, Load]:
    return {name: Load._make(_tidy(grid[row]) for grid in grids) for row, name in enumerate(names)}


def _component_use(frame: Frame, made: Mapping[str, Grid]) -> dict[str, Grid]:
    supply = frame.plant.component_supply
    use = np.zeros((len(supply.codes), len(frame.days)))
    for product, recipe in supply.recipes.items():
        for row, each in recipe.items():
            use[row] += each * made[product]
    return dict(zip(supply.codes, _tidy(use), strict=True))


def _tidy(figures: Grid) -> Grid:
    """The part above zero."""
    return np.where(figures > 0, figures, 0.0).round(DECIMALS)
