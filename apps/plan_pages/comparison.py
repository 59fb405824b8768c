"""Two stored plans side by side."""

from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.utils.translation import gettext as _

from apps.planning.labels import COST_KINDS, week_monday
from apps.planning.models import SavedPlan
from apps.ui import formats
from lotline.explain.plan_differences import SAME_START, Delivery, RunChanges, compare_orders, compare_runs
from lotline.model.plan import Run

RUNS_A_PAGE = 25
SHOWN_ORDERS = 200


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


def comparison_context(old: SavedPlan, new: SavedPlan, page: str | None = None) -> dict[str, Any]:
    """For `planning/_comparison.html`. Runs are compared over the time that both plans schedule."""
    since = max(datetime.fromisoformat(saved.summary["start"]) for saved in (old, new))
    until = min(_schedule_end(old), _schedule_end(new))
    runs = compare_runs(_runs(old), _runs(new), since, until)
    orders = compare_orders(_deliveries(old), _deliveries(new))
    run_page = Paginator(_run_changes(runs), RUNS_A_PAGE).get_page(page)
    return {
        "comparison": {
            "old": old,
            "new": new,
            "same_span": _same_span(old, new),
            "costs": _costs(old.summary, new.summary),
            "service": _service(old.summary, new.summary),
            "runs": {name: len(rows) for name, rows in runs._asdict().items()},
            "run_page": run_page,
            "run_rows": [_run_row(*change) for change in run_page],
            "orders": orders[:SHOWN_ORDERS],
            "more_orders": max(0, len(orders) - SHOWN_ORDERS),
            "now_late": sum(change.kind == "now_late" for change in orders),
            "now_on_time": sum(change.kind == "now_on_time" for change in orders),
        }
    }


def headline_changes(old: SavedPlan, new: SavedPlan) -> dict[str, Figure] | None:
    """None where the plans cover different days, so that their costs say nothing of each other."""
    if not _same_span(old, new):
        return None
    return {"cost": _costs(old.summary, new.summary)[-1], "availability": _service(old.summary, new.summary)[0]}


def _same_span(old: SavedPlan, new: SavedPlan) -> bool:
    return bool(old.summary["count_days"] == new.summary["count_days"])


def _runs(saved: SavedPlan) -> list[Run]:
    fields = ("line", "product", "start", "end", "quantity", "fixed")
    return [Run(**row) for row in saved.runs.values(*fields)]


def _deliveries(saved: SavedPlan) -> list[Delivery]:
    return [Delivery(*row) for row in saved.orders.values_list(*Delivery._fields)]


def _schedule_end(saved: SavedPlan) -> datetime:
    monday = week_monday(saved.summary["weeks"][0]) + timedelta(weeks=saved.summary["schedule_weeks"])
    return datetime.combine(monday, time(), datetime.fromisoformat(saved.summary["start"]).tzinfo)


def _run_changes(runs: RunChanges) -> list[tuple[Run | None, Run | None]]:
    """Old and new, the soonest first, since those are what the floor will notice."""
    changes = [*runs.moved, *((None, run) for run in runs.added), *((run, None) for run in runs.dropped)]
    return sorted(changes, key=lambda pair: min((run.start, run.line) for run in pair if run))


def _run_row(old: Run | None, new: Run | None) -> RunChange:
    if old and new:
        stays = old.line == new.line and abs(old.start - new.start) < SAME_START
        label, tone = _("Resized") if stays else _("Moved"), "info"
    else:
        label, tone = (_("Added"), "good") if new else (_("Dropped"), "bad")
    runs = [run for run in (old, new) if run]
    return RunChange(label, tone, runs[0].product, list(zip(_run_texts(runs[0]), _run_texts(runs[-1]), strict=True)))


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
    points = round(round(100 * new, 1) - round(100 * old, 1), 1)  # of the figures as they are shown
    change = _signed(points, _("%(points)s pt") % {"points": formats.number(abs(points), 1)})
    return Figure(label, formats.percent(old, 1), formats.percent(new, 1), change, _tone(points))


def _signed(change: float, text: str) -> str:
    return f"+{text}" if change > 0 else f"−{text}" if change < 0 else f"±{text}"


def _tone(gain: float) -> str:
    return "good" if gain > 0 else "bad" if gain < 0 else "muted"
