"""The stock that a product should have at each count. Less than that is charged as a shortfall."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotline.model.plan import Prebuild
from lotline.model.plant import Plant


def safety_targets(
    plant: Plant, product: str, safety_stock: float, ends: ArrayLike, prebuild: Prebuild | None = None
) -> NDArray[np.float64]:
    """For the counts that are taken as these days begin. The evaluator and both stages all ask here.

    `ends` are moved by the product's release days already. Where the product ends within the horizon, its target
    runs down with the demand that is still to come. A week's `prebuild` comes on top at that week's counts.
    """
    days = plant.calendar.days
    targets = np.full(np.shape(ends), float(safety_stock))
    if plant.shelf.terms[product].last_day < days:
        daily = plant.demand.classes[product].daily.sum(axis=0)
        to_come = np.append(daily[::-1].cumsum()[::-1], 0.0)
        targets = np.minimum(targets, to_come[np.minimum(ends, days)])
    if prebuild:
        # The counts before a first release belong to no week.
        by_week = np.array([0.0, *(prebuild.by_week.get(week, 0.0) for week in plant.calendar.week_labels)])
        weeks = (np.asarray(ends) - plant.shelf.terms[product].release_days - 1) // 7
        targets = targets + by_week[np.clip(weeks + 1, 0, plant.calendar.weeks)]
    return targets
