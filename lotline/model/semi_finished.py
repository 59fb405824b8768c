"""Products that go into other products, such as the bulk that is filled, and the tanks that hold them."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from lotline.model.plant_tables import PlantTables
from lotline.model.recipes import usage
from lotline.model.tolerances import TANK_OVERRUN

Grid = NDArray[np.float64]


class SemiFinished:
    """A product is semi-finished where a recipe names it. The recipes must hold no circle."""

    def __init__(self, plant: PlantTables) -> None:
        self._plant = plant
        self.takes: dict[str, dict[str, float]] = {}  # for one unit, by product and then semi-finished product
        self.users: dict[str, dict[str, float]] = {}  # the same, the other way round
        for product, recipe in usage(plant).items():
            for code, each in recipe.items():
                if code in plant.product and product in plant.product:
                    self.users.setdefault(code, {})
                    if each:
                        self.users[code][product] = each
                        self.takes.setdefault(product, {})[code] = each
        # Each comes after all that it goes into.
        self.products = tuple(code for code in TopologicalSorter(self.users).static_order() if code in self.users)
        self.tanks = {row.tanks: row for row in plant.tanks}
        self.tanks_of = {row.product: row.tanks for row in plant.products if row.tanks and row.tanks in self.tanks}
        # Those whose stock is followed day by day. A product that is only sold may stand in tanks too.
        self.followed = (*(code for code in self.tanks_of if code not in self.users), *self.products)

    def __contains__(self, product: object) -> bool:
        return product in self.users

    def used_by(self, made: Mapping[str, Grid], days: int) -> dict[str, Grid]:
        """What is used of each semi-finished product on each day, given what the lines make on each day."""
        used = {code: np.zeros(days) for code in self.products}
        for product, recipe in self.takes.items():
            if product in made:
                for code, each in recipe.items():
                    used[code] += each * made[product]
        return used

    def within(self, product: str) -> dict[str, float]:
        """How much of each semi-finished product goes into one unit, through all levels."""
        total: dict[str, float] = {}
        for part, each in self.takes.get(product, {}).items():
            for code, amount in ({part: 1.0} | self.within(part)).items():
                total[code] = total.get(code, 0.0) + each * amount
        return total

    def tanks_filled(self, product: str, kept: Grid) -> Grid:
        """The whole tanks that these quantities of the product take up."""
        size = self.tanks[self.tanks_of[product]].size
        return np.maximum(np.ceil(kept / size - TANK_OVERRUN), 0)

    def joined(self, groups: Sequence[tuple[str, ...]]) -> tuple[tuple[str, ...], ...]:
        """The groups of lines, with those made one that a semi-finished product or a group of tanks links."""
        links: list[Iterable[str]] = [(code, *users) for code, users in self.users.items()]
        links += [[code for code, own in self.tanks_of.items() if own == tanks] for tanks in self.tanks]
        for products in map(set, links):
            lines = {row.line for row in self._plant.routings if row.product in products}
            if lines:
                together = sorted(line for group in groups if lines.intersection(group) for line in group)
                groups = sorted([tuple(together), *(group for group in groups if lines.isdisjoint(group))])
        return tuple(groups)
