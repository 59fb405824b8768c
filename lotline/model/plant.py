"""A plant: its tables, frozen, and what follows from them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from lotline.model.calendar import Calendar
from lotline.model.components import ComponentSupply
from lotline.model.demand import Demand
from lotline.model.plan import ExtraShift, Plan
from lotline.model.plant_tables import PlantTables
from lotline.model.records import PLANNED, ShiftDecision
from lotline.model.resources import ResourceSupply
from lotline.model.semi_finished import SemiFinished
from lotline.model.shelf import Shelf
from lotline.model.sourcing import Sourcing, sourcing_of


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

    def under(self, plan: Plan) -> "Plant":
        """The plant with the plan's optional shifts open, so that its calendar is the one that the plan runs on."""
        return self.with_shifts(plan.extra_shifts)

    def with_shifts(self, shifts: Iterable[ExtraShift]) -> "Plant":
        """With these as the planned shifts. The planner's decisions stay, and so does all that is inside the notice."""
        if not self.optional_shifts:
            return self
        calendar = self.calendar
        rows = {
            row[:2]: row
            for row in self.shift_decisions
            if row.decision != PLANNED or calendar.hour_of(row.start) < calendar.notice_hour
        }
        for line, moment, *_ in shifts:
            offered = calendar.offered_at(line, moment)
            start = offered.start if offered else moment.astimezone(calendar.zone).replace(tzinfo=None)
            if line in self.line and (offered or moment < calendar.start):
                rows.setdefault((line, start), ShiftDecision(line, start, PLANNED))
        if set(rows.values()) == set(self.shift_decisions):
            return self
        other = self.replace(shift_decisions=tuple(rows.values()))
        shared = {name: getattr(self, name) for name in ("shelf", "demand", "component_supply")}
        vars(other).update(shared, calendar=calendar.deciding(other))
        return other

    def on_regular_hours(self) -> "Plant":
        if not self.optional_shifts:
            return self
        other = self.with_clock_stopped().replace(optional_shifts=(), shift_decisions=())
        vars(other).update(demand=self.demand)
        return other

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self)

    @cached_property
    def sourcing(self) -> Sourcing:
        return sourcing_of(self)

    @cached_property
    def shelf(self) -> Shelf:
        return Shelf(self, self.calendar)

    @property
    def on_hand(self) -> dict[str, float]:
        """By product: what can ship today. Stock that is held or too old is not on hand."""
        return self.shelf.on_hand

    @cached_property
    def demand(self) -> Demand:
        return Demand(self, self.calendar, self.sourcing, self.shelf)

    @cached_property
    def component_supply(self) -> ComponentSupply:
        return ComponentSupply(self, self.calendar, self.sourcing)

    @cached_property
    def semi_finished(self) -> SemiFinished:
        return SemiFinished(self)

    @cached_property
    def resource_supply(self) -> ResourceSupply:
        return ResourceSupply(self, self.calendar, self.sourcing)
