"""A monthly plan as a meeting reads it: by line, by family and by product, in units and in money.

A report is plain data, ready to be stored. Each figure is a list with an entry for each month.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from lotline.model.money import days_of_cover, stock_value, worth_of
from lotline.model.plant import Plant
from lotline.model.records import Product
from lotline.monthly.result import Grid, Load, MonthlyPlan

Report = dict[str, Any]
Figures = dict[str, Grid]  # by measure, then month

UNITS = ("demand", "made", "bought", "received", "wasted", "built_ahead", "short", "stock")
AT_COST = ("stock_value", "margin")  # which sales staff do not see
SEMI_FINISHED = "*"  # in place of a family. Bulk is counted in other units than what is filled from it
NO_FAMILY = "-"


def report_of(plant: Plant, plan: MonthlyPlan) -> Report:
    """A product without a price has no sales, and adds none to its family's."""
    days = np.array([(month.last - month.first).days + 1 for month in plan.months])
    used = plant.semi_finished.used_by(dict(zip(plan.products, plan.made, strict=True)), len(days))
    members: dict[str, list[Figures]] = defaultdict(list)
    products = []
    for product in plant.products:
        is_semi_finished = product.product in plant.semi_finished.products
        family = SEMI_FINISHED if is_semi_finished else product.family or NO_FAMILY
        figures = _figures(product, plan, used.get(product.product, 0.0))
        members[family].append(figures)
        products.append({"product": product.product, "name": product.name, "family": family, **_listed(figures, days)})
    families = {family: _added(members[family]) for family in sorted(members, key=_family_order)}
    total = _added([_in_total(family, figures) for family, figures in families.items()])
    return {
        "months": [month._asdict() for month in plan.months],
        "lines": [{"line": line, "name": plant.line[line].name, **_hours(load)} for line, load in plan.lines.items()],
        "resources": [{"resource": resource, **_hours(load)} for resource, load in plan.resources.items()],
        "total": _listed(total, days),
        "families": [{"family": family, **_listed(figures, days)} for family, figures in families.items()],
        "products": products,
    }


def without_costs(report: Report) -> Report:
    """For sales staff."""

    def hidden(row: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in row.items() if name not in AT_COST}

    rows = {name: [hidden(row) for row in report[name]] for name in ("families", "products")}
    return report | rows | {"total": hidden(report["total"])}


def _figures(product: Product, plan: MonthlyPlan, used: Grid | float) -> Figures:
    """`used` is the part of its demand that other products take, and that nobody pays for."""
    row = plan.row[product.product]
    grids = (
        *(plan.demand, plan.made, plan.bought, plan.received, plan.wasted),
        *(plan.built_ahead, plan.backlog, plan.closing_stock),
    )
    figures = {name: grid[row] for name, grid in zip(UNITS, grids, strict=True)}
    figures["stock_value"] = figures["stock"] * stock_value(product, 1)
    each = worth_of(product, 1)
    if each.sales is not None and each.margin is not None:
        shipped = figures["demand"] - used - np.diff(figures["short"], prepend=0)
        figures["sales"] = shipped * each.sales
        figures["margin"] = shipped * each.margin
        figures["sales_waiting"] = figures["short"] * each.sales
    return figures


def _added(parts: Sequence[Figures]) -> Figures:
    total: Figures = {}
    for figures in parts:
        for name, values in figures.items():
            total[name] = total.get(name, 0) + values
    return total


def _in_total(family: str, figures: Figures) -> Figures:
    """Semi-finished products count in money, and not in units."""
    if family != SEMI_FINISHED:
        return figures
    return {name: values for name, values in figures.items() if name not in UNITS}


def _family_order(family: str) -> tuple[bool, bool, str]:
    return family == SEMI_FINISHED, family == NO_FAMILY, family.casefold()


def _listed(figures: Figures, days: Grid) -> dict[str, Any]:
    """With the days of cover at each month's end. The last month has no demand after it to judge by."""
    listed = {name: (values.round(2) + 0.0).tolist() for name, values in figures.items()}
    covers = [
        days_of_cover(figures["stock"][month], figures["demand"][month + 1 :], days[month + 1 :])
        for month in range(len(days) - 1)
    ]
    return listed | {"days_of_cover": [*(cover and round(cover, 1) for cover in covers), None]}


def _hours(load: Load) -> dict[str, list[float]]:
    return {name: hours.round(2).tolist() for name, hours in load._asdict().items()}
