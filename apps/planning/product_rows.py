"""One product's rows in a plan's results. They are not saved yet."""

from copy import copy
from typing import Any

import numpy as np

from apps.planning import models
from lotline.evaluate.result import Grid
from lotline.expected_availability import Prospect
from lotline.explain import shortages as explain
from lotline.explain.appraisal import Appraisal
from lotline.explain.horizon_end import is_really_short, last_real_count
from lotline.model.money import worth_of
from lotline.model.periods import week_label
from lotline.model.plan import Prebuild, SafetyStock
from lotline.model.plant import Plant
from lotline.model.safety_targets import safety_targets
from lotline.projection import Delivery, ProductProjection
from lotline.safety_stock.sizing import Cover


def product_row(appraisal: Appraisal, code: str) -> models.ProductOutlook:
    """Without what rests on the other products' demand, which `in_full` adds."""
    plant, plan, evaluation = appraisal.plant, appraisal.plan, appraisal.evaluation
    product = plant.product[code]
    own = appraisal.projection[code]
    n = evaluation.row[code]
    derivation = plan.safety_stocks.get(code) or SafetyStock(code, 0, plant.sourcing.terms[code].service_level)
    figures = derivation._asdict() | {"basis": derivation.basis if product.safety_stock is None else "given"}
    del figures["quantity"]  # the evaluator's holds, since it knows of an override
    del figures["release_days"]  # kept with the counts
    return models.ProductOutlook(
        **figures,
        name=product.name or "",
        family=product.family or "",
        unit_cost=product.unit_cost,
        opening_stock=own.on_hand,  # the projection has the plan in force's presumed output as made
        availability=own.availability,
        short=is_really_short(own),
        cost=float(evaluation.product_costs[n].sum()),
        safety_stock=float(evaluation.safety_stock[n]),
        weeks=_weeks(own, float(evaluation.safety_stock[n]), plan.prebuild.get(code)),
        counts=at_counts(own) | {"real": last_real_count(own) + 1} | _why_ahead(plan.prebuild.get(code)),
    )


def in_full(brief: models.ProductOutlook, prospect: Prospect, cover: Cover) -> models.ProductOutlook:
    """A copy of the row, with what is simulated and with the product's class by days of cover."""
    row = copy(brief)
    row.expected_availability = prospect.availability
    row.runs_out = prospect.runs_out
    row.band = {"low": prospect.low, "high": prospect.high}
    row.abc = cover.abc
    row.cover_days = cover.days
    row.cover_stock = cover.quantity
    return row


def quantity_rows(plant: Plant, own: ProductProjection) -> list[models.WeeklyQuantity]:
    """What is made on each line in each week."""
    pinned = {(pin.line, pin.week) for pin in plant.pinned_quantities if pin.product == own.product}
    quantities = {key: 0.0 for key in pinned if key[1] in plant.calendar.week_labels}  # a pin may be at 0
    for row in own.arrivals:
        if row.source in ("run", "lot"):
            key = (row.origin or "", week_label(row.date))
            quantities[key] = round(quantities.get(key, 0.0) + row.quantity, 6)
    return [
        models.WeeklyQuantity(product=own.product, line=line, week=week, quantity=units, pinned=(line, week) in pinned)
        for (line, week), units in sorted(quantities.items())
    ]


def shortage_row(plant: Plant, row: explain.Shortage, plan_id: int | None) -> models.Shortage:
    """A row of the plan in force is never saved. It has its plan's id for the links of its remedies."""
    return models.Shortage(
        plan_id=plan_id,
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


def order_row(plant: Plant, row: Delivery) -> models.OrderOutlook:
    risk = _at_risk(plant, row.product, row.short)
    return models.OrderOutlook(**row._asdict(), late=row.late, **_names(plant, row), **risk)


def _at_risk(plant: Plant, product: str, units: float) -> dict[str, float | None]:
    worth = worth_of(plant.product[product], units)
    return {"sales_at_risk": worth.sales, "margin_at_risk": worth.margin}


def _names(plant: Plant, row: explain.Shortage | Delivery) -> dict[str, str]:
    return {"name": plant.product[row.product].name or "", "customer_name": plant.customer[row.customer].name or ""}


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
