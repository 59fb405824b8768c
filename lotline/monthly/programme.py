"""The linear programme: what to make and buy in each period, with stock, backlog and optional shifts."""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from lotline.linear import Ints, LinearModel, load_model, new_highs
from lotline.model.periods import week_label
from lotline.model.sourcing import Deal, Route
from lotline.monthly.frame import Frame
from lotline.monthly.hours import Hours
from lotline.monthly.result import Grid

LAST_WAIT_WEEKS = 13  # for which demand that still waits at the end is charged besides
LEAST_HOLDING = 1e-3  # share of the median; stock that is free to hold would be built for no reason
USUAL_PENALTY = 30  # times the holding cost, where a product has no penalty
LOAD_STEPS = 4  # in which a line's hours get dearer, so that like lines are loaded alike
# Tie-breaks, as shares of the least that an hour's output costs to hold for a week. None pays for a day in stock.
DEARER_SOURCE = 2e-2
FULLER_LINE = 1e-3
LEEWAY = 1e-7  # share by which the first solve's figures may be missed, so that rounding leaves them feasible
STINT = 20_000  # simplex iterations between two looks at the clock


class Solution(NamedTuple):
    """Each grid has a column for each period."""

    made: Grid  # by product
    bought: Grid  # by product
    by_deal: Grid
    hours: Grid  # by route, with setups
    surplus: Grid  # by product: stock above the safety stock at each count
    ahead: Grid  # the part of that which was made or bought for later periods


def _run(highs: highspy.Highs, go_on: Callable[[], bool]) -> Grid | None:
    highs.run()
    while highs.getModelStatus() == highspy.HighsModelStatus.kIterationLimit:
        if not go_on():
            return None
        highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"The monthly programme ended as {highs.getModelStatus().name}")
    return np.maximum(highs.getSolution().col_value, 0)


class Programme(LinearModel):
    """Stock is built ahead only where later regular hours do not suffice, so a dearer line is no reason for it."""

    def __init__(self, frame: Frame, hours: Hours, setups: Grid) -> None:
        """`setups` has each product's lots in each period."""
        super().__init__()
        self._frame = frame
        self._hours = hours
        self._plant = frame.plant
        self.deals = tuple(deal for own in self._plant.sourcing.deals.values() for deal in own.values())
        self._deal_product = np.array([frame.row[deal.product] for deal in self.deals], dtype=np.int64)
        self._holding = self._holding_costs()
        self._hour_value = min((self._holding[hours.product] * hours.rate).tolist(), default=1.0)
        self._unit_hours = self._hours_for_one(setups)
        self._add_stock()
        self._add_making()
        self._add_buying()
        self._add_line_hours()
        self._add_resource_hours()
        self._add_semi_finished()
        self._add_components()
        self._add_room()
        self.cost = self.cost / np.median(self._holding)

    def solve(self, go_on: Callable[[], bool] = lambda: True, as_targets: bool = False) -> Solution | None:
        """None if `go_on` says no before the end. Making nothing is feasible, so there is always an answer.

        The horizon is first planned for itself. No more may then wait in it, nor safety stock be lower, for the
        sake of later demand. With `as_targets`, it uses no more of what a weekly plan would not pay for.
        """
        highs = new_highs(simplex_iteration_limit=STINT, simplex_dual_edge_weight_strategy=1)
        load_model(highs, self)
        near = self._frame.edges[1:] <= self._frame.horizon_days
        if near.any() and not near.all():
            later = np.append(self._backlog[:, ~near], self._safe[:, ~near])
            highs.changeColsCost(len(later), later, np.zeros(len(later)))
            values = _run(highs, go_on)
            if values is None:
                return None
            capped = self._backlog[:, near].ravel()
            if as_targets:
                capped = np.append(capped, self._too_dear_for_a_target())
            most = np.minimum(values[capped] * (1 + LEEWAY), self.upper[capped])
            highs.changeColsBounds(len(capped), capped, self.lower[capped], most)
            safe = self._safe[:, near].ravel()
            least = np.minimum(values[safe] * (1 - LEEWAY), self.upper[safe])
            highs.changeColsBounds(len(safe), safe, least, self.upper[safe])
            highs.changeColsCost(len(later), later, self.cost[later])
            highs.clearSolver()  # from the start, the dual simplex is many times quicker than going on from here
        values = _run(highs, go_on)
        return None if values is None else self._solution(values)

    def _too_dear_for_a_target(self) -> Ints:
        """The horizon's purchases, dearer lines and shifts that cost more than missing a target until its end.

        A target that rested on them would be met from other products' hours instead.
        """
        frame = self._frame
        hours = self._hours
        sourcing = self._plant.sourcing
        weeks_left = (frame.horizon_days - frame.edges[:-1]) / 7
        saving = np.maximum(np.array([terms.shortfall for terms in sourcing.terms.values()]) - self._holding, 0)
        sources: tuple[Route | Deal, ...] = (*hours.routes, *self.deals)
        offers = []  # columns, with a unit's or an hour's cost, and what it saves in a week
        for source, columns in zip(sources, (*self._made, *self._bought), strict=True):
            usual = sourcing.routes[source.product] or sourcing.deals[source.product]
            extra = source.premium - min(other.premium for other in usual.values())
            offers.append((columns, extra, saving[frame.row[source.product]]))
        hourly = saving[hours.product] * hours.rate
        for (line, cost), (_, columns) in zip(hours.offers, self._opened, strict=True):
            offers.append((columns, cost, min(hourly[hours.line == line].tolist(), default=0.0)))
        dear = [columns[(weeks_left > 0) & (cost > saves * weeks_left)] for columns, cost, saves in offers]
        return np.concatenate([np.zeros(0, dtype=np.int64), *dear])

    def _solution(self, values: Grid) -> Solution:
        made = np.zeros(self._frame.shape)
        np.add.at(made, self._hours.product, values[self._made])
        bought = np.zeros(self._frame.shape)
        np.add.at(bought, self._deal_product, values[self._bought])
        surplus = np.maximum(values[self._safe] + values[self._surplus] - self._frame.safety, 0)
        # Stock that was there anyway was not built ahead.
        ahead = np.zeros_like(surplus)
        before = np.zeros(len(surplus))
        for period in range(surplus.shape[1]):
            before = np.minimum(surplus[:, period], before + made[:, period] + bought[:, period])
            ahead[:, period] = before
        return Solution(made, bought, values[self._bought], values[self._made] * self._unit_hours, surplus, ahead)

    def _holding_costs(self) -> Grid:
        holding = np.array([terms.holding for terms in self._plant.sourcing.terms.values()])
        usual = np.median(holding[holding > 0]) if holding.any() else 1.0
        return np.where(holding > 0, holding, LEAST_HOLDING * usual)

    def _penalties(self) -> Grid:
        """By product: the mean over its demand."""
        penalties = USUAL_PENALTY * self._holding
        for row, classes in enumerate(self._plant.demand.classes.values()):
            units = classes.daily.sum(axis=1)
            if classes.penalties @ units > 0:
                penalties[row] = classes.penalties @ units / units.sum()
        return penalties

    def _hours_for_one(self, setups: Grid) -> Grid:
        """By route: a unit bears its part of a lot's setup. A slack period's lots are at least half the usual size."""
        hours = self._hours
        lots = self._frame.by_period(self._frame.wanted) / setups
        usual = lots.sum(axis=1) / np.maximum((lots > 0).sum(axis=1), 1)
        lots = np.where(lots > 0, np.maximum(lots, usual[:, None] / 2), usual[:, None])[hours.product]
        terms = self._plant.sourcing.terms
        least = np.array([max(route.min_lot, terms[route.product].lot_multiple) for route in hours.routes])
        lots = np.maximum(lots, least[:, None])
        # A product with no demand is made for its safety stock alone.
        lots = np.where(usual[hours.product, None] > 0, lots, np.maximum(lots, self._frame.safety[hours.product]))
        return np.asarray(1 / hours.rate[:, None] + hours.setup[:, None] / lots)

    def _add_stock(self) -> None:
        """Stock up to the safety stock, stock above it, and backlog, with the rows that carry them on."""
        frame = self._frame
        weeks = frame.days / 7
        penalties = self._penalties()
        shortfall = np.array([terms.shortfall for terms in self._plant.sourcing.terms.values()])
        shortfall = np.minimum(shortfall, penalties)  # no stock is kept back from a waiting customer
        waits = weeks.copy()
        waits[-1] += LAST_WAIT_WEEKS
        safe = np.minimum(frame.safety, frame.most_stock)
        self._safe = self.columns(np.outer(self._holding - shortfall, weeks), upper=safe)
        self._surplus = self.columns(np.outer(self._holding, weeks), upper=frame.most_stock - safe)
        # Only customers can wait, and not the runs that use a semi-finished product.
        is_semi = np.array([product in self._plant.semi_finished for product in frame.products])
        may_wait = np.maximum(frame.at_counts(frame.sold), -frame.anyway)
        self._backlog = self.columns(np.outer(penalties, waits), upper=np.where(is_semi[:, None], may_wait, np.inf))
        change = np.diff(frame.anyway, axis=1, prepend=0)
        self._balance = self.rows(change, change)
        for columns, sign in ((self._safe, 1), (self._surplus, 1), (self._backlog, -1)):
            self.add(self._balance, columns, sign)
            self.add(self._balance[:, 1:], columns[:, :-1], -sign)

    def _price(self, source: Route | Deal) -> float:
        """A unit's cost above the product's dearest line. Among sources up to that, price only breaks ties."""
        sourcing = self._plant.sourcing
        routes = sourcing.routes[source.product].values()
        deals = sourcing.deals[source.product].values()
        premiums = [route.premium for route in routes] or [deal.premium for deal in deals]
        dearest = max(premiums)
        cheapest = min([*premiums, *(deal.premium for deal in deals)])
        step = self._holding[self._frame.row[source.product]]
        if routes:
            step = self._hour_value / max(route.rate for route in routes)
        if source.premium > dearest or (routes and isinstance(source, Deal) and source.premium == dearest):
            return float(source.premium - dearest + 2 * DEARER_SOURCE * step)
        return float(DEARER_SOURCE * step * (source.premium - cheapest) / (dearest - cheapest or 1))

    def _add_making(self) -> None:
        hours = self._hours
        prices = np.array([self._price(route) for route in hours.routes])
        self._made = self.columns(prices[:, None], upper=hours.allowed / self._unit_hours)
        self.add(self._balance[hours.product], self._made, -1)

    def _add_buying(self) -> None:
        """A purchase arrives on the first day of a week."""
        frame = self._frame
        calendar = self._plant.calendar
        labels = [week_label(calendar.date_of(day)) for day in range(0, int(frame.edges[-1]), 7)]
        arrivals = np.maximum(7 * np.arange(len(labels)), calendar.start_day)
        periods = np.searchsorted(frame.edges, arrivals, side="right") - 1
        most = np.zeros((len(self.deals), len(frame.days)))
        for row, deal in enumerate(self.deals):
            last_day = self._plant.shelf.terms[deal.product].last_day_to_supply
            for week in range(deal.lead_weeks, len(labels)):
                units = self._plant.sourcing.orderable(deal, labels[week - deal.lead_weeks])
                if arrivals[week] <= last_day and units >= deal.min_order:
                    most[row, periods[week]] += units
        self._bought = self.columns(np.array([self._price(deal) for deal in self.deals])[:, None], upper=most)
        self.add(self._balance[self._deal_product], self._bought, -1)

    def _add_line_hours(self) -> None:
        hours = self._hours
        fits = self.rows(upper=np.zeros_like(hours.open))
        self.add(fits[hours.line], self._made, self._unit_hours)
        for step in range(LOAD_STEPS):
            self.add(fits, self.columns(step * FULLER_LINE * self._hour_value, upper=hours.open / LOAD_STEPS), -1)
        self._opened: list[tuple[str, Ints]] = []
        for (line, cost), offered in hours.offers.items():
            opened = self.columns(cost + LOAD_STEPS * FULLER_LINE * self._hour_value, upper=offered)
            self.add(fits[line], opened, -1)
            self._opened.append((hours.lines[line], opened))

    def _add_resource_hours(self) -> None:
        """A crew has more hours only as far as its lines' optional shifts are opened."""
        hours = self._hours
        supply = self._plant.resource_supply
        for row, resource in enumerate(hours.resources):
            users = np.flatnonzero(hours.amounts[row])
            fits = self.rows(upper=hours.resource_open[row])
            self.add(fits, self._made[users], hours.amounts[row, users, None] * self._unit_hours[users])
            more = self.columns(0.0, upper=hours.resource_optional[row])
            self.add(fits, more, -1)
            paid = self.rows(upper=np.zeros(len(more)))
            self.add(paid, more)
            for line, opened in self._opened:
                self.add(paid, opened, -supply.most(resource, line))

    def _add_semi_finished(self) -> None:
        """What is used within its release days of a period's start must be made in the period before."""
        frame = self._frame
        for product, users in self._plant.semi_finished.users.items():
            balance = self._balance[frame.row[product]]
            early = np.minimum(frame.release_days[frame.row[product]] / frame.days, 1)
            early[0] = 0
            for user, each in users.items():
                made = self._made[self._hours.product == frame.row[user]]
                self.add(balance, made, each * (1 - early))
                self.add(balance[:-1], made[:, 1:], each * early[1:])

    def _add_components(self) -> None:
        """Within its lead time, no more of a component is used than is there or on its way."""
        supply = self._plant.component_supply
        edges = self._frame.edges
        # A weekly lot needs its components on its first day. A month may use what comes by its last.
        limits = supply.limit[:, np.where(self._frame.days <= 7, edges[:-1], edges[1:] - 1)]
        limited = np.isfinite(limits)
        fits = np.zeros(limits.shape, dtype=np.int64)
        fits[limited] = self.rows(upper=limits[limited])
        for route, made in zip(self._hours.routes, self._made, strict=True):
            for row, each in supply.recipes.get(route.product, {}).items():
                for period in range(limited[row].sum()):
                    self.add(fits[row, period], made[: period + 1], each)

    def _add_room(self) -> None:
        plant = self._plant
        if plant.settings.storage_limit:
            space = np.array([terms.storage_per_unit for terms in plant.sourcing.terms.values()])
            self._limit_stock(space, plant.settings.storage_limit)
        for name, tanks in plant.semi_finished.tanks.items():
            inside = np.array([plant.semi_finished.tanks_of.get(product) == name for product in self._frame.products])
            self._limit_stock(inside * 1.0, tanks.count * tanks.size)

    def _limit_stock(self, space: Grid, limit: float) -> None:
        """Stock that is there anyway may overfill the room. A plan must only not add to that."""
        rows = np.flatnonzero(space)
        fits = self.rows(upper=np.maximum(limit, space @ np.maximum(self._frame.anyway, 0)))
        self.add(fits, self._safe[rows], space[rows, None])
        self.add(fits, self._surplus[rows], space[rows, None])
