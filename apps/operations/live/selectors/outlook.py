"""Who waits under a plan. The plan in force answers as things stand now, and any other as it was made."""

from math import inf
from threading import Lock
from time import perf_counter
from typing import Any

from django.db.models import QuerySet

from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.supply import clock_step, project_in_force, remembered
from apps.planning.models import SavedPlan
from apps.planning.results import PlanOutlook, outlook_of
from apps.planning.selectors import load_inputs, load_plan
from apps.plant import state
from apps.plant.models import Component
from apps.plant.tables import current_plant
from lotline.explain.appraisal import Appraisal
from lotline.model.plant import Plant
from lotline.projection.reprojection import over_weeks

_turn = Lock()
_last: dict[str, Any] = {}


def outlook(saved: SavedPlan) -> PlanOutlook:
    """Its summary is the plan's whole summary. Callers share the rows, and must not change them."""
    if not saved.in_force:
        rows = (saved.shortages, saved.orders, saved.outlooks, saved.quantities)
        return PlanOutlook(saved.summary, *(related.all() for related in rows))
    now = _in_turn(saved)
    return now._replace(summary=saved.summary | now.summary)


def summary_of(saved: SavedPlan) -> dict[str, Any]:
    """With the plan's own weeks, and who waits as `outlook` has it."""
    now = outlook(saved).summary
    return {**saved.summary, "short_products": now["short_products"], "late_orders": now["late_orders"]}


def as_it_stands(in_force: SavedPlan, rationed: bool = True, plant: Plant | None = None) -> Appraisal:
    """The plan in force on today's tables: costed as a new plan would find it, and projected as sales see it.

    Unless `rationed`, its runs and lots do not wait for components, so that buyers see what those lack.
    """
    with state.snapshot():
        plant = plant or current_plant().with_clock_stopped()
        projection = project_in_force(plant)
        carried = floor.carry_over(in_force, over_weeks(plant, projection.weeks), rationed)
        return Appraisal(*carried, projection=projection)


def appraisal_of(saved: SavedPlan) -> Appraisal:
    """The plan in force with all the work that it has left, and any other as it was made. Callers share it."""
    if saved.in_force:
        with state.snapshot():
            return remembered("appraisal", _now(saved), lambda: as_it_stands(saved, rationed=False))
    key = (saved.pk, saved.revision, saved.created_at)
    return remembered("appraisal as made", key, lambda: Appraisal(load_inputs(saved), load_plan(saved)))


def _in_turn(in_force: SavedPlan) -> PlanOutlook:
    """Concurrent requests share one recomputation, if it began after they asked. Each booking outdates the last."""
    asked = perf_counter()
    own_view = state.in_transaction()
    with _turn:
        if _last and _last["plan"] == in_force.pk and _last["began"] > asked and not own_view:
            shared: PlanOutlook = _last["outlook"]
            return shared
        began = -inf if own_view else perf_counter()  # a transaction may see older tables, or its own writes
        with state.snapshot():
            now = remembered("outlook", _now(in_force), lambda: _as_things_stand(in_force))
        _last.update(plan=in_force.pk, began=began, outlook=now)
        return now


def _now(saved: SavedPlan) -> tuple[Any, ...]:
    return saved.pk, state.stamps(), clock_step(Plant(state.plant_settings()))


def _as_things_stand(in_force: SavedPlan) -> PlanOutlook:
    # With no components the two are the same, and other pages share the second.
    appraisal = as_it_stands(in_force) if Component.objects.exists() else appraisal_of(in_force)
    now = outlook_of(appraisal)
    for row in now.shortages:
        row.plan_id = in_force.pk  # its remedies link to the plan's pages
    return now


def only(rows: Any, **wanted: Any) -> Any:
    """The rows of an outlook whose fields have these values."""
    if isinstance(rows, QuerySet):
        return rows.filter(**wanted)
    return [row for row in rows if all(getattr(row, name) == value for name, value in wanted.items())]
