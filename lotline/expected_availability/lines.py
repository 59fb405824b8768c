"""What is the same about the lines in every draw: their hours, and where and when a product is worth a run."""

import numpy as np

from lotline.evaluate.result import Grid
from lotline.expected_availability.course import LOOK_AHEAD, Course, Index, next_day_with, open_hours
from lotline.model.tolerances import ONE_UNIT
from lotline.solving.schedule.stockouts import stockout_prices

FURTHEST = 42  # days of demand; a product that is not worth a run when it is so far behind never is
HALVINGS = 8


class Lines:
    """Arrays are [product, line], [day, line] or [day, product]. One more line, with no hours, stands for none."""

    def __init__(self, course: Course, safety: Grid, sigmas: Grid) -> None:
        plant, days, made = course.plant, course.days, course.made
        self.codes = tuple(plant.line)
        number = {line: n for n, line in enumerate(self.codes)}
        self.can = np.zeros((len(safety), len(self.codes) + 1), dtype=bool)
        self.rates = np.ones(self.can.shape)
        self.setups, self.least, costs = np.zeros((3, *self.can.shape))
        for row, routes in enumerate(plant.sourcing.routes.values()):
            for line, route in routes.items():
                at = row, number[line]
                self.rates[at], self.setups[at], self.least[at] = route.rate, route.setup_hours, route.min_lot
                self.can[at], costs[at] = True, route.setup_cost
        self.open = np.column_stack([*(open_hours(plant, line, days) for line in self.codes), np.zeros(days)])
        self.idle = np.column_stack([*(course.idle_hours(line)[:days] for line in self.codes), np.zeros(days)])
        self.mixing = self._mixing_hours(course)  # for one unit's bulk
        # An hour of changeover is an hour of the crew, so it prices an hour of work too.
        self.hour_costs = costs.sum(axis=0) / np.maximum(self.setups.sum(axis=0), 1e-9) * self.setups.any(axis=0)
        for line, row_of_line in plant.line.items():  # unless the plant says what one costs
            if row_of_line.overtime_cost is not None:
                self.hour_costs[number[line]] = row_of_line.overtime_cost

        most, line_of, hours = np.zeros_like(made), np.full(made.shape, -1), self.can * 1e-9 * self.rates
        hours[:, -1] = 1e-30
        for (row, line), daily in course.output.items():
            line_of[row, daily > most[row]] = number[line]
            most[row] = np.maximum(most[row], daily)
            hours[row, number[line]] += daily.sum()
        self.home: Index = hours.argmax(axis=1)  # by product: the line that makes most of it, else its fastest
        # A product changes on one line a day: that of the day's largest run, else of its next.
        runs_on = np.where(made > 0, np.arange(made.shape[1]), next_day_with(made))[:, :days]
        self.line: Index = np.take_along_axis(np.column_stack([line_of, self.home]), runs_on, axis=1).T.copy()
        self.other = self._other_line()
        self.planned, self.aside = most[:, :days].T.copy(), (made - most)[:, :days].T.copy()
        self.unsupplied = (course.net_at_release - made)[
            :, :days
        ].T.copy()  # the day's closing stock, were nothing made that day

        penalties = course.demand.penalties
        self.penalty = np.where(penalties > 0, penalties, penalties.max(axis=0)).min(axis=0)  # of those who wait first
        self._stockout = stockout_prices(plant, plant.product, sigmas)
        ahead = np.arange(days)[:, None] + np.arange(LOOK_AHEAD)
        self.pace = course.wanted[:, ahead].mean(axis=2).T + 1e-9  # units a day
        # [product, day, days ahead]: the stock until the next run
        path = np.where(ahead < next_day_with(made)[:, :days, None], course.net_at_release[:, ahead], np.inf)
        self.lacking = np.maximum(safety[:, None] - path.min(axis=2), 0).T.copy()  # under the safety stock, as planned
        lowest = course.net_at_release[:, ahead].min(axis=2)
        self.lacking_soon = np.maximum(safety[:, None] - lowest, 0).T.copy()  # despite runs
        price = costs[np.arange(len(safety)), self.line]
        if plant.settings.change_cost is not None:
            price = (price + plant.settings.change_cost) / 2
        self.trigger = self._trigger(course, path, safety, price.T)

    def _mixing_hours(self, course: Course) -> Grid:
        """A bulk that several lines can make is shared among them by what each could make of it."""
        plant = course.plant
        rows = {product: row for row, product in enumerate(plant.product)}
        hours = np.zeros(self.can.shape)
        open_hours = self.open.sum(axis=0) + 1e-9
        for product in plant.semi_finished.takes:
            for bulk, each in plant.semi_finished.within(product).items():
                theirs = open_hours * self.can[rows[bulk]]
                if theirs.any() and product not in plant.semi_finished:
                    hours[rows[product]] += each * theirs / (theirs @ self.rates[rows[bulk]])
        return hours

    def _other_line(self) -> Index:
        """Of a product's other lines, the one with the most idle hours."""
        room = np.where(self.can, self.idle.sum(axis=0) + 1, 0)
        ranked = np.argsort(-room, axis=1)
        other = np.where(self.line == ranked[:, 0], ranked[:, min(1, len(self.codes))], ranked[:, 0])
        return np.where(self.can[np.arange(len(room)), other], other, len(self.codes))

    def _trigger(self, course: Course, path: Grid, safety: Grid, price: Grid) -> Grid:
        """How far behind its course a product must be for a run out of turn to save more than its `price`."""
        shortfall = np.array([row.shortfall for row in course.plant.sourcing.terms.values()])
        path, level = path.astype(np.float32), safety.astype(np.float32)[:, None, None]

        def cost(behind: Grid) -> Grid:
            stock = path - behind.astype(np.float32)[..., None]
            waiting, below = np.maximum(-stock, 0).sum(axis=2), np.clip(level - stock, 0, level).sum(axis=2)
            out = self._stockout[:, None] * (stock <= -ONE_UNIT).sum(axis=2)
            return np.asarray(self.penalty[:, None] * waiting + shortfall[:, None] * below + out) / 7

        low, high = np.zeros(price.shape), FURTHEST * self.pace.T
        limit = cost(low) + price
        for _ in range(HALVINGS):
            pays = cost(middle := (low + high) / 2) > limit
            low, high = np.where(pays, low, middle), np.where(pays, middle, high)
        return high.T.copy()
