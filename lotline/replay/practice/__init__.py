"""Current practice, as a competent planner does it: monthly quantities, days of cover, lowest stock first."""

from lotline.model.plan import ExtraShift, Plan, Run
from lotline.model.records import Order
from lotline.replay.morning import Morning
from lotline.replay.outlook import ReplayHorizon
from lotline.replay.practice.month import Habits, Month
from lotline.replay.practice.week import Week
from lotline.safety_stock.sizing import days_of_cover
from lotline.solving.schedule.timing import Wanted, time_runs

__all__ = ["CurrentPractice", "Habits"]


class CurrentPractice:
    reads_books = False

    def __init__(self, outlook: ReplayHorizon, habits: Habits) -> None:
        self._outlook, self._habits = outlook, habits
        self._covers = days_of_cover(outlook.plant, habits.cover)
        self._expected = outlook.expected.copy()
        self._special = [order for order in outlook.plant.orders if order.kind == "special"]
        self._month: Month | None = None
        self._shifts: tuple[ExtraShift, ...] = ()  # this week's

    def decide(self, morning: Morning) -> Plan | None:
        if not (morning.begins_week or morning.new_orders):
            return None
        for order in morning.new_orders:
            self._take(order)
        runs = list(morning.waiting)
        self._book(runs, +1)
        if self._month is None or morning.day >= self._month.end:
            self._month = Month(morning, self._expected, self._covers, self._habits)
        if morning.begins_week:
            week = Week(morning, self._expected, self._month.needs, self._habits.shifts_below)
            runs, self._shifts = week.runs(), week.extra_shifts
        sunday = morning.day // 7 * 7 + 6
        for order in self._special if morning.begins_week else morning.new_orders:
            if morning.day <= self._due(order) <= sunday + 1:
                runs = self._pushed_in(morning, runs, order)
        self._book(runs, -1)
        return Plan(1, tuple(runs), purchases=tuple(self._month.purchases), extra_shifts=self._shifts)

    def _take(self, order: Order) -> None:
        self._special.append(order)
        self._expected[self._outlook.row[order.product], self._due(order)] += order.quantity
        if self._month and self._due(order) < self._month.end:
            need = self._month.needs[order.product]
            need.left, need.lot = need.left + order.quantity, max(need.lot, order.quantity)

    def _book(self, runs: list[Run], sign: int) -> None:
        """Take runs off the month's quantities, or give back those that are planned afresh."""
        if self._month:
            for run in runs:
                self._month.needs[run.product].left += sign * run.quantity

    def _pushed_in(self, morning: Morning, runs: list[Run], order: Order) -> list[Run]:
        """Where the order would be late, its product goes next on its line, and the week's last runs drop off."""
        row, due, calendar = self._outlook.row[order.product], self._due(order), self._outlook.plant.calendar
        ahead = slice(morning.day, due + 1)
        lacking = (self._expected[row, ahead] - morning.supply[row, ahead]).sum()
        lacking += morning.backlog[row] - morning.in_store[row]
        own = [run for run in runs if run.product == order.product]
        in_time = sum(run.quantity for run in own if calendar.hour_of(run.end) <= calendar.day_hours[due + 1])
        routes = self._month.needs[order.product].routes if self._month else []
        if lacking - in_time < 1 or not routes:
            return runs
        line = own[0].line if own else routes[0].line
        elsewhere = [run for run in runs if run.line != line]
        quantity = max(float(lacking), sum(run.quantity for run in own if run.line == line))
        rest = [Wanted(run.product, run.quantity) for run in runs if run.line == line and run not in own]
        floor = morning.floor.with_shifts(self._shifts)
        return [*elsewhere, *time_runs(floor, line, [Wanted(order.product, quantity), *rest], 1, fit=True)]

    def _due(self, order: Order) -> int:
        return max(self._outlook.plant.calendar.day_of(order.due_date), self._outlook.days.start)
