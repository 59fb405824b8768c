"""A product's history, forecast and band, by week."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from django.utils.translation import gettext as _

from apps.plant.state import plant_settings, today
from apps.plant.tables import read_table
from apps.ui import charts
from lotline.forecasting.events import concerns
from lotline.forecasting.standing import Estimate
from lotline.forecasting.statistical import BAND
from lotline.model.periods import day_shares, monday_of
from lotline.model.records import Event
from lotline.model.settings import Settings

PAST = timedelta(weeks=104)
AHEAD = timedelta(weeks=26)  # or the horizon, if that is longer
_HOVER = "%{y:,.4~r}"


def product_chart(product: str, family: str, estimate: Estimate | None) -> dict[str, Any] | None:
    settings = plant_settings()
    monday, history = monday_of(today(settings)), read_table("history", product=product)
    past, ahead = (monday - PAST, monday), (monday, monday + max(AHEAD, timedelta(weeks=settings.horizon_weeks)))
    sold = _weekly(((row.period, row.actual) for row in history), *past, settings)
    kept = _weekly(((row.period, row.forecast) for row in history if row.forecast is not None), *past, settings)
    used = _weekly(((row.period, row.quantity) for row in read_table("forecasts", product=product)), *ahead, settings)
    traces: list[dict[str, Any]] = []
    if estimate:
        weeks = [estimate.monday + timedelta(weeks=n) for n in range((ahead[1] - estimate.monday).days // 7)]
        figures = list(zip(weeks, estimate.quantities, estimate.sigmas, strict=False))
        low, middle, high = ({week: max(0, q + side * BAND * s) for week, q, s in figures} for side in (-1, 0, 1))
        band = {"fill": "tonexty", "fillcolor": "rgba(0,114,178,.13)"}
        traces += [
            _line(_("Low"), low, {"width": 0}) | {"showlegend": False},
            _line(_("Four weeks in five fall within"), high, {"width": 0}) | band,
            _line(_("Statistical"), middle, {"color": charts.ACCENT, "dash": "dot"}),
        ]
        traces[1]["hovertemplate"] = f"{_HOVER}<extra>{_('High')}</extra>"
    if sold:
        bars = {"type": "bar", "mode": None, "line": None, "marker": {"color": "#aab4c2"}}
        traces.append({key: value for key, value in (_line(_("Sold"), sold, {}) | bars).items() if value is not None})
    if kept:
        traces.append(_line(_("Forecast at the time"), kept, {"color": charts.WARN, "width": 1.5}))
    if used:
        traces.append(_line(_("Forecast"), used, {"color": charts.ACCENT, "width": 2.5}))
    events = events_for(product, family, past[0], ahead[1])
    layout = {
        **charts.named_bands(_band(event, past[0], ahead[1]) for event in events),
        "hovermode": "x unified",
        "legend": {"traceorder": "reversed"},
        "xaxis": {"type": "date", "hoverformat": "%-d %b %Y"},
        "yaxis": {"rangemode": "tozero", "title": {"text": _("Units a week")}},
    }
    return charts.chart(traces, layout) if traces else None


def events_for(product: str, family: str, first: date, end: date) -> list[Event]:
    """Those that concern the product on any day from `first` up to `end`, which is left out."""
    return [event for event in read_table("events", end__gte=first, start__lt=end) if concerns(event, product, family)]


def _band(event: Event, first: date, end: date) -> tuple[str, date, date]:
    """Over the event's weeks. A week's bar stands on its Monday."""
    left = monday_of(max(event.start, first)) - timedelta(3)
    return event.event, left, monday_of(min(event.end, end)) + timedelta(4)


def _line(name: str, points: dict[date, float], line: dict[str, Any]) -> dict[str, Any]:
    return {
        "name": name,
        "x": list(points),
        "y": list(points.values()),
        "mode": "lines",
        "line": line,
        "hovertemplate": _HOVER,
    }


def _weekly(rows: Iterable[tuple[str, float]], first: date, end: date, settings: Settings) -> dict[date, float]:
    weeks: dict[date, float] = defaultdict(float)
    for period, quantity in rows:
        for day, share in day_shares(period, settings.weekday_weights, settings.month_end_weight):
            if first <= day < end:
                weeks[monday_of(day)] += quantity * share
    return dict(sorted(weeks.items()))
