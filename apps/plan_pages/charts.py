"""The Plotly charts of a plan's pages."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

from django.utils.translation import gettext as _

from apps.planning.labels import COST_KINDS, cost_text, week_name
from apps.planning.models import ProductOutlook
from apps.planning.spells import count_days, safety_stocks
from apps.planning.summary import settled_weeks
from apps.ui import formats
from apps.ui.charts import ACCENT, BAD, GOOD, MUTED, PALETTE, chart, named_bands
from apps.ui.glossary import PENALTY_KINDS
from lotline.model.periods import period_span, week_label
from lotline.model.records import Event

Summary = dict[str, Any]
BY_LABEL = {"type": "category", "autorange": "reversed", "showgrid": False, "ticklabelstandoff": 8, "fixedrange": True}
UNITS = {"rangemode": "tozero", "tickformat": ",~r", "hoverformat": ",.0f", "ticklabelstandoff": 4}
CARD_HEIGHT = 220  # pixels
PALE, INK = "#8fbfe3", "#18222f"


def availability_by_priority(summary: Summary) -> Any:
    """Dots, not bars: the differences are a few points, so the axis cannot begin at zero."""
    rows, target = summary["priorities"], summary["target"]
    expected = summary["expected"]["by_priority"]
    shares = [expected.get(str(row["priority"]), row["availability"]) for row in rows]
    as_forecast = _("If demand equals the forecast: %(days)s, and %(units)s of units on time")
    dots = {
        "type": "scatter",
        "mode": "markers+text",
        "x": shares,
        "y": [_("Priority %(priority)s") % row for row in rows],
        "text": [formats.percent(share, 1) for share in shares],
        "textposition": "middle right",
        "cliponaxis": False,
        "marker": {
            "size": 14,
            "color": [GOOD if share >= target else BAD for share in shares],
            "symbol": ["circle" if share >= target else "diamond" for share in shares],
        },
        "customdata": [
            as_forecast
            % {"days": formats.percent(row["availability"], 1), "units": formats.percent(row["fill_rate"], 1)}
            for row in rows
        ],
        "hovertemplate": "%{y}: %{text}<br>%{customdata}<extra></extra>",
    }
    lowest = min([target, *shares])
    layout = {
        "xaxis": {"range": [max(0, lowest - 0.03), 1.002], "tickformat": ".0%", "fixedrange": True},
        "yaxis": BY_LABEL | {"showgrid": True},
        "margin": {"t": 24, "r": 56},
        **_mark_at(target, _("Target %(share)s") % {"share": formats.percent(target)}),
    }
    return chart([dots], layout | {"showlegend": False}, height=max(CARD_HEIGHT, 28 * len(rows) + 60))


def cost_by_kind(summary: Summary) -> Any:
    """The money alone, and only the kinds that the plan has."""
    paid = [(kind, cost) for kind, cost in summary["costs"].items() if cost and kind not in PENALTY_KINDS]
    costs = sorted(paid, key=lambda pair: -pair[1])
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [cost for _kind, cost in costs],
        "y": [str(COST_KINDS[kind]) for kind, _cost in costs],
        "text": [cost_text(kind, cost) for kind, cost in costs],
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": ACCENT},
        "hoverinfo": "skip",
    }
    layout = {"xaxis": {"visible": False, "fixedrange": True}, "yaxis": BY_LABEL, "margin": {"r": 90, "b": 8}}
    return chart([bars], layout | {"showlegend": False, "bargap": 0.4}, height=CARD_HEIGHT)


def stock_value(summary: Summary) -> Any:
    weeks, values = [week_name(week) for week in settled_weeks(summary)], summary["values"]
    traces = [
        _bars(_("Stock"), weeks, values["stock"][: len(weeks)], PALE),
        _bars(_("Backlog"), weeks, [-value for value in values["backlog"][: len(weeks)]], BAD),
        _safety_line(weeks, values["safety_stock"]),
    ]
    layout = {"barmode": "relative", "bargap": 0.4, "hovermode": "x unified", "xaxis": {"type": "category"}}
    return chart(traces, layout, height=CARD_HEIGHT + 20)


def load_range(summary: Summary) -> Any:
    """For each line, a bar from its lowest to its highest load, and the load that is planned."""
    rows = [row for row in summary["lines"] if row["highest"] is not None]
    lines = [row["line"] for row in rows]
    span = {
        "type": "bar",
        "name": _("From the load that cannot move to all it can make"),
        "x": lines,
        "base": [row["lowest"] for row in rows],
        "y": [row["highest"] - row["lowest"] for row in rows],
        "marker": {"color": PALE, "line": {"color": ACCENT, "width": 1.5}},
        "customdata": [[formats.percent(row["lowest"]), formats.percent(row["highest"])] for row in rows],
        "hovertemplate": "%{x}: %{customdata[0]} – %{customdata[1]}<extra></extra>",
    }
    planned = {
        "type": "scatter",
        "mode": "markers",
        "name": _("Planned load"),
        "x": lines,
        "y": [row["load"] for row in rows],
        "marker": {"color": INK, "size": 9, "symbol": "diamond"},
        "hovertemplate": "%{x}: %{y:.0%}<extra></extra>",
    }
    full = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1, "line": {"color": BAD, "dash": "dash"}}
    axes = {"xaxis": {"type": "category"}, "yaxis": {"tickformat": ".0%", "rangemode": "tozero"}}
    return chart([span, planned], {**axes, "shapes": [full], "bargap": 0.6}, height=300)


def projected_stock(summary: Summary, outlook: ProductOutlook, events: Sequence[Event]) -> Any:
    """At each count: daily in the scheduled weeks, then weekly."""
    weeks = settled_weeks(summary)
    days = [day for day in count_days(summary, outlook) if week_label(day) <= weeks[-1]]
    area = {"type": "scatter", "mode": "lines+markers", "x": days, "fill": "tozeroy"}
    traces = [
        *_band(summary, outlook),
        area | _shaded(_("Stock"), outlook.counts["stock"][: len(days)], ACCENT),
        _safety_line(days, outlook.safety_stock),
    ]
    ends = [period_span(week)[1] for week in weeks]
    if "safety_stock" in outlook.weeks:
        traces[-1] |= {"x": ends, "y": safety_stocks(outlook)[: len(ends)]}
    if outlook.short:
        waiting = _shaded(_("Backlog"), [-units for units in outlook.counts["backlog"][: len(days)]], BAD)
        traces.append(area | waiting | {"mode": "none", "fillcolor": f"{BAD}b3"})
    ticks: dict[str, Any] = {
        "tickvals": ends,
        "ticktext": [week_name(week) for week in weeks],
        "hoverformat": "%a %-d %b",
    }
    ticks["range"] = [days[0] - timedelta(days=1), ends[-1] + timedelta(days=3)]
    first, last = ticks["range"]
    # A day's count is taken at its end, so its sales lie between that point and the one before.
    bands = [(row.event, max(row.start - timedelta(days=1), first), min(row.end, last)) for row in events]
    layout = {"hovermode": "x unified", "xaxis": ticks, "yaxis": _units_of(outlook)}
    return chart(traces, layout | named_bands(band for band in bands if band[1] < band[2]), height=280)


def _band(summary: Summary, outlook: ProductOutlook) -> list[dict[str, Any]]:
    """Below zero, demand waits."""
    if not outlook.sigma or "used" in outlook.weeks:  # the draws know nothing of use
        return []
    first = date.fromisoformat(summary["expected"]["from"])
    days = [first + timedelta(days=n) for n in range(len(outlook.band["low"]))]
    edge = {"type": "scatter", "mode": "lines", "x": days, "line": {"width": 0}, "legendgroup": "band"}
    between = [
        f"{formats.number(low)} – {formats.number(high)}"
        for low, high in zip(outlook.band["low"], outlook.band["high"], strict=True)
    ]
    return [
        edge | {"y": outlook.band["low"], "showlegend": False, "hoverinfo": "skip"},
        edge
        | {"y": outlook.band["high"], "name": _("Likely range"), "fill": "tonexty", "fillcolor": f"{MUTED}38"}
        | {"text": between, "hovertemplate": "%{text}"},
    ]


def demand_and_supply(summary: Summary, outlook: ProductOutlook, events: Sequence[Event]) -> Any:
    weeks = [week_name(week) for week in settled_weeks(summary)]
    supply = {"made": (_("Made"), ACCENT), "bought": (_("Bought"), PALETTE[1]), "received": (_("On its way"), GOOD)}
    traces = [
        _bars(label, weeks, outlook.weeks[name][: len(weeks)], colour)
        for name, (label, colour) in supply.items()
        if any(outlook.weeks[name])
    ]
    demand = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": _("Demand"),
        "x": weeks,
        "y": outlook.weeks["demand"][: len(weeks)],
    }
    traces.append(demand | {"line": {"color": INK, "width": 1.5}})
    if "used" in outlook.weeks:
        used = {"name": _("Used in other products"), "y": outlook.weeks["used"][: len(weeks)]}
        traces.append(demand | used | {"line": {"color": INK, "width": 1.5, "dash": "dot"}})
    layout = {"barmode": "stack", "bargap": 0.4, "hovermode": "x unified", "xaxis": {"type": "category"}}
    layout |= named_bands(_over_weeks(events, settled_weeks(summary)))
    return chart(traces, layout | {"yaxis": _units_of(outlook), "showlegend": True}, height=280)


def _over_weeks(events: Sequence[Event], weeks: Sequence[str]) -> Iterator[tuple[str, float, float]]:
    """Each event's stretch of an axis on which the weeks stand at 0, 1, 2 and so on."""
    for event in events:
        places = [n for n, week in enumerate(weeks) if week_label(event.start) <= week <= week_label(event.end)]
        if places:
            yield event.event, places[0] - 0.5, places[-1] + 0.5


def _units_of(outlook: ProductOutlook) -> dict[str, Any]:
    return UNITS | {"hoverformat": f",.{outlook.decimals}~f"}


def _bars(name: str, x: list[str], y: list[float], colour: str) -> dict[str, Any]:
    return {"type": "bar", "name": name, "x": x, "y": y, "marker": {"color": colour}}


def _shaded(name: str, y: list[float], colour: str) -> dict[str, Any]:
    return {"name": name, "y": y, "line": {"color": colour}, "marker": {"size": 4}, "fillcolor": f"{colour}26"}


def _safety_line(x: list[Any], level: float) -> dict[str, Any]:
    line = {"type": "scatter", "mode": "lines", "name": _("Safety stock"), "x": x, "y": [level] * len(x)}
    return line | {"line": {"color": INK, "dash": "dash", "width": 1.5}}


def _mark_at(x: float, text: str) -> dict[str, Any]:
    line = {"color": MUTED, "dash": "dash", "width": 1.5}
    return {
        "shapes": [
            {"type": "line", "yref": "paper", "x0": x, "x1": x, "y0": 0, "y1": 1, "line": line, "layer": "below"}
        ],
        "annotations": [{"x": x, "y": 1, "yref": "paper", "yanchor": "bottom", "text": text, "showarrow": False}],
    }
