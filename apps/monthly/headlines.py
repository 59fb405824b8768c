"""The few figures that the meeting begins with, and its two charts."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from django.utils.translation import gettext as _

from apps.monthly.tables import Comparison
from apps.ui import charts
from lotline.monthly.report import Report


class Headline(NamedTuple):
    label: str
    value: float
    is_money: bool = False
    tone: str = ""


def headlines(report: Report) -> Iterator[Headline]:
    total = report["total"]
    lacking = _beyond_open(report, "needed")
    yield Headline(_("Hours that lines lack"), lacking, tone="warn" if lacking else "")
    yield Headline(_("Hours in optional shifts"), _beyond_open(report, "planned"))
    yield Headline(_("Peak prebuild"), max(total["built_ahead"]))
    yield Headline(_("Units subcontracted"), sum(total["bought"]))
    yield Headline(_("Most units short"), max(total["short"]), tone="bad" if any(total["short"]) else "")
    if "stock_value" in total:
        yield Headline(_("Highest stock value"), max(total["stock_value"]), is_money=True)
    if "sales" in total:
        yield Headline(_("Sales in all months"), sum(total["sales"]), is_money=True)


def _beyond_open(report: Report, name: str) -> float:
    """Over all lines and months. One line's spare hours make up for no other's."""
    return float(sum(np.maximum(np.subtract(line[name], line["open"]), 0).sum() for line in report["lines"]))


def line_hours(report: Report, name: str) -> list[float]:
    """Of all lines together, by month."""
    return [sum(line[name][month] for line in report["lines"]) for month in range(len(report["months"]))]


def hours_chart(comparison: Comparison) -> dict[str, Any]:
    base, case = comparison
    traces = [
        _bars(_("Hours needed"), line_hours(base, "needed"), "#9cc5e4"),
        _line(_("Hours open"), line_hours(base, "open"), charts.BAD),
        _line(_("Hours planned"), line_hours(base, "planned"), charts.ACCENT),
    ]
    if case:
        traces.append(_line(_("Open in the scenario"), line_hours(case, "open"), charts.BAD, "dot"))
        traces.append(_line(_("Planned in the scenario"), line_hours(case, "planned"), charts.ACCENT, "dot"))
    return _chart(comparison, traces)


def stock_chart(comparison: Comparison) -> dict[str, Any]:
    total = comparison.base["total"]
    traces = [
        _bars(_("Other stock"), np.subtract(total["stock"], total["built_ahead"]), "#9cc5e4"),
        _bars(_("Prebuild"), total["built_ahead"], charts.WARN),
        _line(_("Units short"), total["short"], charts.BAD),
    ]
    if comparison.case:
        changed = comparison.case["total"]
        traces.append(_line(_("Stock in the scenario"), changed["stock"], charts.ACCENT, "dot"))
        traces.append(_line(_("Short in the scenario"), changed["short"], charts.BAD, "dot"))
    return _chart(comparison, traces)


def _bars(name: str, values: Any, colour: str) -> dict[str, Any]:
    return {"type": "bar", "name": name, "y": values, "marker": {"color": colour}}


def _line(name: str, values: Any, colour: str, dash: str = "solid") -> dict[str, Any]:
    return {"type": "scatter", "mode": "lines", "name": name, "y": values, "line": {"color": colour, "dash": dash}}


def _chart(comparison: Comparison, traces: list[dict[str, Any]]) -> dict[str, Any]:
    months = comparison.months
    layout = {
        "barmode": "stack",
        "hovermode": "x unified",
        "legend": {"traceorder": "normal"},
        "xaxis": {"type": "category", "nticks": 4, "tickangle": 0},
        "yaxis": {"rangemode": "tozero", "hoverformat": ",.0f"},
    }
    return charts.chart([trace | {"x": months} for trace in traces], layout, height=250)
