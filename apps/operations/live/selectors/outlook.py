"""Who waits under a plan. The plan in force answers as things stand now, and any other as it was made."""

from typing import Any

from django.db.models import QuerySet

from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.now import appraisal_now, state_now
from apps.operations.live.selectors.supply import project_in_force
from apps.planning.models import SavedPlan
from apps.planning.results import OutlookRows, PlanOutlook
from apps.planning.selectors import as_made, load_inputs, load_plan
from apps.planning.summary import SIMULATED
from apps.plant import state
from apps.plant.cache import kept, updated
from apps.plant.tables import current_plant
from lotline.explain.appraisal import Appraisal
from lotline.model.plant import Plant
from lotline.projection.reprojection import over_weeks


def outlook(saved: SavedPlan, brief: bool = False) -> PlanOutlook:
    """Its summary is the plan's whole summary. Callers share the rows, and must not change them.

    A `brief` one is quicker: it may lack the orders, all that is simulated, and the classes by days of cover.
    """
    if not saved.in_force:
        stored = (saved.shortages, saved.orders, saved.outlooks, saved.quantities)
        return PlanOutlook(saved.summary, *(related.all() for related in stored))
    with state.snapshot():
        key = (as_made(saved), state_now())
        rows: OutlookRows = updated("rows", key, lambda last: OutlookRows(appraisal_now(saved), last, saved.pk))
        now = rows.brief if brief else kept("outlook", key, rows.in_full)
    unchanged = {name: value for name, value in saved.summary.items() if name not in SIMULATED}
    return now._replace(summary=unchanged | now.summary)


def summary_of(saved: SavedPlan) -> dict[str, Any]:
    """With the plan's own weeks, and who waits as `outlook` has it."""
    now = outlook(saved, brief=True).summary
    return {**saved.summary, "short_products": now["short_products"], "late_orders": now["late_orders"]}


def as_it_stands(in_force: SavedPlan, rationed: bool = True, plant: Plant | None = None) -> Appraisal:
    """The plan in force on today's tables: costed as a new plan would find it, and projected as sales see it.

    Unless `rationed`, its runs and lots do not wait for components, so that buyers see what those lack.
    It is worked out afresh. Pages read `appraisal_now`, which is the same.
    """
    with state.snapshot():
        plant = plant or current_plant().with_clock_stopped()
        projection = project_in_force(plant)
        carried = floor.carry_over(in_force, over_weeks(plant, projection.weeks), rationed)
        return Appraisal(*carried, projection=projection)


def appraisal_of(saved: SavedPlan) -> Appraisal:
    """The plan in force with all the work that it has left, and any other as it was made. Callers share it."""
    if saved.in_force:
        return appraisal_now(saved, rationed=False)
    return kept("appraisal as made", as_made(saved), lambda: Appraisal(load_inputs(saved), load_plan(saved)))


def only(rows: Any, **wanted: Any) -> Any:
    """The rows of an outlook whose fields have these values."""
    if isinstance(rows, QuerySet):
        return rows.filter(**wanted)
    return [row for row in rows if all(getattr(row, name) == value for name, value in wanted.items())]
