"""Current practice, each Monday: deal out the month's quantities, and order each line's runs."""

import heapq
import math
from itertools import pairwise

import numpy as np

from lotline.evaluate.result import Grid
from lotline.model.calendar import OfferedShift
from lotline.model.plan import ExtraShift, Run
from lotline.model.plant import Plant
from lotline.model.sourcing import Route
from lotline.model.tolerances import HOUR_NOISE
from lotline.replay.morning import Morning
from lotline.replay.practice.month import Need
from lotline.solving.schedule.timing import Wanted, time_runs

SMALLEST_RUN = 0.5  # hours; nobody changes over for less just to fill a line


class Week:
    """Deals lowest stock-to-forecast ratio first, as far as each line's hours go, and those of crews and tools."""

    def __init__(self, morning: Morning, expected: Grid, needs: dict[str, Need], shifts_below: float) -> None:
        self._shifts_below = shifts_below
        self._floor, self._row, self._needs = morning.floor, morning.outlook.row, needs
        day, sunday = morning.day, morning.day // 7 * 7 + 7
        self._stock = morning.in_store - morning.backlog + morning.supply[:, day:sunday].sum(axis=1)
        # What is made this week ships only after its hold, so the stock must also last for that long.
        for product, terms in morning.outlook.plant.shelf.terms.items():
            row = self._row[product]
            self._stock[row] -= expected[row, sunday : sunday + terms.release_days].sum()
        self._this_week = expected[:, day:sunday].sum(axis=1)
        # A special order in this week weighs in full, and one in the next by half.
        self._rate = np.maximum(self._this_week / (sunday - day), expected[:, day : day + 14].mean(axis=1)) + 1e-9
        self._opening_days = self._stock / self._rate
        self._urgent_days = sunday - day
        self._left = {product: need.left for product, need in needs.items()}
        self._free = {line: hours.total for line, hours in self._floor.calendar.open.items()}
        self._staff_hours = _staff_hours(self._floor)
        self._staff_used = dict.fromkeys(self._staff_hours, 0.0)
        self._dealt: dict[str, dict[str, float]] = {line: {} for line in self._free}
        self._space = np.array([terms.storage_per_unit for terms in self._floor.sourcing.terms.values()])

    def runs(self) -> list[Run]:
        self._deal()
        # Good sequences beat the mean changeover, and the hours that they save are dealt too.
        for line, dealt in self._dealt.items():
            running = sum(quantity / self._floor.sourcing.routes[p][line].rate for p, quantity in dealt.items())
            changing = changeover_hours(self._floor, line, self._sequence(line))
            self._free[line] = self._floor.calendar.open[line].total - running - changing
        self._deal()
        if self._open_shifts():
            self._deal()
        wanted = {line: [Wanted(p, dealt[p]) for p in self._sequence(line)] for line, dealt in self._dealt.items()}
        return [run for line, rows in wanted.items() for run in time_runs(self._floor, line, rows, 1, fit=True)]

    @property
    def extra_shifts(self) -> tuple[ExtraShift, ...]:
        return self._floor.calendar.extra_shifts()

    def _open_shifts(self) -> bool:
        """For what would end the week too low, the cheapest hours first, while at least half a shift is wanted."""
        calendar, opened = self._floor.calendar, list[ExtraShift]()
        lacking = dict.fromkeys(self._free, 0.0)  # hours
        for product, left in self._left.items() if self._floor.optional_shifts else ():
            row, routes = self._row[product], self._needs[product].routes
            low = self._this_week[row] + self._shifts_below * self._rate[row] - self._stock[row]
            if routes and (quantity := min(left, low)) >= 1:
                setup = 0 if product in self._dealt[routes[0].line] else routes[0].setup_hours
                lacking[routes[0].line] += setup + quantity / routes[0].rate
        for line in (line for line, hours in lacking.items() if hours):
            shifts = [shift for shift in calendar.offered[line] if shift.begin >= calendar.start_hour]
            shifts = [shift for shift in shifts if shift[:2] not in calendar.decisions]
            added = calendar.hours_added(line, *np.reshape([shift[2:4] for shift in shifts], (-1, 2)).T).tolist()
            useful = [(shift.cost / hours, shift, hours) for shift, hours in zip(shifts, added, strict=True) if hours]
            for _, shift, hours in sorted(useful):
                if lacking[line] - self._free[line] >= hours / 2 and self._is_manned(shift, opened):
                    opened.append(calendar.extra_shift(shift))
                    self._free[line] += hours
        if opened:
            self._floor = self._floor.with_shifts(opened)
            self._staff_hours = _staff_hours(self._floor)
        return bool(opened)

    def _is_manned(self, shift: OfferedShift, opened: list[ExtraShift]) -> bool:
        """Whether opening it as well adds hours of each crew that its line always needs."""
        supply = self._floor.resource_supply
        needed = [resource for resource in supply.scarce if supply.least(resource, shift.line)]
        if not needed:
            return True
        before = _staff_hours(self._floor.with_shifts(opened))
        after = _staff_hours(self._floor.with_shifts([*opened, self._floor.calendar.extra_shift(shift)]))
        return all(after[resource] > before[resource] + HOUR_NOISE for resource in needed)

    def _staff_left(self, resource: str) -> float:
        return self._staff_hours[resource] - self._staff_used[resource]

    def _deal(self) -> None:
        queue = [(self._days_of_stock(product), product) for product, left in self._left.items() if left >= 1]
        heapq.heapify(queue)
        while queue:
            _, product = heapq.heappop(queue)
            if any(self._give(route) for route in self._needs[product].routes) and self._left[product] >= 1:
                heapq.heappush(queue, (self._days_of_stock(product), product))

    def _give(self, route: Route) -> bool:
        product, line, row = route.product, route.line, self._row[route.product]
        multiple, already = self._floor.sourcing.terms[product].lot_multiple, product in self._dealt[line]
        setup, least = (0, multiple) if already else (route.setup_hours, max(multiple, route.min_lot))
        left, lot = self._left[product], self._needs[product].lot
        wanted = math.ceil(max(least, left if left < 1.25 * lot else lot) / multiple - 1e-9) * multiple
        needs = self._floor.resource_supply.needs_of(line, product)
        hours = min([self._free[line], *(self._staff_left(resource) / amount for resource, amount in needs.items())])
        fits = min((hours - setup) * route.rate, self._room(row))
        quantity = math.floor(min(wanted, fits) / multiple + 1e-9) * multiple
        if quantity < (least if already else max(least, min(wanted, SMALLEST_RUN * route.rate))):
            return False
        self._dealt[line][product] = self._dealt[line].get(product, 0) + quantity
        self._free[line] -= setup + quantity / route.rate
        for resource, amount in needs.items():
            self._staff_used[resource] += amount * (setup + quantity / route.rate)
        self._left[product] -= quantity
        self._stock[row] += quantity
        return True

    def _room(self, row: int) -> float:
        """How many more units the store can take by the week's end."""
        if not (limit := self._floor.settings.storage_limit) or not self._space[row]:
            return math.inf
        closing = self._stock - self._this_week
        return float(max(0, limit - self._space @ np.maximum(closing, 0)) / self._space[row] + max(0, -closing[row]))

    def _days_of_stock(self, product: str) -> float:
        return float(self._stock[self._row[product]] / self._rate[self._row[product]])

    def _sequence(self, line: str) -> list[str]:
        """What is out of stock, then what will be this week, then the rest; each part by short changeovers."""
        order: list[str] = []
        for low, high in pairwise((-math.inf, 1, max(1, self._urgent_days), math.inf)):
            part = [product for product in self._dealt[line] if low <= self._opening_days[self._row[product]] < high]
            order += short_tour(self._floor, line, order[-1] if order else self._floor.line[line].current_product, part)
        return order


def _staff_hours(floor: Plant) -> dict[str, float]:
    """This week's, by crew or tool."""
    supply = floor.resource_supply
    return {resource: float(supply.weekly_hours(resource)[0]) for resource in supply.needs}


def changeover_hours(plant: Plant, line: str, products: list[str]) -> float:
    order = [plant.line[line].current_product, *products]
    return sum(plant.sourcing.changeover(line, *pair).minutes for pair in zip(order, products, strict=False)) / 60


def short_tour(plant: Plant, line: str, current: str | None, products: list[str]) -> list[str]:
    """Nearest neighbour, then each product moved to its cheapest place, in minutes of changeover."""
    at = {product: n for n, product in enumerate(plant.sourcing.products_on[line])}
    between = plant.sourcing.changeover_matrix(line)[:, :, 0].tolist()
    opening = {product: plant.sourcing.changeover(line, current, product).minutes for product in products}

    def minutes(before: str | None, after: str | None) -> float:
        if after is None:
            return 0.0
        return opening[after] if before is None else between[at[before]][at[after]]

    tour: list[str] = []
    left = list(products)
    while left:
        tour.append(left.pop(min(range(len(left)), key=lambda n: minutes(tour[-1] if tour else None, left[n]))))
    for product in list(tour):
        tour.remove(product)
        gaps = zip([None, *tour], [*tour, None], strict=True)
        added = [minutes(before, product) + minutes(product, after) - minutes(before, after) for before, after in gaps]
        tour.insert(added.index(min(added)), product)
    return tour
