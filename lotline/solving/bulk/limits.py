"""Fitting a plan to its bulk, tanks, components and crews in turn, since keeping one limit may break another."""

from lotline.model.plan import Lot, Plan
from lotline.model.plant import Plant
from lotline.solving.bulk.fitting import within_bulk
from lotline.solving.schedule.rationing import within_components
from lotline.solving.schedule.staffing import within_resources


def within_limits(
    plant: Plant,
    plan: Plan,
    *,
    only_bulk: bool = False,
    waiting: bool = False,
    staffed: bool = False,
    for_tanks: bool = False,
    set_aside: tuple[Lot, ...] = (),
) -> Plan:
    """Batches are added with no regard to their components, so those are fitted too.

    With `only_bulk`, the plan has its crews, and the caller sees to components: no cut or wait uses one sooner.
    It is then returned as it is, if it has its bulk and tanks. Lots that are `set_aside` from the plan keep their claim
    to components if they are pinned. `within_bulk` explains the rest. Only the first turn waits, so that the turns end.
    """
    fitted = within_bulk(plant, plan, waiting, staffed, for_tanks)
    if only_bulk and fitted is plan:
        return plan
    while True:
        rationed = fitted if only_bulk else _rationed(plant, fitted, set_aside)
        plan = within_resources(plant, rationed)
        if plan == fitted:
            return fitted
        fitted = within_bulk(plant, plan, staffed=staffed)


def _rationed(plant: Plant, plan: Plan, set_aside: tuple[Lot, ...]) -> Plan:
    if set_aside:
        return within_components(plant, plan.replace(lots=set_aside)).replace(lots=())
    return within_components(plant, plan)
