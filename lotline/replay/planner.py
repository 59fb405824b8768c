"""Lotline's side: the whole pipeline each Monday, the schedule again each day, and sales by thresholds."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from lotline.explain.appraisal import Appraisal
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import Downtime
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection import Projection, project
from lotline.projection.progress import dispatch
from lotline.replanning.carry_over import carry_over
from lotline.replay.ledger import Reserves
from lotline.replay.morning import Morning
from lotline.selling.sellable import Position, in_view, positions
from lotline.solving import pipeline
from lotline.solving.budget import Budget
from lotline.solving.stages import solve_schedule

DAILY_SHARE = 0.2  # of a weekly plan's budget, for a day's new schedule


class Planner:
    """Without `daily`, a week's schedule is made again only for a special order."""

    reads_books = True

    def __init__(self, budget: Budget, daily: bool = True, safety_stocks: Mapping[str, float] | None = None) -> None:
        self._budget, self._daily, self._safety_stocks = budget, daily, safety_stocks
        self._in_force: tuple[Plant, Plan] | None = None
        self.first: Appraisal | None = None  # of the first plan
        self._projection: Projection
        self._positions: dict[int | str, dict[str, Position]] = {}  # this morning's, by protection

    def decide(self, morning: Morning) -> Plan | None:
        plant, previous = self._carried(morning)
        budget = replace(self._budget, seed=1000 * self._budget.seed + morning.day)
        plan = pipeline.make_plan(plant, budget, previous=previous) if morning.begins_week or not previous else previous
        if morning.new_orders or (self._daily and _works_soon(morning)):
            plan = solve_schedule(plant, plan, budget.part(DAILY_SHARE), previous=previous)
        self._projection, self._positions = project(in_view(plant), plan), {}
        if plan is previous:
            return None
        self._in_force, self.first = (plant, plan), self.first or Appraisal(plant, plan)
        return plan

    def thresholds(self, protection: int | str) -> Reserves:
        """As the sales desk works them out, from this morning's plant and plan."""

        def reserves(product: str, spare: float) -> Callable[[str], float] | None:
            if protection not in self._positions:
                self._positions[protection] = positions(self._projection, protection=protection)
            position = self._positions[protection][product]
            if spare >= sum(position.protected_by_customer.values()) + sum(row.quantity for row in position.orders):
                return None
            position = _at_close(position)
            return lambda customer: sum(position.threshold(customer)[1:])

        return reserves

    def _plant(self, morning: Morning) -> Plant:
        plant = morning.plant
        if not plant.settings.schedule_weeks:
            plant = plant.with_settings(schedule_weeks=1)  # the lines need clock times to work to
        if (given := self._safety_stocks) is not None:
            plant = plant.replace(
                products=tuple(row._replace(safety_stock=given[row.product]) for row in plant.products)
            )
        return plant

    def _carried(self, morning: Morning) -> tuple[Plant, Plan | None]:
        """This morning's plant, and the plan in force carried over to it."""
        plant = self._plant(morning)
        if self._in_force is None:
            return plant, None
        made_from, plan = self._in_force
        floor = dispatch(plant, Plan(runs=(*morning.begun, *morning.waiting)))
        counted = dict.fromkeys(plant.product, plant.calendar.start)
        carried = carry_over(plant, plan, made_from, floor, counted, {row[:3] for row in morning.placed})
        return _settled(*carried, morning.busy)


def _settled(plant: Plant, previous: Plan, busy: Iterable[Downtime]) -> tuple[Plant, Plan]:
    """The factory finishes what it has begun, to the unit, so a new plan must leave it the time for that."""
    calendar, runs, closed = plant.calendar, list(previous.runs), []
    for row in busy:
        begun = [
            n
            for n, run in enumerate(runs)
            if run.line == row.line and run.start < calendar.moment_of(calendar.hour_of(row.end))
        ]
        for n in begun:
            runs[n] = runs[n]._replace(fixed=runs[n].fixed or "frozen")
        ends = runs[begun[-1]].end.astimezone(calendar.zone).replace(tzinfo=None) if begun else row.start
        if ends < row.end:
            closed.append(row._replace(start=ends))
    return plant.replace(downtime=(*plant.downtime, *closed)), previous.replace(runs=tuple(runs))


def _works_soon(morning: Morning) -> bool:
    """Today or tomorrow: a day's runs are frozen by the schedule of the day before."""
    calendar = morning.outlook.plant.calendar
    span = calendar.day_hours[[morning.day, morning.day + 2]]
    return any(hours.between(*span) for hours in calendar.open.values())


def _at_close(position: Position) -> Position:
    """At the day's end, when its demand has come and its supply is in stock. That supply still ends the window."""
    ahead = np.arange(len(position.supply)) > 0
    return replace(
        position,
        on_hand=position.on_hand + position.supply[0],
        supply=np.where(ahead, position.supply, np.minimum(position.supply, 2 * UNIT_NOISE)),
        orders=[order for order in position.orders if order.due_date > position.today],
        forecasts={customer: daily * ahead for customer, daily in position.forecasts.items()},
    )
