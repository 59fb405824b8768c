"""The charts of comparisons and replays."""

import textwrap
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from apps.scenarios.comparison import Column, money_by_kind
from apps.ui import formats
from apps.ui.charts import ACCENT, BAD, GOOD, MUTED, PALETTE, chart, lines
from lotline.explain.horizon_end import settled_weeks
from lotline.replay.wording import FIGURES, STEPS

Spec = dict[str, Any]
MONEY = "%{x:,.0f}"


def costs(columns: list[Column]) -> Spec:
    """Money alone: a bar that had penalties on top would add them to it."""
    results = [column.result for column in columns]
    return _stacked([str(column.case) for column in columns], money_by_kind(results))


def availability(columns: list[Column]) -> Spec:
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": _short(str(column.case)),
            "x": [_("Priority %(priority)s") % {"priority": rank} for rank in column.result.expected_by_priority],
            "y": list(column.result.expected_by_priority.values()),
            "marker": {"size": 11, "color": _colour(n), "symbol": n},
        }
        for n, column in enumerate(columns)
    ]
    lowest = min((share for column in columns for share in column.result.expected_by_priority.values()), default=0)
    margin = max(0.0004, (1 - lowest) / 10)  # too little for a tick above 100%
    axis = {"tickformat": ".1%", "range": [lowest - margin, 1 + margin]}
    return chart(traces, {"scattermode": "group", "scattergap": 0.6, "yaxis": axis}, 280)


def stock(columns: list[Column], weeks: list[str]) -> Spec:
    shown = slice(settled_weeks(len(weeks), 0))
    traces = [
        {
            "name": _short(str(column.case)),
            "x": weeks[shown],
            "y": column.result.stock[shown],
            "line": {"color": _colour(n)},
        }
        for n, column in enumerate(columns)
    ]
    return chart(traces, {"xaxis": {"type": "category"}, "yaxis": {"rangemode": "tozero"}, "hovermode": "x"}, 280)


def utilization(columns: list[Column]) -> Spec:
    traces = [
        {
            "type": "bar",
            "name": _short(str(column.case)),
            "x": list(column.result.loads),
            "y": list(column.result.loads.values()),
            "marker": {"color": _colour(n)},
        }
        for n, column in enumerate(columns)
    ]
    return chart(traces, {"xaxis": {"type": "category"}, "yaxis": {"tickformat": ".0%"}}, 280)


def savings(columns: list[Column]) -> Spec:
    """Whiskers show what better plans could change."""
    values = [column.worth for column in columns if column.worth]
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": [row.net_saving for row in values],
        "marker": {"color": [MUTED if row.net_within_gap else GOOD if row.net_saving > 0 else BAD for row in values]},
        "error_x": {
            "array": [row.most_saving - row.saving for row in values],
            "arrayminus": [row.saving - row.least_saving for row in values],
            "color": "#3b4757",
        },
        "hovertemplate": MONEY + "<extra></extra>",
    }
    names = [str(column.case) for column in columns if column.worth]
    return chart([trace], {"yaxis": _rows(names)}, 60 + 38 * len(names))


def stock_against_availability(columns: list[Column], levels: list[float]) -> Spec:
    base, *swept = columns
    points: list[Spec] = [
        {"name": _("By service level"), "mode": "lines+markers+text", "text": [formats.percent(n, 1) for n in levels]},
        {"name": str(base.case), "mode": "markers", "marker": {"size": 16, "symbol": "circle-open", "color": BAD}},
    ]
    traces = [
        {
            "x": [column.result.mean_stock for column in group],
            "y": [column.result.expected_availability for column in group],
            "textposition": "top center",
            "cliponaxis": False,
            "hovertemplate": MONEY + " · %{y:.1%}<extra></extra>",
            **style,
        }
        for style, group in zip(points, (swept, [base]), strict=True)
    ]
    axes = {
        "xaxis": {"title": {"text": _("Mean stock, at cost")}},
        "yaxis": {"title": {"text": _("Expected availability")}, "tickformat": ".2~%"},
    }
    return chart(traces, axes, 380)


def replay_series(report: Mapping[str, Any], name: str) -> Spec:
    sides = (("current_practice", _("Current practice"), MUTED), ("lotline", "Lotline", ACCENT))
    traces = [
        {"name": label, "x": report["counted_on"], "y": report[side]["by_count"][name], "line": {"color": colour}}
        for side, label, colour in sides
    ]
    axis = {"tickformat": ".1%"} if name == "availability" else {"rangemode": "tozero"}
    return chart(traces, {"yaxis": axis, "hovermode": "x"}, 260)


def replay_parts(report: Mapping[str, Any]) -> Spec:
    kinds = ["holding", "penalty", "changeover", "ordering", "premium"]
    kinds += [kind for kind in ("extra_shifts", "waste") if any(part.get(kind) for part in report["parts"])]
    bars = {formats.message(FIGURES[kind][0]): [part[kind] for part in report["parts"]] for kind in kinds}
    return _stacked([formats.message(STEPS[part["step"]]) for part in report["parts"]], bars)


def _stacked(names: list[str], bars: Mapping[str, list[float]]) -> Spec:
    traces = [
        {"type": "bar", "orientation": "h", "name": label, "x": values, "hovertemplate": MONEY}
        for label, values in bars.items()
    ]
    layout = {"barmode": "stack", "yaxis": _rows(names), "legend": {"traceorder": "normal"}}
    return chart(traces, layout, max(280, 90 + 34 * len(names)))


def _rows(names: list[str]) -> dict[str, Any]:
    """By number, since two names may be the same once they are shortened. Two short lines fit a phone."""
    ticks = [lines(*textwrap.wrap(name, 26, max_lines=2, placeholder="…")) for name in names]
    return {"tickvals": list(range(len(names))), "ticktext": ticks, "autorange": "reversed", "ticklabelstandoff": 6}


def _short(name: str, width: int = 28) -> str:
    return name if len(name) <= width else name[: width - 1] + "…"


def _colour(n: int) -> str:
    return PALETTE[(n - 1) % len(PALETTE)] if n else MUTED
