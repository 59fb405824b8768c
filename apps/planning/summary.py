"""A plan's headline figures, kept as JSON on its row."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from lotline.evaluate import Evaluation
from lotline.explain.line_loads import line_ranking, load_range
from lotline.explain.plan_differences import Delivery
from lotline.explain.shortages import Shortage
from lotline.model.plan import Plan
from lotline.model.plant import Plant

FORMAT = 1
WORST_PRODUCTS = 6


def summarize(
    plant: Plant, plan: Plan, evaluation: Evaluation, shortages: Sequence[Shortage], orders: Sequence[Delivery]
) -> dict[str, Any]:
    calendar = plant.calendar
    return {
        "format": FORMAT,
        "cost": evaluation.cost,
        "costs": evaluation.costs._asdict(),
        "weekly_cost": plan.weekly_cost,
        "weekly_lower_bound": plan.weekly_lower_bound,
        "gap": plan.gap,
        "seconds": plan.seconds,
        "availability": evaluation.availability,
        "fill_rate": evaluation.fill_rate,
        "target": plant.settings.service_level,
        "priorities": _priorities(plant, evaluation),
        "start": calendar.start.isoformat(),
        "weeks": list(calendar.week_labels),
        "schedule_weeks": plan.schedule_weeks,
        "count_days": [calendar.date_of(end - 1).isoformat() for _, end in evaluation.counts],
        "runs": len(plan.runs),
        "changeover_hours": evaluation.changeover_hours,
        "products": len(plant.products),
        "short_products": len({row.product for row in shortages}),
        "orders": len(orders),
        "late_orders": sum(row.late for row in orders),
        "purchases": len(plan.purchases),
        "purchases_now": sum(row.order_week == calendar.week_labels[0] for row in plan.purchases),
        "families": sorted({row.family for row in plant.products if row.family}),
        "reason_kinds": sorted({row.reason.kind for row in shortages}),
        "lines": _lines(plant, plan, evaluation),
        "worst": _worst_products(plant, shortages),
        "values": _stock_values(plant, evaluation),
        "broken_pins": [message.to_json() for message in evaluation.broken_pins],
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


def _worst_products(plant: Plant, shortages: Sequence[Shortage]) -> list[dict[str, Any]]:
    """Each with the week and the reason of its dearest shortage."""
    by_product: dict[str, list[Shortage]] = {}
    for row in shortages:
        by_product.setdefault(row.product, []).append(row)
    totals = {product: sum(row.cost for row in rows) for product, rows in by_product.items()}
    worst = []
    for product in sorted(totals, key=totals.__getitem__, reverse=True)[:WORST_PRODUCTS]:
        rows = by_product[product]
        worst.append(
            {
                "product": product,
                "name": plant.product[product].name or "",
                "week": rows[0].week,
                "quantity": sum(row.quantity for row in rows if row.week == rows[0].week),
                "cost": totals[product],
                "reason": rows[0].reason.message.to_json(),
            }
        )
    return worst


def _stock_values(plant: Plant, evaluation: Evaluation) -> dict[str, Any]:
    """At unit cost, at each week's end."""
    prices = np.array([row.unit_cost for row in plant.products], dtype=float)
    return {
        "stock": (prices @ evaluation.week_end(evaluation.on_hand)).round().tolist(),
        "backlog": (prices @ evaluation.week_end(evaluation.backlog)).round().tolist(),
        "safety_stock": round(float(prices @ evaluation.safety_stock)),
    }
