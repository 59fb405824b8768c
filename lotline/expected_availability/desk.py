"""The selling rule in each draw: who is served from the stock, and who waits."""

import numpy as np

from lotline.evaluate.result import Grid
from lotline.expected_availability.course import LOOK_AHEAD, Course, next_day_with
from lotline.model.protection import economic_days, within


class Reserves:
    """What must stay in stock at the end of each day, on the plan's course."""

    def __init__(self, course: Course, protection: int | str) -> None:
        demand, days, supply = course.demand, np.arange(course.days), course.released
        ahead = days[:, None] + 1 + np.arange(LOOK_AHEAD)  # the day's own demand has come by then
        until_supply = next_day_with(supply)[:, : course.days] - days
        window = np.full(until_supply.shape, protection) if isinstance(protection, int) else until_supply
        orders = demand.orders.sum(axis=0)[:, ahead]
        later = orders * (ahead - days[:, None] >= window[..., None])
        held_back = np.maximum(np.cumsum(later - supply[:, ahead], axis=2).max(axis=2), 0)
        self.orders = (within(orders, window - 1) + held_back).T  # [day, product]
        holding = np.array([row.holding for row in course.plant.sourcing.terms.values()])[:, None]
        week_left = 6 - (course.plant.calendar.start_day + days) % 7
        # [day, priority, product]: forecasts of this week, which the week's sales use up, and of later weeks
        self.this_week, self.later = np.zeros((2, course.days, *demand.penalties.shape))
        penalties = demand.penalties[..., None]
        for higher in range(len(penalties) - 1):
            forecast, lower = demand.forecasts[higher][:, ahead], slice(higher + 1, None)
            kept = window[None]
            if protection == "economic":
                kept = economic_days(until_supply, penalties[higher], penalties[lower], holding)
            soon = within(forecast, np.minimum(kept - 1, week_left))
            self.this_week[:, lower] += soon.transpose(2, 0, 1)
            self.later[:, lower] += (within(forecast, kept - 1) - soon).transpose(2, 0, 1)


class Desk:
    """Stock is [draw, product], and what waits is that for each priority."""

    def __init__(self, course: Course, reserves: Reserves, draws: int) -> None:
        self._demand, self._reserves = course.demand, reserves
        self.stock = np.tile(course.on_hand, (draws, 1))
        self._orders, self._others = np.zeros((2, len(course.demand.penalties), *self.stock.shape))

    def take(self, day: int, supply: Grid, surprise: Grid) -> None:
        self.stock += supply
        self._orders += self._demand.orders[:, None, :, day]
        self._others += self._demand.forecasts[:, None, :, day] * surprise

    def serve(self, day: int, unused: Grid) -> Grid:
        """What waits afterwards. `unused` is the share of the rest of the week's forecast that is not used up."""
        reserves = self._reserves
        for waiting in self._orders:
            self._sell(waiting, self.stock)
        for waiting, soon, later in zip(self._others, reserves.this_week[day], reserves.later[day], strict=True):
            self._sell(waiting, np.maximum(self.stock - soon * unused - (reserves.orders[day] + later), 0))
        return self._orders + self._others

    def write_off(self, ceiling: Grid) -> Grid:
        """The stock above it, which is too old for the next day."""
        lost = np.maximum(self.stock - np.maximum(ceiling, 0), 0)
        self.stock -= lost
        return lost

    def _sell(self, waiting: Grid, sellable: Grid) -> None:
        sold = np.minimum(waiting, sellable)
        waiting -= sold
        self.stock -= sold
