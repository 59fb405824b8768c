"""Current practice, as a competent planner does it: monthly quantities, days of cover, lowest stock first."""

from collections import defaultdict
from dataclasses import replace

from lotline.model.plan import ExtraShift, Plan, Run
from lotline.model.records import Order
from lotline.replay.morning import Morning
from lotline.replay.outlook import ReplayHorizon
from lotline.replay.practice.mixing import WEEKS, with_mixing
from lotline.replay.practice.month import Habits, Month
from lotline.replay.practice.week import Week
from lotline.safety_stock.sizing import stocks_by_cover
from lotline.solving.schedule.timing import Wanted, time_runs

__all__ = ["CurrentPractice", "Habits"]


class CurrentPractice:
    reads_books = False

    def __init__(self, outlook: ReplayHorizon, habits: Habits) -> None:
        self._outlook, self._habits = outlook, habits
        self._covers = stocks_by_cover(outlook.plant, habits.cover)
        self._expected = outlook.expected.copy()
        self._special = [order for order in outlook.plant.orders if order.kind == "special"]
        self._month: Month | None = None
        self._shifts: tuple[ExtraShift, ...] = ()  # this week's

    def decide(self, morning: Morning) -> Plan | None:
        if not (morning.begins_week or morning.new_orders):
            return None
        for order in morning.new_orders:
            self._take(order)
        semi = self._outlook.plant.semi_finished
        runs = [run for run in morning.waiting if run.product not in semi]  # batches follow from the rest
        self._book(runs, +1)
        if self._month is None or morning.day >= self._month.end:
            self._month = Month(morning, self._expected, self._covers, self._habits)
        if morning.begins_week:
            runs = self._weeks_runs(morning, self._month, [run for run in runs if run.product in semi.takes])
        sunday = morning.day // 7 * 7 + 6
        for order in self._special if morning.begins_week else morning.new_orders:
            if morning.day <= self._due(order) <= sunday + 1:
                runs = self._pushed_in(morning, runs, order)
        if semi.products:
            runs = with_mixing(morning, [*self._bulk_for_sale(morning), *runs], self._shifts, self._habits.least_use)
        self._book(runs, -1)
        return Plan(
            WEEKS if semi.products else 1,
            tuple(runs),
            purchases=tuple(self._month.purchases),
            extra_shifts=self._shifts,
        )

    def _weeks_runs(self, morning: Morning, month: Month, left_over: list[Run]) -> list[Run]:
        """The runs that are `left_over` from last week have their bulk in the tanks, and go first."""
        supply = morning.supply.copy()
        for run in left_over:
            supply[self._outlook.row[run.product], morning.day] += run.quantity
        self._book(left_over, -1)
        week = Week(replace(morning, supply=supply), self._expected, month.needs, self._habits.shifts_below)
        runs = week.runs()
        self._shifts = week.extra_shifts
        self._book(left_over, +1)
        return [*left_over, *runs]

    def _bulk_for_sale(self, morning: Morning) -> list[Run]:
        """What its own customers want for the rest of the week is mixed first, on its fastest line."""
        plant = self._outlook.plant
        wanted: dict[str, list[Wanted]] = defaultdict(list)
        for product in plant.semi_finished.products:
            row = self._outlook.row[product]
            week = slice(morning.day, morning.day // 7 * 7 + 7)
            lacking = self._expected[row, week].sum() + morning.backlog[row] - morning.supply[row, week].sum()
            routes = plant.sourcing.routes[product].values()
            if routes and lacking - morning.in_store[row] >= 1:
                line = max(routes, key=lambda route: route.rate).line
                wanted[line].append(Wanted(product, float(lacking - morning.in_store[row])))
        floor = morning.floor.with_shifts(self._shifts) if wanted else plant
        return [run for line, own in wanted.items() for run in time_runs(floor, line, own, 1, fit=True)]

    def _take(self, order: Order) -> None:
        self._special.append(order)
        self._expected[self._outlook.row[order.product], self._due(order)] += order.quantity
        if (
            self._month
            and self._due(order) < self._month.end
            and order.product not in self._outlook.plant.semi_finished
        ):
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
