"""A plant: its tables, frozen, and what follows from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from lotline.model.calendar import Calendar
from lotline.model.demand import Demand
from lotline.model.plant_tables import PlantTables
from lotline.model.sourcing import Sourcing


@dataclass(frozen=True)
class Plant(PlantTables):
    """Read one with `lotline.read_plant`, which checks it. Make a changed copy with `replace`."""

    def __repr__(self) -> str:
        return f"<Plant {self.settings.name!r}: {len(self.products)} products, {len(self.lines)} lines>"

    def replace(self, **tables: Any) -> "Plant":
        return replace(self, **tables)

    def with_settings(self, **settings: Any) -> "Plant":
        return replace(self, settings=replace(self.settings, **settings))

    def with_clock_stopped(self) -> "Plant":
        """The plant with its start written down, so that it means the same tomorrow."""
        if self.settings.start_date is not None:
            return self
        start = self.calendar.start
        return self.with_settings(start_date=start.date(), start_time=f"{start:%H:%M}")

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self)

    @cached_property
    def sourcing(self) -> Sourcing:
        return Sourcing(self)

    @cached_property
    def demand(self) -> Demand:
        return Demand(self, self.calendar, self.sourcing)
