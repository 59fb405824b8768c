"""Lotline's side: the whole pipeline each Monday, the schedule again each day, and sales by thresholds."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lotline.evaluate import evaluate
from lotline.evaluate.result import Grid
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.records import Order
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
        self._plan: Plan | None = None
        self._view: _SalesView

    def decide(self, morning: Morning) -> Plan | None:
        if not (morning.begins_week or morning.new_orders or (self._daily and _works_today(morning))):
            return None
        plant, previous = self._plant(morning), self._previous(morning)
        budget = replace(self._budget, seed=1000 * self._budget.seed + morning.day)
        if morning.begins_week or previous is None:
            plan = pipeline.make_plan(plant, budget, previous=previous)
        else:
            plan = schedule_lines(plant, previous, budget.part(DAILY_SHARE), previous=previous)
        self._plan, self._view = plan, _SalesView(plant, plan, morning.day // 7 * 7)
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

    def _previous(self, morning: Morning) -> Plan | None:
        """The plan in force, less what is past."""
        if (plan := self._plan) is None:
            return None
        week_of, new_week = morning.plant.calendar.week_of, morning.begins_week
        weeks = plan.schedule_weeks - new_week
        return plan.replace(
            schedule_weeks=weeks,
            runs=tuple(run._replace(fixed=None) for run in morning.waiting),
            lots=tuple(lot for lot in plan.lots if week_of(lot.week) >= weeks),
            # This week's orders were placed on Monday, and are receipts now.
            purchases=tuple(row for row in plan.purchases if week_of(row.order_week) >= (0 if new_week else 1)),
            hour_values={line: (*values[1:], 0.0) if new_week else values for line, values in plan.hour_values.items()},
        )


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
