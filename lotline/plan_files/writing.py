"""Writing a plan as a folder of tables or as a workbook."""

import csv
import json
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from lotline.evaluate import Evaluation
from lotline.expected_availability import Gap, gap_to_target
from lotline.explain.appraisal import Appraisal
from lotline.explain.roster import Duty
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.monthly.result import MonthlyPlan
from lotline.plan_files.contents import AT_RISK, PURCHASES, TANK_USE, Row, Tables, plan_tables, summary
from lotline.tables import Sheet, workbook_bytes

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER_FORMATS = {
    **dict.fromkeys(("quantity", "safety_stock", "on_hand", "promised", "protected", "sellable"), "#,##0"),
    **dict.fromkeys(("sigma", "lead_time_weeks", "open_hours", "run_hours", "changeover_hours"), "#,##0.0"),
    **dict.fromkeys(("late_units", "sales_at_risk", "margin_at_risk"), "#,##0"),
    "service_level": "0.0%",
}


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
