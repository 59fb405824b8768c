"""What a plan's files hold: its tables and its summary."""

from collections.abc import Iterator, Sequence
from typing import Any

from lotline.evaluate import Evaluation
from lotline.evaluate.semi_finished import tanks_filled
from lotline.explain import horizon_end
from lotline.explain.appraisal import Appraisal
from lotline.explain.at_risk import at_risk
from lotline.explain.roster import Duty, duties
from lotline.explain.shortages import Shortage, shortages
from lotline.model.component_orders import ComponentOrder, component_orders
from lotline.model.money import has_prices, worth_of
from lotline.model.plan import ExtraShift, Lot, Plan, Purchase
from lotline.model.plant import Plant
from lotline.model.purchase_orders import later_purchases, purchase_day
from lotline.selling.sellable import Sellable, sellable_table

Row = Sequence[Any]
Tables = dict[str, tuple[tuple[str, ...], Sequence[Row]]]

PURCHASES = (*Purchase._fields, "order_date")
AT_RISK = ("product", "customer", "week", "late_units", "sales_at_risk", "margin_at_risk")
TANK_USE = ("tanks", "date", "filled", "count")


def plan_tables(appraisal: Appraisal) -> Tables:
    """Each table's columns and rows."""
    plant, plan, evaluation = appraisal.plant, appraisal.plan, appraisal.evaluation
    zone = plant.calendar.zone
    short = sorted(shortages(appraisal), key=lambda row: (row.week, row.product, row.customer))
    tables: Tables = {
        "weekly_plan": (Lot._fields, list(evaluation.weekly)),
        "purchases": (PURCHASES, _purchases(plant, plan.purchases)),
        "schedule": (("line", "kind", "product", "start", "end", "quantity"), list(_schedule(plant, plan))),
        "safety_stock": (
            ("product", "sigma", "lead_time_weeks", "service_level", "safety_stock", "basis"),
            [
                (row.product, round(row.sigma, 4), row.lead_time_weeks, row.service_level, row.quantity, row.basis)
                for row in plan.safety_stocks.values()
            ],
        ),
        "shortages": (
            ("product", "customer", "week", "quantity", "reason"),
            [(row.product, row.customer, row.week, row.quantity, str(row.reason.message)) for row in short],
        ),
        "utilization": (
            ("line", "week", "open_hours", "run_hours", "changeover_hours"),
            [(line, week, *(round(value, 4) for value in hours)) for line, week, *hours in evaluation.utilization],
        ),
        "component_orders": (ComponentOrder._fields, _component_orders(plant, plan, evaluation)),
        "extra_shifts": (
            ExtraShift._fields,
            [
                (line, start.astimezone(zone), end.astimezone(zone), cost)
                for line, start, end, cost in evaluation.extra_shifts
            ],
        ),
        "prebuild": (
            ("product", "week", "quantity"),
            [(product, *level) for product, own in plan.prebuild.items() for level in own.by_week.items()],
        ),
        "sellable": (Sellable._fields, list(sellable_table(plant, plan))),
    }
    if later := later_purchases(plant, plan):
        tables["later_purchases"] = (PURCHASES, _purchases(plant, later))
    if has_prices(plant):
        tables["at_risk"] = (AT_RISK, list(_at_risk(plant, short)))
    if plant.resource_supply.needs:
        tables["roster"] = (Duty._fields, list(duties(plant, plan)))
    if plant.semi_finished.tanks_of:
        tables["tank_use"] = (TANK_USE, list(_tank_use(plant, evaluation)))
    return tables


def summary(appraisal: Appraisal) -> dict[str, Any]:
    plant, plan, evaluation, expected = appraisal.plant, appraisal.plan, appraisal.evaluation, appraisal.expectation
    risk = at_risk(appraisal.projection)
    return {
        "plant": plant.settings.name,
        "start": plant.calendar.start.isoformat(),
        "currency": plant.settings.currency,
        "cost": evaluation.cost,
        "money": round(evaluation.costs.money, 2),
        "penalties": round(evaluation.costs.penalties, 2),
        "sales_at_risk": risk.sales and round(risk.sales, 2),
        "margin_at_risk": risk.margin and round(risk.margin, 2),
        "costs": {kind: round(cost, 2) for kind, cost in evaluation.costs._asdict().items()},
        "schedule_weeks": plan.schedule_weeks,
        "weekly_cost": float(plan.weekly_cost) if plan.proven else None,
        "weekly_lower_bound": float(plan.weekly_lower_bound) if plan.proven else None,
        "expected_availability": round(expected.availability, 4),
        "expected_availability_by_priority": {
            str(rank): round(share, 4) for rank, share in expected.by_priority.items()
        },
        "target": expected.target,
        "products_with_assumed_error": expected.assumed,
        "products_without_error": expected.unknown,
        "availability": round(evaluation.availability, 4),
        "availability_by_priority": {
            str(priority): round(share, 4) for priority, share in evaluation.availability_by_priority.items()
        },
        "fill_rate": round(evaluation.fill_rate, 4),
        "broken_pins": [str(pin) for pin in evaluation.broken_pins],
        "seconds": round(plan.seconds, 2),
    }


def _purchases(plant: Plant, purchases: Sequence[Purchase]) -> list[Row]:
    in_order = sorted(purchases, key=lambda row: (row.order_week, row.product))
    return [(*row, purchase_day(plant.calendar, row.order_week)) for row in in_order]


def _component_orders(plant: Plant, plan: Plan, evaluation: Evaluation) -> list[Row]:
    """One for later use may be late already. It stands on the first day on which it can be placed."""
    orders = component_orders(plant, evaluation.component_use, plan.later_use)
    return [row._replace(order_date=max(row.order_date, plant.calendar.first_order_day)) for row in orders]


def _schedule(plant: Plant, plan: Plan) -> Iterator[Row]:
    calendar = plant.calendar
    for run in sorted(plan.runs, key=lambda run: (run.line, calendar.hour_of(run.start), calendar.hour_of(run.end))):
        if run.changeover_start and run.changeover_end:
            span = (run.changeover_start.astimezone(calendar.zone), run.changeover_end.astimezone(calendar.zone))
            yield (run.line, "changeover", run.product, *span, None)
        span = (run.start.astimezone(calendar.zone), run.end.astimezone(calendar.zone))
        yield (run.line, "run", run.product, *span, run.quantity)


def _at_risk(plant: Plant, short: Sequence[Shortage]) -> Iterator[Row]:
    """In the week in which units begin to wait. As in the summary, not where only the horizon's end is the cause."""
    for row in short:
        if row.late_units and row.reason.kind != horizon_end.KIND:
            worth = worth_of(plant.product[row.product], row.late_units)
            yield row.product, row.customer, row.week, row.late_units, *worth


def _tank_use(plant: Plant, evaluation: Evaluation) -> Iterator[Row]:
    """At the end of each scheduled day."""
    calendar = plant.calendar
    for tanks, filled in tanks_filled(plant, evaluation.flows).items():
        for day in range(calendar.start_day, len(filled)):
            yield tanks, calendar.date_of(day), int(filled[day]), plant.semi_finished.tanks[tanks].count
