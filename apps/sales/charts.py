"""A product's thresholds over stock levels."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from django.utils.translation import gettext as _

from apps.ui import charts, formats
from lotline.selling.sellable import Position, whole

POINTS = 40  # stock levels at which the pointer can read the lines, besides their bends
DASHES = ("solid", "dash", "dot", "dashdot")  # so that colour is not the only difference


def threshold_chart(position: Position, customers: Collection[str]) -> dict[str, Any]:
    """A line for each priority. It leaves 0 where stock covers what is promised and all that is protected from it."""
    bends: dict[float, list[int]] = defaultdict(list)  # priorities whose lines would hide each other share one
    # Where penalties differ within a priority, so does what is protected, and the priority has several lines.
    for priority, bend in sorted({(position.priorities[c], sum(position.threshold(c)[1:])) for c in customers}):
        bends[bend].append(priority)
    top = 1.25 * max(position.on_hand, *bends, 8)
    levels = sorted({*(round(top * n / POINTS) for n in range(POINTS + 1)), *bends, position.on_hand})
    traces = [
        {
            "name": _("Priority %(priority)s") % {"priority": f"{same[0]}–{same[-1]}" if same[1:] else same[0]},
            "x": levels,
            "y": [whole(level - bend) for level in levels],
            "mode": "lines+markers",
            "line": {"width": 2, "dash": DASHES[n % len(DASHES)]},
            "marker": {"size": [9 * (level == position.on_hand) for level in levels], "opacity": 1},
            "hovertemplate": "%{y:,.0f}",
        }
        for n, (bend, same) in enumerate(bends.items())
    ]
    now = _("Now: %(quantity)s") % {"quantity": formats.quantity(position.on_hand)}
    at_now = {"x": position.on_hand, "yref": "paper", "y": 1}
    layout = {
        "hovermode": "x unified",
        "showlegend": True,
        "xaxis": {"title": {"text": _("Units on hand")}, "range": [0, levels[-1]], "hoverformat": ",.0f"},
        "yaxis": {"title": {"text": _("Sellable units")}, "rangemode": "tozero"},
        "shapes": [
            {"type": "line", "x0": position.on_hand, "x1": position.on_hand, "yref": "paper", "y0": 0, "y1": 1}
            | {"line": {"color": charts.MUTED, "width": 1}}
        ],
        "annotations": [at_now | {"text": now, "showarrow": False, "xanchor": "left", "yanchor": "top"}],
    }
    return charts.chart(traces, layout)
