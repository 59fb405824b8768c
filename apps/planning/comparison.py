"""Two stored plans side by side."""

from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.planning.labels import COST_KINDS, week_monday
from apps.planning.models import SavedPlan
from apps.ui import formats
from lotline.compare import Delivery, RunChanges, compare_orders, compare_runs
from lotline.plans import Run

SHOWN_ROWS = 100  # of runs, and of orders


class Figure(NamedTuple):
    label: Any
    old: str
    new: str
    change: str
    tone: str  # "good", "bad" or "muted"
    is_total: bool = False


class RunChange(NamedTuple):
    label: str
    tone: str
    product: str
    cells: list[tuple[str, str]]  # line, start and quantity, before and after


def comparison_context(old: SavedPlan, new: SavedPlan) -> dict[str, Any]:
    """For `planning/_comparison.html`. Runs are compared over the time that both plans schedule."""
    since = max(datetime.fromisoformat(saved.summary["start"]) for saved in (old, new))
    until = min(_schedule_end(old), _schedule_end(new))
    runs = compare_runs(_runs(old), _runs(new), since, until)
    orders, run_rows = compare_orders(_deliveries(old), _deliveries(new)), _run_rows(runs)
    return {
        "comparison": {
            "old": old,
            "new": new,
            "same_span": all(old.summary[key] == new.summary[key] for key in ("weeks", "count_days")),
            "costs": _costs(old.summary, new.summary),
            "service": _service(old.summary, new.summary),
            "runs": {name: len(rows) for name, rows in runs._asdict().items()},
            "run_rows": run_rows,
            "more_runs": len(runs.moved) + len(runs.added) + len(runs.dropped) - len(run_rows),
            "orders": orders[:SHOWN_ROWS],
            "more_orders": max(0, len(orders) - SHOWN_ROWS),
            "now_late": sum(change.kind == "now_late" for change in orders),
            "now_on_time": sum(change.kind == "now_on_time" for change in orders),
        }
    }


def _runs(saved: SavedPlan) -> list[Run]:
    fields = ("line", "product", "start", "end", "quantity", "fixed")
    return [Run(**row) for row in saved.runs.values(*fields)]


def _deliveries(saved: SavedPlan) -> list[Delivery]:
    return [Delivery(*row) for row in saved.orders.values_list(*Delivery._fields)]


def _schedule_end(saved: SavedPlan) -> datetime:
    monday = week_monday(saved.summary["weeks"][0]) + timedelta(weeks=saved.summary["schedule_weeks"])
    return datetime.combine(monday, time(), datetime.fromisoformat(saved.summary["start"]).tzinfo)


def _run_rows(runs: RunChanges) -> list[RunChange]:
    """The soonest first, since those are what the floor will notice."""
    changes = [
        *(
            (_("Resized") if (a.line, a.start) == (b.line, b.start) else _("Moved"), "info", a, b)
            for a, b in runs.moved
        ),
        *((_("Added"), "good", run, run) for run in runs.added),
        *((_("Dropped"), "bad", run, run) for run in runs.dropped),
    ]
    changes.sort(key=lambda change: (min(change[2].start, change[3].start), change[3].line))
    return [
        RunChange(label, tone, new.product, list(zip(_run_texts(old), _run_texts(new), strict=True)))
        for label, tone, old, new in changes[:SHOWN_ROWS]
    ]


def _run_texts(run: Run) -> tuple[str, str, str]:
    return run.line, f"{formats.short_day(run.start)} {formats.clock(run.start)}", formats.quantity(run.quantity)


def _costs(old: dict[str, Any], new: dict[str, Any]) -> list[Figure]:
    kinds = [kind for kind in COST_KINDS if old["costs"][kind] or new["costs"][kind]]
    return [
        *(_amount(COST_KINDS[kind], old["costs"][kind], new["costs"][kind], formats.money) for kind in kinds),
        _amount(_("Total cost"), old["cost"], new["cost"], formats.money)._replace(is_total=True),
    ]


def _service(old: dict[str, Any], new: dict[str, Any]) -> list[Figure]:
    before = {row["priority"]: row["availability"] for row in old["priorities"]}
    return [
        _share(_("Availability"), old["availability"], new["availability"]),
        *(
            _share(_("Priority %(priority)s") % row, before[row["priority"]], row["availability"])
            for row in new["priorities"]
            if row["priority"] in before
        ),
        _amount(_("Products short"), old["short_products"], new["short_products"], formats.number),
        _amount(_("Late orders"), old["late_orders"], new["late_orders"], formats.number),
    ]


def _amount(label: Any, old: float, new: float, show: Any) -> Figure:
    """Less is better."""
    change = round(new) - round(old)
    return Figure(label, show(old), show(new), _signed(change, show(abs(change))), _tone(-change))


def _share(label: Any, old: float, new: float) -> Figure:
    points = round(100 * (new - old), 1)
    change = _signed(points, _("%(points)s pt") % {"points": formats.number(abs(points), 1)})
    return Figure(label, formats.percent(old, 1), formats.percent(new, 1), change, _tone(points))


def _signed(change: float, text: str) -> str:
    return f"+{text}" if change > 0 else f"−{text}" if change < 0 else "–"


def _tone(gain: float) -> str:
    return "good" if gain > 0 else "bad" if gain < 0 else "muted"
