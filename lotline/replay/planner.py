"""Lotline's side: the whole pipeline each Monday, the schedule again each day, and sales by thresholds."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from lotline.evaluate import evaluate
from lotline.evaluate.result import Grid
from lotline.in_force.carry_over import carry_over
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import Downtime, Order
from lotline.projection.progress import dispatch
from lotline.replay.ledger import Reserves
from lotline.replay.morning import Morning
from lotline.selling.sellable import Position
from lotline.solving import pipeline
from lotline.solving.budget import Budget
from lotline.solving.schedule import schedule_lines

DAILY_SHARE = 0.2  # of a weekly plan's budget, for a day's new schedule


class Planner:
    """Without `daily`, a week's schedule is made again only for a special order."""

    reads_books = True

    def __init__(self, budget: Budget, daily: bool = True, safety_stocks: Mapping[str, float] | None = None) -> None:
        self._budget, self._daily, self._safety_stocks = budget, daily, safety_stocks
        self._in_force: tuple[Plant, Plan] | None = None
        self._view: _SalesView

    def decide(self, morning: Morning) -> Plan | None:
        if not (morning.begins_week or morning.new_orders or (self._daily and _works_today(morning))):
            return None
        plant, previous = self._carried(morning)
        budget = replace(self._budget, seed=1000 * self._budget.seed + morning.day)
        if morning.begins_week or previous is None:
            plan = pipeline.make_plan(plant, budget, previous=previous)
        else:
            plan = schedule_lines(plant, previous, budget.part(DAILY_SHARE), previous=previous)
        self._in_force, self._view = (plant, plan), _SalesView(plant, plan, morning.day // 7 * 7)
        return plan

    def thresholds(self, protection: int | str) -> Reserves:
        return lambda product, day: self._view.reserves(product, day, protection)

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
    sourcing, plant = plant.sourcing, plant.replace(downtime=(*plant.downtime, *closed))
    vars(plant)["sourcing"] = sourcing
    return plant, previous.replace(runs=tuple(runs))


def _works_today(morning: Morning) -> bool:
    calendar = morning.outlook.plant.calendar
    return any(hours.between(*calendar.day_hours[morning.day : morning.day + 2]) for hours in calendar.open.values())


class _SalesView:
    """What the sales desk knows from the latest plan and its inputs."""

    def __init__(self, plant: Plant, plan: Plan, monday: int) -> None:
        evaluation = evaluate(plant, plan)
        self._plant, self._monday, self._row = plant, monday, evaluation.row
        self._priorities = {row.customer: row.priority for row in plant.customers}
        # Sales count on a weekly lot only by its week's end.
        produced, later = evaluation.produced.copy(), slice(7 * plan.schedule_weeks, None)
        produced[:, later] = np.roll(produced[:, later], 6, axis=1)
        self._supply = produced + evaluation.purchased + evaluation.received
        self._orders: dict[str, list[Order]] = defaultdict(list)
        for order in plant.orders:
            self._orders[order.product].append(order)
        self._forecasts: dict[str, dict[str, Grid]] = defaultdict(dict)
        for (product, customer), daily in plant.demand.forecast_left.items():
            self._forecasts[product][customer] = daily

    def reserves(self, product: str, day: int, protection: int | str) -> dict[int, float]:
        """At the end of `day`, the window's first. Its supply is in stock by then, and its demand has come."""
        first = day - self._monday
        today, supply = self._plant.calendar.date_of(first), self._supply[self._row[product], first:]
        ahead = np.arange(len(supply)) > 0
        position = Position(
            today,
            on_hand=0,
            protection=Position(today, 0, protection, supply, {}).window,
            supply=supply * ahead,
            priorities=self._priorities,
            planned=True,
            orders=[order for order in self._orders[product] if order.due_date > today],
            forecasts={customer: daily[first:] * ahead for customer, daily in self._forecasts[product].items()},
        )
        sums = {priority: position.threshold(priority) for priority in set(self._priorities.values())}
        return {priority: row.promised + row.held_back + row.protected for priority, row in sums.items()}
