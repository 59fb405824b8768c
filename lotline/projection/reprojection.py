"""Projecting again after a change, which is found by comparing. Only the products that it touches are worked out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotline.model.demand import Demand
from lotline.model.parts import products_that_differ, rows_of, with_known_demand, with_their_bulk
from lotline.model.plant import Plant
from lotline.projection.netting import ProductProjection, Projection

# These reach a product only through its arrivals. It is projected without them, so it cannot rest on them otherwise.
_BEHIND_ARRIVALS = (
    "history",
    "components",
    "component_receipts",
    "pinned_runs",
    "pinned_quantities",
    "bans",
    "overtime",
    "shift_decisions",
    "resource_outages",
)


class Reprojection(NamedTuple):
    """A product that has not changed has the very `ProductProjection` that it had before."""

    plant: Plant  # as it was given
    projection: Projection
    demand: dict[str, Demand]  # by product, over the weeks that the plan has left


def reproject(plant: Plant, project: Callable[[Plant], Projection], earlier: Reprojection | None) -> Reprojection:
    """What `project(plant)` gives. It must give the same for any products alone, with their bulk."""
    projection = project(plant)
    changed = set(plant.product) if earlier is None else with_their_bulk(plant, _changed(plant, projection, earlier))
    products = dict(earlier.projection) if earlier else {}
    demand = dict(earlier.demand) if earlier else {}
    if changed:
        part = project(plant.replace(**rows_of(plant, changed), **dict.fromkeys(_BEHIND_ARRIVALS, ())))
        products.update(part)
        demand.update(dict.fromkeys(changed, over_weeks(part.plant, part.weeks).demand))
    # The projection is new, and nobody has read it yet.
    projection._products = {product: products[product] for product in plant.product}
    known = {product: own.whole.plant.demand for product, own in projection.items()}
    projection.plant = with_known_demand(projection.plant, known)
    return Reprojection(plant, projection, {product: demand[product] for product in plant.product})


def over_weeks(plant: Plant, weeks: int) -> Plant:
    """The plant with a horizon of no more than those."""
    return plant.with_settings(horizon_weeks=weeks) if weeks < plant.calendar.weeks else plant


def _changed(plant: Plant, projection: Projection, earlier: Reprojection) -> set[str]:
    before = earlier.projection
    if _reach(before) != _reach(projection):
        return set(plant.product)
    changed = products_that_differ(earlier.plant, plant, ignored=_BEHIND_ARRIVALS)
    return changed | {code for code, own in projection.items() if code not in changed and _moved(before[code], own)}


def _reach(projection: Projection) -> tuple[bool, int, int]:
    return projection.planned, projection.weeks, projection.schedule_weeks


def _moved(old: ProductProjection, new: ProductProjection) -> bool:
    """Whether the plan now brings or uses something else."""
    if old.arrivals != new.arrivals or old.in_stock != new.in_stock:
        return True
    is_bulk = old.product in old.whole.used or new.product in new.whole.used
    return is_bulk and not np.array_equal(old.used, new.used)
