"""A plan's results as rows. They are worked out before the transaction that writes them opens."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db import DEFAULT_DB_ALIAS, connections

from apps.planning import models
from apps.planning.errors import InvalidPlan
from apps.planning.product_rows import in_full, order_row, product_row, quantity_rows, shortage_row
from apps.planning.summary import summarize, summarize_expectation, summarize_outlook
from apps.planning.timeline import timeline
from apps.plant.stores import insert_rows
from lotline.evaluate import Evaluation
from lotline.explain import shortages as explain
from lotline.explain.appraisal import Appraisal
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.purchase_orders import later_purchases
from lotline.plan_files import plan_to_bytes
from lotline.safety_stock.sizing import stocks_by_cover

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
    rows: dict[Any, list[list[Any]]]  # see `for_database`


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
    return Results(summary, timeline(appraisal.plant, plan), plan_to_bytes(plan), for_database(rows))


def outlook_of(appraisal: Appraisal) -> PlanOutlook:
    """Worked out afresh."""
    return OutlookRows(appraisal).in_full()


class _Short(NamedTuple):
    found: explain.Shortage
    row: models.Shortage


class OutlookRows:
    """An outlook, product by product. It takes over from an `earlier` one the rows of products that are unchanged."""

    def __init__(self, appraisal: Appraisal, earlier: "OutlookRows | None" = None, plan_id: int | None = None) -> None:
        self._appraisal = appraisal
        self._shared = explain.shared_by_reasons(appraisal)
        self._orders: dict[str, list[models.OrderOutlook]] = {}  # these are made only when they are wanted
        self._products: dict[str, models.ProductOutlook] = {}
        self._quantities: dict[str, list[models.WeeklyQuantity]] = {}
        self._shortages: dict[str, list[_Short]] = {}
        if earlier:
            self._take_over(earlier)
        plant, projection = appraisal.plant, appraisal.projection
        for code in projection.keys() - self._products.keys():
            self._products[code] = product_row(appraisal, code)
            self._quantities[code] = quantity_rows(projection.plant, projection[code])
        unexplained = projection.keys() - self._shortages.keys()
        self._shortages.update({code: [] for code in unexplained})
        for found in explain.shortages(appraisal, unexplained):
            self._shortages[found.product].append(_Short(found, shortage_row(plant, found, plan_id)))
        shortages = sorted((one for code in projection for one in self._shortages[code]), key=lambda one: -one.row.cost)
        self.brief = PlanOutlook(
            summarize_outlook(appraisal, [one.found for one in shortages]),
            [one.row for one in shortages],
            None,
            [self._products[code] for code in projection],
            [row for code in sorted(projection) for row in self._quantities[code]],
        )

    def in_full(self) -> PlanOutlook:
        """With the orders, and with what is simulated."""
        appraisal = self._appraisal
        for code, own in appraisal.projection.items():
            if code not in self._orders:
                self._orders[code] = [order_row(appraisal.plant, row) for row in own.deliveries]
        prospects = appraisal.expectation.products
        covers = stocks_by_cover(appraisal.plant)
        return self.brief._replace(
            summary=self.brief.summary | summarize_expectation(appraisal),
            orders=[row for code in appraisal.projection for row in self._orders[code]],
            products=[in_full(row, prospects[row.product], covers[row.product]) for row in self.brief.products],
        )

    def _take_over(self, earlier: "OutlookRows") -> None:
        before = earlier._appraisal
        same = [code for code, own in self._appraisal.projection.items() if before.projection.get(code) is own]
        self._orders = {code: earlier._orders[code] for code in same if code in earlier._orders}
        if before.plan is not self._appraisal.plan:  # it was carried over again
            return
        self._products = {code: earlier._products[code] for code in same}
        self._quantities = {code: earlier._quantities[code] for code in same}
        if earlier._shared == self._shared:
            self._shortages = {code: earlier._shortages[code] for code in same}


def for_database(rows: Iterable[Any]) -> dict[Any, list[list[Any]]]:
    """By model, each row's values as the database takes them. It is slow, and sales would wait for it."""
    database = connections[DEFAULT_DB_ALIAS]
    fields = {model: _own_fields(model) for model in ROW_MODELS}
    values: dict[Any, list[list[Any]]] = {model: [] for model in ROW_MODELS}
    for row in rows:
        own = fields[type(row)]
        values[type(row)].append([field.get_db_prep_save(getattr(row, field.attname), database) for field in own])
    return values


def write_rows(saved: models.SavedPlan, results: Results) -> None:
    for model, rows in results.rows.items():
        model.objects.filter(plan=saved).delete()
        if rows:
            columns = ("plan_id", *(field.column for field in _own_fields(model)))
            insert_rows(model._meta.db_table, columns, [(saved.pk, *row) for row in rows])


def _own_fields(model: Any) -> list[Any]:
    return [field for field in model._meta.concrete_fields if field.name not in ("id", "plan")]


def _purchases(plant: Plant, plan: Plan) -> Iterator[models.PlannedPurchase]:
    for row in sorted(
        (*plan.purchases, *later_purchases(plant, plan)), key=lambda row: (row.order_week, row.supplier, row.product)
    ):
        cost = plant.sourcing.deals[row.product][row.supplier].price(row.quantity)
        yield models.PlannedPurchase(**row._asdict(), name=plant.product[row.product].name or "", cost=cost)


def _line_weeks(plant: Plant, plan: Plan, evaluation: Evaluation) -> Iterator[models.LineWeek]:
    labels = plant.calendar.week_labels
    values = {line: dict(zip(labels, weeks, strict=False)) for line, weeks in plan.hour_values.items()}
    for row in evaluation.utilization:
        yield models.LineWeek(**row._asdict(), hour_value=values.get(row.line, {}).get(row.week))
