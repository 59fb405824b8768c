"""A plan as a folder of tables, as a workbook, and as bytes to store."""

import csv
import json
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from lotline.evaluate import Evaluation
from lotline.evaluate.semi_finished import tanks_filled
from lotline.expected_availability import Gap, gap_to_target
from lotline.explain import horizon_end
from lotline.explain.appraisal import Appraisal
from lotline.explain.at_risk import at_risk
from lotline.explain.roster import Duty, duties
from lotline.explain.shortages import Shortage, shortages
from lotline.model.component_orders import ComponentOrder, component_orders
from lotline.model.money import has_prices, worth_of
from lotline.model.plan import ExtraShift, LaterUse, Lot, Plan, Prebuild, Purchase, Run, SafetyStock, StockOption
from lotline.model.plant import Plant
from lotline.model.purchase_orders import later_purchases, purchase_day
from lotline.monthly.result import MonthlyPlan
from lotline.selling.sellable import Sellable, sellable_table
from lotline.tables import Sheet, workbook_bytes
from lotline.tables.documents import pack, unpack

Row = Sequence[Any]
Tables = dict[str, tuple[tuple[str, ...], Sequence[Row]]]

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER_FORMATS = {
    **dict.fromkeys(("quantity", "safety_stock", "on_hand", "promised", "protected", "sellable"), "#,##0"),
    **dict.fromkeys(("sigma", "lead_time_weeks", "open_hours", "run_hours", "changeover_hours"), "#,##0.0"),
    **dict.fromkeys(("late_units", "sales_at_risk", "margin_at_risk"), "#,##0"),
    "service_level": "0.0%",
}

PURCHASES = (*Purchase._fields, "order_date")
AT_RISK = ("product", "customer", "week", "late_units", "sales_at_risk", "margin_at_risk")
TANK_USE = ("tanks", "date", "filled", "count")


def write_plan(
    plant: Plant, plan: Plan, folder: Path | str, evaluation: Evaluation | None = None, began: float | None = None
) -> None:
    """`began` is `time.monotonic()` at the command's start, so that the summary's seconds include the writing."""
    appraisal = Appraisal(plant, plan, evaluation)
    write_appraised(appraisal, gap_to_target(appraisal.expectation), Path(folder), began)


def write_appraised(appraisal: Appraisal, gap: Gap | None, folder: Path, began: float | None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    tables, figures = plan_tables(appraisal), summary(appraisal)
    # Excel locks what it has open. Find that out while the folder's earlier plan is still whole.
    for path in filter(Path.exists, [folder / "plan.xlsx", *(folder / f"{name}.csv" for name in tables)]):
        path.open("ab").close()
    # The summary comes last, so a folder that has one is whole and of one plan.
    (folder / "summary.json").unlink(missing_ok=True)
    _remove_earlier(folder / "later_purchases.csv", PURCHASES)
    _remove_earlier(folder / "roster.csv", Duty._fields)
    _remove_earlier(folder / "tank_use.csv", TANK_USE)
    _remove_earlier(folder / "at_risk.csv", AT_RISK)
    for name, (columns, rows) in tables.items():
        _write_csv(folder / f"{name}.csv", columns, rows)
    (folder / "plan.xlsx").write_bytes(_workbook(tables, figures))
    if began is not None:
        figures["seconds"] = round(time.monotonic() - began, 2)
    figures["under_target"] = gap and gap.to_json()
    (folder / "summary.json").write_text(json.dumps(figures, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def write_workbook(plant: Plant, plan: Plan, target: Path | BinaryIO, evaluation: Evaluation | None = None) -> None:
    appraisal = Appraisal(plant, plan, evaluation)
    content = _workbook(plan_tables(appraisal), summary(appraisal))
    (target.write_bytes if isinstance(target, Path) else target.write)(content)


def write_monthly_plan(plan: MonthlyPlan, folder: Path | str) -> None:
    """Write the hours by line and month, and the stock by product and month. Crews and tools have a third file."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    months = [month.label for month in plan.months]
    hours = ("month", "open_hours", "needed_hours", "planned_hours", "optional_hours")
    _remove_earlier(folder / "monthly_resources.csv", ("resource", *hours))
    for name, key, loads in (("load", "line", plan.lines), ("resources", "resource", plan.resources)):
        rows = [
            (code, *figures)
            for code, load in loads.items()
            for figures in zip(months, load.open, load.needed, load.planned, load.optional, strict=True)
        ]
        if rows or key == "line":
            _write_csv(folder / f"monthly_{name}.csv", (key, *hours), rows)
    columns = ("demand", "supply", "closing_stock", "backlog", "built_ahead", "bought", "wasted")
    grids = [getattr(plan, column).tolist() for column in columns]
    stock = [
        (product, *figures)
        for product, *own in zip(plan.products, *grids, strict=True)
        for figures in zip(months, *own, strict=True)
    ]
    _write_csv(folder / "monthly_stock.csv", ("product", "month", *columns), stock)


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


def plan_to_bytes(plan: Plan) -> bytes:
    """Rows are stored with their field names, so that a field added later finds its default."""
    document = {
        **vars(plan),
        **{
            name: [row._asdict() for row in getattr(plan, name)]
            for name in ("runs", "lots", "purchases", "extra_shifts", "later_use", "later_purchases")
        },
        "safety_stocks": [row._asdict() for row in plan.safety_stocks.values()],
        "hour_values": dict(plan.hour_values),
        "resource_values": dict(plan.resource_values),
        "prebuild": [{"product": product, **row._asdict()} for product, row in plan.prebuild.items()],
    }
    return pack(document)


def plan_from_bytes(data: bytes) -> Plan:
    document = unpack(data)
    del document["format"]
    for row in (*document["runs"], *document.setdefault("extra_shifts", [])):
        for name in row.keys() & {"start", "end", "changeover_start", "changeover_end"}:
            row[name] = row[name] and datetime.fromisoformat(row[name])
    return Plan(**document).replace(
        runs=tuple(Run(**row) for row in document["runs"]),
        lots=tuple(Lot(**row) for row in document["lots"]),
        purchases=tuple(Purchase(**row) for row in document["purchases"]),
        later_use=tuple(LaterUse(**row) for row in document.get("later_use", ())),
        later_purchases=tuple(Purchase(**row) for row in document.get("later_purchases", ())),
        extra_shifts=tuple(ExtraShift(**row) for row in document["extra_shifts"]),
        safety_stocks={row["product"]: _safety_stock(row) for row in document["safety_stocks"]},
        hour_values={line: tuple(values) for line, values in document["hour_values"].items()},
        resource_values={name: tuple(values) for name, values in document.get("resource_values", {}).items()},
        prebuild={
            row["product"]: Prebuild(row["by_week"], row["needed_in"], tuple(row["lines"]))
            for row in document.get("prebuild", ())
        },
    )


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


def _remove_earlier(path: Path, columns: tuple[str, ...]) -> None:
    """A plan that has no such table writes none over it. Somebody's own file of that name stays."""
    if path.is_file() and path.read_bytes().startswith(",".join(columns).encode()):
        path.unlink()


def _write_csv(path: Path, columns: tuple[str, ...], rows: Sequence[Row]) -> None:
    """Programs join these files on their codes, so codes stand as they are. The workbook is the one for people."""
    if columns[-1] == "reason":
        rows = [(*row[:-1], "'" + row[-1]) if row[-1].startswith(_FORMULA_SIGNS) else row for row in rows]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.9f}".rstrip("0").rstrip(".")
    return value.isoformat(timespec="seconds") if isinstance(value, datetime) else value


def _workbook(tables: Tables, figures: dict[str, Any]) -> bytes:
    sheets = [
        Sheet(name, columns, rows, formats=tuple(_NUMBER_FORMATS.get(column) for column in columns))
        for name, (columns, rows) in tables.items()
    ]
    return workbook_bytes([Sheet("summary", ("key", "value"), list(_summary_rows(figures))), *sheets])


def _summary_rows(figures: dict[str, Any]) -> Iterator[Row]:
    for key, value in figures.items():
        if isinstance(value, dict):
            yield from ((f"{key}: {part}", figure) for part, figure in value.items())
        elif isinstance(value, list):
            yield from ((key, entry) for entry in value)
        else:
            yield key, round(value, 4) if isinstance(value, float) else value


def _safety_stock(row: dict[str, Any]) -> SafetyStock:
    options = tuple(StockOption(*figures) for figures in row.get("options", ()))
    return SafetyStock(**row)._replace(options=options)
