"""Whether a plan's components can be there in time."""

from datetime import date
from typing import NamedTuple

import numpy as np

from lotline.evaluate.result import Grid
from lotline.evaluate.tally import Tally, tidy
from lotline.model.messages import say
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import LIMIT_OVERRUN, UNIT_NOISE


class Overdraft(NamedTuple):
    """The first day by which more of a component is used than can be there."""

    component: str
    day: date
    used: float
    there: float


def check_components(tally: Tally, plan: Plan) -> None:
    tally.component_use = tally.plant.component_supply.used_by(dict(zip(tally.row, tally.produced, strict=True)))
    tally.faults += [
        say(
            "%(used)s of %(component)s is needed by %(day)s, and only %(there)s can be there",
            used=tidy(row.used),
            component=row.component,
            day=row.day.isoformat(),
            there=tidy(row.there),
        )
        for row in overdrafts(tally.plant, tally.component_use)
    ]


def overdrafts(plant: Plant, use: Grid) -> list[Overdraft]:
    """The earliest first. `use` is by component and day."""
    supply, used = plant.component_supply, use.cumsum(axis=1)
    over = used > supply.limit * (1 + LIMIT_OVERRUN) + UNIT_NOISE
    firsts = sorted((int(over[row].argmax()), row) for row in np.flatnonzero(over.any(axis=1)).tolist())
    return [
        Overdraft(supply.codes[row], plant.calendar.date_of(day), float(used[row, day]), float(supply.limit[row, day]))
        for day, row in firsts
    ]


def spare(plant: Plant, use: Grid, row: int) -> Grid:
    """By day: how much more of a component could be used then, with all later use still served."""
    left = plant.component_supply.limit[row] - use[row].cumsum()
    return np.maximum(np.minimum.accumulate(left[::-1])[::-1], 0)


def lacking(plant: Plant, use: Grid, product: str, quantity: float, day: int) -> str | None:
    """The scarcest component, if there is too little of it to make `quantity` more of the product on `day`."""
    supply = plant.component_supply
    covers = {row: spare(plant, use, row)[day] / each for row, each in supply.recipes.get(product, {}).items()}
    row = min(covers, key=covers.__getitem__, default=None)
    return supply.codes[row] if row is not None and covers[row] < quantity - UNIT_NOISE else None
