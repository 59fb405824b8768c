"""Plotly figures as plain data. Plotly reads labels as HTML, so every string in a figure is escaped."""

import html
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils import dates, timezone, translation
from django.utils.functional import Promise
from django.utils.text import Truncator

from apps.ui import formats

# Okabe and Ito's colours, then some of Paul Tol's: both sets were chosen for colour-blind readers.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255", "#44aa99")
ACCENT, GOOD, WARN, BAD, MUTED = "#0072b2", "#009e73", "#e69f00", "#d55e00", "#8793a3"

TEMPLATES = ("hovertemplate", "texttemplate")
ERRORS = ("array", "arrayminus")
AXIS = {"gridcolor": "#e9edf2", "linecolor": "#cfd6df", "zerolinecolor": "#cfd6df", "automargin": True}
STYLE = {
    "font": {"family": "Inter, system-ui, sans-serif", "size": 12, "color": "#3b4757"},
    "colorway": PALETTE,
    "paper_bgcolor": "rgba(0,0,0,0)",
    "plot_bgcolor": "rgba(0,0,0,0)",
    "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
    "hoverlabel": {"bgcolor": "#fff", "bordercolor": "#cfd6df", "font": {"color": "#18222f"}, "namelength": -1},
    "xaxis": AXIS | {"title": {"standoff": 8}},
    "yaxis": AXIS | {"title": {"standoff": 8}},
}


class _Markup(str):
    pass


def lines(*texts: object) -> str:
    """Several lines of a label or hover text."""
    return _Markup("<br>".join(_escape(text) for text in texts))


def chart(
    traces: Sequence[Mapping[str, Any]], layout: Mapping[str, Any] | None = None, height: int = 320
) -> dict[str, Any]:
    """What the `chart` tag draws. `height` is in pixels."""
    data, frame = _plain(traces), _plain(layout or {})
    if formats.percent(0).startswith("%"):
        for axis in "xy":
            _lead_with_percent_sign(data, frame, axis)
    return {
        "data": data,
        "layout": {"template": {"layout": STYLE}, "height": height, **frame},
        "locale": _plotly_locale(),
    }


def named_bands(bands: Iterable[tuple[str, Any, Any]]) -> dict[str, Any]:
    """For a layout: each name's stretch of the x axis, shaded. Those that begin together share a label."""
    shapes = []
    names: dict[Any, list[str]] = {}
    for name, left, right in sorted(set(bands)):
        band = {"type": "rect", "x0": left, "x1": right, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
        shapes.append(band | {"fillcolor": "rgba(0,158,115,.14)", "line": {"width": 0}})
        names.setdefault(left, []).append(name)
    place = {"yref": "paper", "y": 1, "xanchor": "left", "yanchor": "top", "textangle": -90, "showarrow": False}
    labels = [
        place | {"x": left, "text": Truncator(", ".join(dict.fromkeys(own))).chars(28), "font": {"size": 10}}
        for left, own in names.items()
    ]
    return {"shapes": shapes, "annotations": labels}


def _lead_with_percent_sign(data: list[Any], layout: Any, axis: str) -> None:
    """Plotly's percent format puts the sign last. So an axis of shares is drawn in hundredths, behind a prefix."""
    settings = layout.get(f"{axis}axis", {})
    if not settings.get("tickformat", "").endswith("%"):
        return
    settings |= {key: settings[key].replace("%", "f") for key in ("tickformat", "hoverformat") if key in settings}
    settings["tickprefix"] = "%"
    marks = [*layout.get("shapes", ()), *layout.get("annotations", ())]
    places = [(mark, axis + end) for mark in marks if mark.get(f"{axis}ref", axis) == axis for end in ("", "0", "1")]
    places += [(settings, "range"), (settings, "tickvals"), (settings, "dtick")]
    for trace in data:
        places += [(trace, axis), (trace, "base"), *((trace.get(f"error_{axis}", {}), key) for key in ERRORS)]
        for key in trace.keys() & TEMPLATES:
            trace[key] = re.sub(rf"%\{{{axis}:(\.\d)%\}}", rf"%%{{{axis}:\1f}}", trace[key])
    for holder, key in places:
        if key in holder:
            holder[key] = _hundredfold(holder[key])


def _hundredfold(value: Any) -> Any:
    return [_hundredfold(item) for item in value] if isinstance(value, list) else value and 100 * value


def _escape(text: object) -> str:
    return text if isinstance(text, _Markup) else html.escape(str(text), quote=False)


def _plain(value: Any, key: str = "") -> Any:
    if isinstance(value, str | Promise):
        return str(value) if key in TEMPLATES else _escape(value)
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, Mapping):
        return {name: _plain(item, name) for name, item in value.items()}
    if isinstance(value, datetime) and value.tzinfo:
        return timezone.make_naive(value).isoformat()  # Plotly knows no zones
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return _plain(value.tolist(), key)
    return [_plain(item, key) for item in value]


def _plotly_locale() -> dict[str, Any]:
    sunday_first = (6, 0, 1, 2, 3, 4, 5)
    months = formats.locale().months["format"]
    signs = formats.separators()
    return {
        "name": translation.get_language() or "en",
        "format": {
            "days": [str(dates.WEEKDAYS[day]) for day in sunday_first],
            "shortDays": [str(dates.WEEKDAYS_ABBR[day]) for day in sunday_first],
            "months": [months["wide"][month] for month in range(1, 13)],
            "shortMonths": [months["abbreviated"][month] for month in range(1, 13)],
            "dayMonth": "%-d %b",
            "dayMonthYear": "%-d %b %Y",
            "decimal": signs[ord(".")],
            "thousands": signs[ord(",")],
        },
        "dictionary": {
            "Download plot as a PNG": translation.gettext("Download as a picture"),
            "Zoom": translation.gettext("Zoom"),
            "Pan": translation.gettext("Pan"),
            "Zoom in": translation.gettext("Zoom in"),
            "Zoom out": translation.gettext("Zoom out"),
            "Reset axes": translation.gettext("Reset the view"),
        },
    }
