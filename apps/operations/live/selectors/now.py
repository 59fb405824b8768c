"""The plant and the plan in force as they are now. Each step takes over from its last result what has not changed."""

from datetime import datetime
from typing import Any, NamedTuple

from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.supply import clock_step, project_in_force
from apps.planning.models import SavedPlan
from apps.planning.selectors import as_made
from apps.plant import state
from apps.plant.cache import kept, updated
from apps.plant.tables import STORES, kept_table
from apps.ui.prepared import fetch
from lotline.explain.reappraisal import Reappraisal
from lotline.model.parts import DEMAND_TABLES, rows_of
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.projection import Projection
from lotline.projection.progress import Standing
from lotline.projection.reprojection import Reprojection, over_weeks, reproject
from lotline.selling.sellable import in_view


class State(NamedTuple):
    """The cache's key for all that is live."""

    in_force: list[Any]  # as `as_made` has it, or empty
    step: datetime  # of the clock
    stamps: dict[str, str]

    def apart_from_demand(self) -> "State":
        return self._replace(stamps={name: stamp for name, stamp in self.stamps.items() if name not in DEMAND_TABLES})


def state_now() -> State:
    """Inside a snapshot."""
    return State(fetch(_in_force), clock_step(Plant(state.plant_settings())), state.stamps())


def projection_now() -> Projection:
    """Every product as sales see it, with or without a plan in force. Callers share it."""
    with state.snapshot():
        now = state_now()
        bare = Plant(state.plant_settings())
        if in_view(bare) is bare:
            return _projected(now).projection
        return updated("sales' projection", now, lambda last: _reproject(in_view(_plant(now)), last)).projection


def appraisal_now(in_force: SavedPlan, rationed: bool = True) -> Reappraisal:
    """What `as_it_stands` gives. Callers share it."""
    with state.snapshot():
        now = state_now()
        projected = _projected(now)
        rationed = rationed or not projected.plant.components  # with none the two are the same

        def appraise(last: Reappraisal | None) -> Reappraisal:
            return Reappraisal(*_carried(in_force, now, projected, rationed), projected, last)

        return updated(f"appraisal, rationed {rationed}", (as_made(in_force), now), appraise)


def floor_now() -> tuple[Plant, list[Standing]]:
    """The tables that time runs, and how the dispatched runs stand, to the minute. Callers share them."""

    def follow() -> tuple[Plant, list[Standing]]:
        plant = floor.floor_plant()
        return plant, floor.standings(plant)

    with state.snapshot():
        return kept("floor", (state_now().apart_from_demand(), state.now().minute), follow)


def _plant(now: State) -> Plant:
    tables: dict[str, Any] = {name: kept_table(name, now.stamps) for name in STORES}
    return Plant(state.plant_settings(), **tables)


def _projected(now: State) -> Reprojection:
    return updated("projection", now, lambda last: _reproject(_plant(now), last))


def _reproject(plant: Plant, last: Reprojection | None) -> Reprojection:
    return reproject(plant.with_clock_stopped(), project_in_force, last)


def _carried(in_force: SavedPlan, now: State, projected: Reprojection, rationed: bool) -> tuple[Plant, Plan]:
    """Demand holds up no run, unless it empties a tank. The rest is left out, so that a booking changes nothing."""
    plant = projected.plant
    in_tanks = rows_of(plant, set(plant.semi_finished.followed), DEMAND_TABLES)

    def carry() -> tuple[Plant, Plan]:
        return floor.carry_over(in_force, over_weeks(plant.replace(**in_tanks), projected.projection.weeks), rationed)

    return kept(f"carried, rationed {rationed}", (as_made(in_force), now.apart_from_demand(), in_tanks), carry)


def _in_force() -> Any:
    return SavedPlan.objects.filter(in_force=True).values_list("pk", "revision", "created_at")
