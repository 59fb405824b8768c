"""A plan's results as rows. They are worked out before the transaction that writes them opens."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from apps.planning import models
from apps.planning.errors import InvalidPlan
from apps.planning.summary import summarize, summarize_outlook
from apps.planning.timeline import timeline
from lotline.evaluate import Evaluation
from lotline.evaluate.result import Grid
from lotline.explain import shortages as explain
from lotline.explain.appraisal import Appraisal
from lotline.explain.horizon_end import is_really_short, last_real_count
from lotline.model.money import worth_of
from lotline.model.periods import week_label
from lotline.model.plan import Plan, Prebuild, SafetyStock
from lotline.model.plant import Plant
from lotline.model.safety_targets import safety_targets
from lotline.plan_files import plan_to_bytes
from lotline.projection import Delivery, ProductProjection, Projection
from lotline.safety_stock.sizing import days_of_cover

ROW_MODELS: tuple[Any, ...] = (
    models.PlannedRun,
    models.WeeklyQuantity,
    models.PlannedPurchase,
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


class PlanOutlook(NamedTuple):
    """Who waits, and each product's stock: the part of a plan's results that the projection gives."""

    summary: dict[str, Any]
    shortages: Any  # these are lists of unsaved rows, or query sets of stored ones
    orders: Any
    products: Any
    quantities: Any


def work_out(plant: Plant, plan: Plan, evaluation: Evaluation | None = None) -> Results:
    """Raises `InvalidPlan` where the evaluator does not pass the plan."""
    appraisal = Appraisal(plant, plan, evaluation)
    if (evaluation := appraisal.evaluation).faults:
        raise InvalidPlan(evaluation.faults)
    outlook = outlook_of(appraisal)
    rows = [
        *(models.PlannedRun(number=n, **run._asdict() | {"fixed": run.fixed or ""}) for n, run in enumerate(plan.runs)),
        *_purchases(plant, plan),
        *_line_weeks(plant, plan, evaluation),
        *(row for rows in outlook[1:] for row in rows),
    ]
    summary = summarize(appraisal.plant, plan, evaluation) | outlook.summary
    return Results(summary, timeline(appraisal.plant, plan), plan_to_bytes(plan), rows)


def outlook_of(appraisal: Appraisal) -> PlanOutlook:
    plant, projection, shortages = appraisal.plant, appraisal.projection, explain.shortages(appraisal)
    return PlanOutlook(
        summarize_outlook(appraisal, shortages),
        [_shortage(plant, row) for row in shortages],
        [_order(plant, row) for row in projection.deliveries],
        list(_outlooks(appraisal)),
        list(_quantities(projection)),
    )


def write_rows(saved: models.SavedPlan, results: Results) -> None:
    for row in results.rows:
        row.plan_id = saved.pk
    for model in ROW_MODELS:
        model.objects.filter(plan=saved).delete()
        model.objects.bulk_create([row for row in results.rows if type(row) is model], batch_size=2000)


def _quantities(projection: Projection) -> Iterator[models.WeeklyQuantity]:
    plant = projection.plant
    pinned = {(pin.product, pin.line, pin.week) for pin in plant.pinned_quantities}
    quantities = {key: 0.0 for key in pinned if key[2] in plant.calendar.week_labels}  # a pin may be at 0
    for row in (row for own in projection.values() for row in own.arrivals if row.source in ("run", "lot")):
        key = (row.product, row.origin or "", week_label(row.date))
        quantities[key] = round(quantities.get(key, 0.0) + row.quantity, 6)
    for key, quantity in sorted(quantities.items()):
        product, line, week = key
        yield models.WeeklyQuantity(product=product, line=line, week=week, quantity=quantity, pinned=key in pinned)


def _purchases(plant: Plant, plan: Plan) -> Iterator[models.PlannedPurchase]:
    for row in sorted(plan.purchases, key=lambda row: (row.order_week, row.supplier, row.product)):
        deal = plant.sourcing.deals[row.product][row.supplier]
        cost = deal.order_cost + deal.unit_cost * row.quantity
        yield models.PlannedPurchase(**row._asdict(), name=plant.product[row.product].name or "", cost=cost)


def _shortage(plant: Plant, row: explain.Shortage) -> models.Shortage:
    return models.Shortage(
        product=row.product,
        customer=row.customer,
        **_names(plant, row),
        priority=plant.customer[row.customer].priority,
        week=row.week,
        quantity=row.quantity,
        late_units=row.late_units,
        **_at_risk(plant, row.product, row.late_units),
        cost=row.cost,
        orders=list(row.orders),
        kind=row.reason.kind,
        reason=row.reason.message.to_json(),
        remedy=row.reason.help.to_json(),
        line=row.reason.line or "",
        supplier=row.reason.supplier or "",
    )


def _order(plant: Plant, row: Delivery) -> models.OrderOutlook:
    risk = _at_risk(plant, row.product, row.short)
    return models.OrderOutlook(**row._asdict(), late=row.late, **_names(plant, row), **risk)


def _at_risk(plant: Plant, product: str, units: float) -> dict[str, float | None]:
    worth = worth_of(plant.product[product], units)
    return {"sales_at_risk": worth.sales, "margin_at_risk": worth.margin}


def _names(plant: Plant, row: explain.Shortage | Delivery) -> dict[str, str]:
    return {"name": plant.product[row.product].name or "", "customer_name": plant.customer[row.customer].name or ""}


def _line_weeks(plant: Plant, plan: Plan, evaluation: Evaluation) -> Iterator[models.LineWeek]:
    labels = plant.calendar.week_labels
    values = {line: dict(zip(labels, weeks, strict=False)) for line, weeks in plan.hour_values.items()}
    for row in evaluation.utilization:
        yield models.LineWeek(**row._asdict(), hour_value=values.get(row.line, {}).get(row.week))


def _outlooks(appraisal: Appraisal) -> Iterator[models.ProductOutlook]:
    plant, plan, evaluation = appraisal.plant, appraisal.plan, appraisal.evaluation
    covers = days_of_cover(plant)
    for n, product in enumerate(plant.products):
        code, own = product.product, appraisal.projection[product.product]
        prospect = appraisal.expectation.products[code]
        derivation = plan.safety_stocks.get(code) or SafetyStock(code, 0, plant.sourcing.terms[code].service_level)
        figures = derivation._asdict() | {"basis": derivation.basis if product.safety_stock is None else "given"}
        del figures["quantity"]  # the evaluator's holds, since it knows of an override
        del figures["release_days"]  # kept with the counts
        yield models.ProductOutlook(
            **figures,
            name=product.name or "",
            family=product.family or "",
            unit_cost=product.unit_cost,
            opening_stock=own.on_hand,  # the projection has the plan in force's presumed output as made
            availability=own.availability,
            expected_availability=prospect.availability,
            runs_out=prospect.runs_out,
            band={"low": prospect.low, "high": prospect.high},
            short=is_really_short(own),
            cost=float(evaluation.product_costs[n].sum()),
            safety_stock=float(evaluation.safety_stock[n]),
            abc=covers[code].abc,
            cover_days=covers[code].days,
            cover_stock=covers[code].quantity,
            weeks=_weeks(own, float(evaluation.safety_stock[n]), plan.prebuild.get(code)),
            counts=at_counts(own) | {"real": last_real_count(own) + 1} | _why_ahead(plan.prebuild.get(code)),
        )


def at_counts(own: ProductProjection) -> dict[str, Any]:
    """A product with release days has counts of its own. `spells.count_days` reads their days."""
    counts: dict[str, Any] = _listed({"stock": own.stock, "backlog": own.backlog})
    if own.decimals:
        counts["decimals"] = own.decimals
    if own.terms.release_days:
        counts["days"] = [own.whole.plant.calendar.date_of(day).isoformat() for day in own.count_days]
        counts["release_days"] = own.terms.release_days
    if held := sum(batch.quantity for batch in own.in_stock if batch in own.held):
        counts["opening_held"] = held
    return counts


def _why_ahead(prebuild: Prebuild | None) -> dict[str, Any]:
    return {"prebuild": {"needed_in": prebuild.needed_in, "lines": list(prebuild.lines)}} if prebuild else {}


def _weeks(own: ProductProjection, safety_stock: float, prebuild: Prebuild | None) -> dict[str, list[float]]:
    flows = {
        "demand": own.demand,
        "made": own.supply("run", "lot"),
        "bought": own.supply("purchase"),
        "received": own.supply("receipt", "overdue"),
    }
    if own.used.any():
        flows["used"] = own.used
    if own.perishes:
        flows["waste"] = own.waste
    weeks = {name: daily.reshape(-1, 7).sum(axis=1)[: own.whole.weeks] for name, daily in flows.items()}
    ends = slice(6, 7 * own.whole.weeks, 7)
    weeks["stock"] = np.maximum(own.net[ends], 0)
    weeks["backlog"] = np.maximum(-own.net[ends], 0)
    weeks["most_waiting"] = np.maximum(explain.most_by_week(own), weeks["backlog"])
    if own.terms.release_days or own.held:
        weeks["held"] = own.held_at_close[ends]
    if own.terms.last_day < own.whole.plant.calendar.days:
        mondays = 7 * np.arange(1, own.whole.weeks + 1)
        weeks["safety_stock"] = safety_targets(own.whole.plant, own.product, safety_stock, mondays)
    if prebuild:
        labels = own.whole.plant.calendar.week_labels[: own.whole.weeks]
        weeks["prebuild"] = np.array([prebuild.by_week.get(week, 0.0) for week in labels])
    return _listed(weeks)


def _listed(figures: dict[str, Grid]) -> dict[str, list[float]]:
    return {name: values.round(2).tolist() for name, values in figures.items()}
