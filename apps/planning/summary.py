"""A plan's headline figures, kept as JSON on its row."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from lotline.evaluate import Evaluation
from lotline.evaluate.result import Grid
from lotline.expected_availability import Expectation, gap_to_target
from lotline.explain import horizon_end
from lotline.explain.appraisal import Appraisal
from lotline.explain.at_risk import at_risk, late_units
from lotline.explain.line_loads import line_ranking, load_range
from lotline.explain.shortages import Shortage, most_by_week
from lotline.model.money import worth_of
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.purchase_orders import later_purchases
from lotline.projection import Projection

FORMAT = 1
WORST_PRODUCTS = 6
SIMULATED = ("expected_availability", "expected")


def summarize(plant: Plant, plan: Plan, evaluation: Evaluation) -> dict[str, Any]:
    """What stays as it was when the plan was made."""
    calendar = plant.calendar
    proof = {"weekly_cost": plan.weekly_cost, "weekly_lower_bound": plan.weekly_lower_bound, "gap": plan.gap}
    purchases = (*plan.purchases, *later_purchases(plant, plan))
    return {
        "format": FORMAT,
        "cost": evaluation.cost,
        "costs": evaluation.costs._asdict(),
        **(proof if plan.proven else dict.fromkeys(proof)),
        "seconds": plan.seconds,
        "fill_rate": evaluation.fill_rate,
        "target": plant.settings.service_level,
        "priorities": _priorities(plant, evaluation),
        "start": calendar.start.isoformat(),
        "runs": len(plan.runs),
        "changeover_hours": evaluation.changeover_hours,
        "purchases": len(purchases),
        "purchases_now": sum(row.order_week == calendar.week_labels[0] for row in purchases),
        "families": sorted({row.family for row in plant.products if row.family}),
        "lines": _lines(plant, plan, evaluation),
        "resources": _resources(plant, plan, evaluation),
        "broken_pins": [message.to_json() for message in evaluation.broken_pins],
    }


def summarize_outlook(appraisal: Appraisal, shortages: Sequence[Shortage]) -> dict[str, Any]:
    """What the plan in force has worked out again as things change."""
    plant, calendar, projection = appraisal.plant, appraisal.plant.calendar, appraisal.projection
    findings = [row for row in shortages if row.reason.kind != horizon_end.KIND]
    risk = at_risk(projection)
    return {
        "sales_at_risk": risk.sales,
        "margin_at_risk": risk.margin,
        "availability": appraisal.evaluation.availability,
        "weeks": list(calendar.week_labels[: projection.weeks]),
        "schedule_weeks": projection.schedule_weeks,
        "count_days": [calendar.date_of(day).isoformat() for day in projection.count_days],
        "products": len(plant.products),
        "short_products": len({row.product for row in findings}),
        "orders": len(projection.deliveries),
        "late_orders": sum(row.late for row in projection.deliveries),
        "reason_kinds": sorted({row.reason.kind for row in shortages}),
        "worst": _worst_products(projection, findings),
        "values": _stock_values(projection, appraisal.evaluation.safety_stock),
    }


def summarize_expectation(appraisal: Appraisal) -> dict[str, Any]:
    """Likewise, from the simulation. Its keys are `SIMULATED`."""
    expectation = appraisal.expectation
    return {"expected_availability": expectation.availability, "expected": _expected(appraisal.plant, expectation)}


def settled_weeks(summary: dict[str, Any]) -> list[str]:
    """The plan's weeks before those that the horizon's end distorts."""
    return list(summary["weeks"][: horizon_end.settled_weeks(len(summary["weeks"]), summary["schedule_weeks"])])


def _expected(plant: Plant, expectation: Expectation) -> dict[str, Any]:
    gap = gap_to_target(expectation, with_remedies=False)
    return {
        "from": plant.calendar.first_day.isoformat(),
        "days": expectation.days,
        "by_priority": {str(priority): share for priority, share in expectation.by_priority.items()},
        "assumed": expectation.assumed,
        "assumed_error": plant.settings.assumed_forecast_error,
        "unknown": expectation.unknown,
        "lines": [{"line": line, "points": 100 * lost} for line, lost in gap.lines.items()] if gap else [],
        "products": [{"product": code, "points": 100 * lost} for code, lost in gap.products.items()] if gap else [],
    }


def _priorities(plant: Plant, evaluation: Evaluation) -> list[dict[str, Any]]:
    customers = Counter(row.priority for row in plant.customers)
    return [
        {
            "priority": priority,
            "customers": customers[priority],
            "availability": availability,
            "fill_rate": evaluation.fill_rate_by_priority[priority],
        }
        for priority, availability in sorted(evaluation.availability_by_priority.items())
    ]


def _lines(plant: Plant, plan: Plan, evaluation: Evaluation) -> list[dict[str, Any]]:
    """In the plant's order. `rank` 0 is the bottleneck; a line that stands idle has none."""
    ranking = {row.line: row._asdict() | {"rank": n} for n, row in enumerate(line_ranking(plant, plan, evaluation))}
    idle = {"load": 0.0, "hour_value": 0.0, "full_weeks": 0, "rank": None}
    return [
        {
            "line": row.line,
            "name": plant.line[row.line].name or "",
            "lowest": row.lowest if math.isfinite(row.lowest) else None,  # None: needed, but never open
            "highest": row.highest if math.isfinite(row.highest) else None,
            **ranking.get(row.line, idle),
        }
        for row in load_range(plant)
    ]


def _resources(plant: Plant, plan: Plan, evaluation: Evaluation) -> list[dict[str, Any]]:
    """By week: each one's hours, those that are taken, and what one more is worth, or None where that is not known.

    In a scheduled week a line takes a resource for a whole slot, however little of it it works.
    """
    supply = plant.resource_supply
    calendar = plant.calendar
    taken = supply.weekly_use(evaluation.weekly)
    for hours in taken.values():
        hours[: plan.schedule_weeks] = 0
    for holding in evaluation.holdings:
        mondays = np.clip(calendar.day_hours[::7], holding.begin, holding.end)
        for line, amount in holding.lines.items():
            taken[holding.resource] += amount * np.diff(calendar.open[line].positions(mondays))
    return [
        {
            "resource": resource,
            "hours": supply.weekly_hours(resource).round(2).tolist(),
            "taken": taken[resource].round(2).tolist(),
            "worth": plan.resource_values.get(resource),
        }
        for resource in supply.needs
    ]


def _worst_products(projection: Projection, shortages: Sequence[Shortage]) -> list[dict[str, Any]]:
    """Each product's dearest week. Units and penalty are that week's; the sales at risk are of all its weeks."""
    plant = projection.plant
    weeks: dict[tuple[str, str], list[Shortage]] = defaultdict(list)
    for row in shortages:
        weeks[row.product, row.week].append(row)
    worst: dict[str, dict[str, Any]] = {}
    for rows in sorted(weeks.values(), key=lambda rows: -sum(row.cost for row in rows)):
        if (product := rows[0].product) not in worst and len(worst) < WORST_PRODUCTS:
            own = projection[product]
            worst[product] = {
                "product": product,
                "name": plant.product[product].name or "",
                "week": rows[0].week,
                "quantity": own.rounded(most_by_week(own)[plant.calendar.week_of(rows[0].week)]),
                "cost": sum(row.cost for row in rows),
                "sales_at_risk": worth_of(plant.product[product], late_units(own)).sales,
                "reason": rows[0].reason.message.to_json(),
            }
    return list(worst.values())


def _stock_values(projection: Projection, safety_stock: Grid) -> dict[str, Any]:
    """At unit cost, at each week's end."""
    prices = np.array([row.unit_cost for row in projection.plant.products], dtype=float)
    net = np.array([own.net[6::7][: projection.weeks] for own in projection.values()]).reshape(-1, projection.weeks)
    return {
        "stock": (prices @ np.maximum(net, 0)).round().tolist(),
        "backlog": (prices @ np.maximum(-net, 0)).round().tolist(),
        "safety_stock": round(float(prices @ safety_stock)),
    }
