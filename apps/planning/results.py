"""A plan's results as rows. They are worked out before the transaction that writes them opens."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from apps.planning import models
from apps.planning.errors import InvalidPlan
from apps.planning.summary import summarize
from apps.planning.timeline import timeline
from lotline.evaluate import Evaluation, evaluate
from lotline.evaluate.result import Grid
from lotline.explain import shortages as explain
from lotline.explain.plan_differences import Delivery, deliveries
from lotline.model.periods import period_span
from lotline.model.plan import Plan, Run, SafetyStock
from lotline.model.plant import Plant
from lotline.plan_files import plan_to_bytes
from lotline.uncertainty.safety_stock import days_of_cover

ROW_MODELS: tuple[Any, ...] = (
    models.PlannedRun,
    models.WeeklyQuantity,
    models.PlannedPurchase,
    models.Supply,
    models.Shortage,
    models.LineWeek,
    models.OrderOutlook,
    models.ProductOutlook,
)


@dataclass(frozen=True)
class Results:
    summary: dict[str, Any]
    timeline: dict[str, Any]
    packed: bytes
    rows: list[Any]  # unsaved, of ROW_MODELS


def work_out(plant: Plant, plan: Plan, evaluation: Evaluation | None = None) -> Results:
    """Raises `InvalidPlan` where the evaluator does not pass the plan."""
    evaluation = evaluation or evaluate(plant, plan)
    if evaluation.faults:
        raise InvalidPlan(evaluation.faults)
    shortages, orders = explain.shortages(plant, plan, evaluation), deliveries(plant, evaluation)
    rows = [
        *(models.PlannedRun(number=n, **run._asdict() | {"fixed": run.fixed or ""}) for n, run in enumerate(plan.runs)),
        *_quantities(plant, evaluation),
        *_purchases(plant, plan),
        *_supplies(plant, plan),
        *(_shortage(plant, row) for row in shortages),
        *_line_weeks(plant, plan, evaluation),
        *(models.OrderOutlook(**row._asdict(), **_names(plant, row)) for row in orders),
        *_outlooks(plant, plan, evaluation),
    ]
    summary = summarize(plant, plan, evaluation, shortages, orders)
    return Results(summary, timeline(plant, plan), plan_to_bytes(plan), rows)


def write_rows(saved: models.SavedPlan, results: Results) -> None:
    for row in results.rows:
        row.plan_id = saved.pk
    for model in ROW_MODELS:
        model.objects.filter(plan=saved).delete()
        model.objects.bulk_create([row for row in results.rows if type(row) is model], batch_size=2000)


def _quantities(plant: Plant, evaluation: Evaluation) -> Iterator[models.WeeklyQuantity]:
    pinned = {(pin.product, pin.line, pin.week) for pin in plant.pinned_quantities}
    quantities = {key: 0.0 for key in pinned if key[2] in plant.calendar.week_labels}  # a pin may be at 0
    quantities |= {(lot.product, lot.line, lot.week): lot.quantity for lot in evaluation.weekly}
    for key, quantity in sorted(quantities.items()):
        product, line, week = key
        yield models.WeeklyQuantity(product=product, line=line, week=week, quantity=quantity, pinned=key in pinned)


def _purchases(plant: Plant, plan: Plan) -> Iterator[models.PlannedPurchase]:
    for row in sorted(plan.purchases, key=lambda row: (row.order_week, row.supplier, row.product)):
        deal = plant.sourcing.deals[row.product][row.supplier]
        cost = deal.order_cost + deal.unit_cost * row.quantity
        yield models.PlannedPurchase(**row._asdict(), name=plant.product[row.product].name or "", cost=cost)


def _supplies(plant: Plant, plan: Plan) -> Iterator[models.Supply]:
    calendar = plant.calendar
    for run in plan.runs:
        for day, quantity in _daily_output(plant, run):
            when = {"date": calendar.date_of(day), "week": calendar.week_labels[day // 7]}
            yield models.Supply(product=run.product, quantity=quantity, source="run", origin=run.line, **when)
    for lot in plan.lots:
        when = {"date": period_span(lot.week)[1], "week": lot.week}
        yield models.Supply(product=lot.product, quantity=lot.quantity, source="lot", origin=lot.line, **when)
    for row in plan.purchases:
        when = {"date": max(period_span(row.arrival_week)[0], calendar.first_day), "week": row.order_week}
        yield models.Supply(product=row.product, quantity=row.quantity, source="purchase", origin=row.supplier, **when)


def _daily_output(plant: Plant, run: Run) -> list[tuple[int, float]]:
    """By the calendar's day: output accrues evenly over the run's open hours."""
    calendar = plant.calendar
    edges = np.clip(calendar.day_hours, calendar.hour_of(run.start), calendar.hour_of(run.end))
    hours = np.diff(calendar.open[run.line].positions(edges))
    if not hours.any():  # shorter than the second to which moments are rounded
        return [(calendar.day_of((run.end - timedelta(seconds=1)).astimezone(calendar.zone).date()), run.quantity)]
    return [(day, float(run.quantity * hours[day] / hours.sum())) for day in np.flatnonzero(hours).tolist()]


def _shortage(plant: Plant, row: explain.Shortage) -> models.Shortage:
    return models.Shortage(
        product=row.product,
        customer=row.customer,
        **_names(plant, row),
        priority=plant.customer[row.customer].priority,
        week=row.week,
        quantity=row.quantity,
        cost=row.cost,
        orders=list(row.orders),
        kind=row.reason.kind,
        reason=row.reason.message.to_json(),
        remedy=row.reason.help.to_json(),
        line=row.reason.line or "",
        supplier=row.reason.supplier or "",
    )


def _names(plant: Plant, row: explain.Shortage | Delivery) -> dict[str, str]:
    return {"name": plant.product[row.product].name or "", "customer_name": plant.customer[row.customer].name or ""}


def _line_weeks(plant: Plant, plan: Plan, evaluation: Evaluation) -> Iterator[models.LineWeek]:
    labels = plant.calendar.week_labels
    values = {line: dict(zip(labels, weeks, strict=False)) for line, weeks in plan.hour_values.items()}
    for row in evaluation.utilization:
        yield models.LineWeek(**row._asdict(), hour_value=values.get(row.line, {}).get(row.week))


def _outlooks(plant: Plant, plan: Plan, evaluation: Evaluation) -> Iterator[models.ProductOutlook]:
    flows = {
        "demand": evaluation.demand,
        "made": evaluation.produced,
        "bought": evaluation.purchased,
        "received": evaluation.received,
    }
    levels = {"stock": evaluation.on_hand, "backlog": evaluation.backlog}
    weeks = {name: _listed(evaluation.by_week(grid)) for name, grid in flows.items()}
    weeks |= {name: _listed(evaluation.week_end(grid)) for name, grid in levels.items()}
    firsts = [n for n, (first, _) in enumerate(evaluation.counts) if n == 0 or first % 7 == 0]
    weeks["most_waiting"] = _listed(np.maximum.reduceat(evaluation.backlog, firsts, axis=1))
    counts = {name: _listed(grid) for name, grid in levels.items()}
    covers = days_of_cover(plant)
    for n, product in enumerate(plant.products):
        code = product.product
        derivation = plan.safety_stocks.get(code) or SafetyStock(code, 0, plant.sourcing.terms[code].service_level)
        figures = derivation._asdict() | {"basis": derivation.basis if product.safety_stock is None else "given"}
        del figures["quantity"]  # the evaluator's holds, since it knows of an override
        yield models.ProductOutlook(
            **figures,
            name=product.name or "",
            family=product.family or "",
            unit_cost=product.unit_cost,
            opening_stock=plant.on_hand[code],
            availability=float(evaluation.product_availability[n]),
            short=bool(evaluation.product_availability[n] < 1 - 1e-9),
            cost=float(evaluation.product_costs[n].sum()),
            safety_stock=float(evaluation.safety_stock[n]),
            abc=covers[code].abc,
            cover_days=covers[code].days,
            cover_stock=covers[code].quantity,
            weeks={name: rows[n] for name, rows in weeks.items()},
            counts={name: rows[n] for name, rows in counts.items()},
        )


def _listed(grid: Grid) -> list[list[float]]:
    return list(grid.round(2).tolist())
