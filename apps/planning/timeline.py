"""What the Gantt chart is drawn from. Times are epoch milliseconds, as JavaScript counts them."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from apps.planning.labels import week_name
from apps.planning.models import PlanContent, SavedPlan
from apps.plant import state
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import ANY

FORMAT = 1
HOUR = 3_600_000
RUN_FIELDS = ("number", "line", "product", "quantity", "fixed")
RUN_MOMENTS = ("start", "end", "changeover_start", "changeover_end")


def timeline(plant: Plant, plan: Plan) -> dict[str, Any]:
    """The scheduled weeks' days, lines and products."""
    calendar = plant.calendar
    days = range(calendar.start_day, max(7 * plan.schedule_weeks, calendar.start_day + 1))
    first, last = float(calendar.day_hours[days.start]), float(calendar.day_hours[days.stop])
    families = sorted({row.family for row in plant.products if row.family})
    return {
        "format": FORMAT,
        "zone": plant.settings.time_zone,
        "from": _time(plant, first),
        "to": _time(plant, last),
        "frozen_hours": plant.settings.frozen_hours,
        "days": [
            {
                "start": _time(plant, calendar.day_hours[day]),
                "week": None if day % 7 else calendar.week_labels[day // 7],
            }
            for day in days
        ],
        "lines": [_line(plant, line, first, last) for line in plant.line],
        "products": {
            row.product: {
                "name": row.name or "",
                "family": row.family or "",
                "colour": families.index(row.family) if row.family else len(families) or n,
                "lines": {line: route.rate for line, route in plant.sourcing.routes[row.product].items()},
                "lot_multiple": plant.sourcing.terms[row.product].lot_multiple,
            }
            for n, row in enumerate(plant.products)
        },
    }


def gantt_data(saved: SavedPlan) -> dict[str, Any]:
    stored = PlanContent.objects.values_list("timeline", flat=True).get(plan=saved)
    runs = list(saved.runs.values(*RUN_FIELDS, *RUN_MOMENTS))
    now = milliseconds(state.now().replace(tzinfo=ZoneInfo(stored["zone"])))
    freezes = saved.in_force or (saved.is_draft and any(run["fixed"] == "frozen" for run in runs))
    return {
        **stored,
        "plan": saved.pk,
        "revision": saved.revision,
        "draft": saved.is_draft,
        "now": now,
        "frozen_until": now + stored["frozen_hours"] * HOUR if freezes else None,
        "days": [day | {"week": day["week"] and week_name(day["week"])} for day in stored["days"]],
        "runs": [{**run, **{name: run[name] and milliseconds(run[name]) for name in RUN_MOMENTS}} for run in runs],
    }


def _line(plant: Plant, line: str, first: float, last: float) -> dict[str, Any]:
    edges = [first, *(min(hour, last) for span in plant.calendar.open[line].spans for hour in span), last]
    closed = [(shut, reopen) for shut, reopen in zip(edges[::2], edges[1::2], strict=True) if shut < reopen]

    def spans(rows: Any, detail: str) -> list[dict[str, Any]]:
        hours = [(plant.calendar.hour_of(row.start), plant.calendar.hour_of(row.end), row) for row in rows]
        return [
            {"start": _time(plant, start), "end": _time(plant, end), detail: getattr(row, detail)}
            for start, end, row in hours
            if start < last and end > first
        ]

    return {
        "line": line,
        "name": plant.line[line].name or "",
        "closed": [[_time(plant, shut), _time(plant, reopen)] for shut, reopen in closed],
        "downtime": spans([row for row in plant.downtime if row.line in (line, ANY)], "reason"),
        "extra_shifts": spans([plant.calendar.extra_shift(shift) for shift in plant.calendar.opened[line]], "cost"),
        "bans": spans([row for row in plant.bans if row.line == line], "product"),
    }


def _time(plant: Plant, hour: float) -> int:
    return milliseconds(plant.calendar.moment_of(hour))


def milliseconds(moment: datetime) -> int:
    return round(moment.timestamp() * 1000)
