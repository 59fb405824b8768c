"""Stage 1 as a linear model. With its setups it is the textbook MIP; without, the LP for quantities."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lotline.linear import LinearModel
from lotline.solving.weekly.problem import BOUGHT, Flags, Floats, Ints, Problem

COARSE = 2000  # lots over the horizon; with more, rounding to whole ones costs next to nothing


class WeeklyModel(LinearModel):
    """Stock may be kept from a cheap customer for a dearer one here, which the evaluator's count does not do.

    So the optimum is a floor for a plan's cost, until `serve_at_once` closes that difference.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self.problem = problem
        stocks, sources = problem.stocks, problem.sources
        self.owner = np.repeat(np.arange(problem.products), np.diff(stocks.first_class))  # of each class
        self.coarse = stocks.top < COARSE
        self.due, penalty = self._own_demand_and_penalty()
        self.lots = self.columns(sources.lot_cost[:, None], sources.pinned, sources.most)
        # Stock on hand is in two parts: up to the safety stock, where it saves shortfall, and beyond.
        self.safe = self.columns(np.outer(stocks.holding - stocks.shortfall, stocks.weight), 0, stocks.safety)
        self.spare = self.columns(np.outer(stocks.holding, stocks.weight))
        self.late = self.columns(np.outer(penalty, stocks.weight), 0, self.due.cumsum(axis=1))
        self.offset = float(stocks.shortfall @ stocks.safety @ stocks.weight)
        self.expiring = np.isfinite(stocks.expiry["sold"])
        self.waste = np.zeros(self.expiring.shape, dtype=np.int64)  # a column only where `expiring`
        self.waste[self.expiring] = self.columns(stocks.expiry["lot_value"][self.expiring])
        self._carry_stock()
        self._write_off()
        self._fit_capacity()
        self._fit_components()

    def _own_demand_and_penalty(self) -> tuple[Floats, Floats]:
        """By penalty, where the problem's classes take in all dearer demand too."""
        stocks = self.problem.stocks
        due = np.diff(stocks.demand, axis=0, prepend=0)
        due[stocks.first_class[:-1]] = stocks.demand[stocks.first_class[:-1]]
        by_product = np.split(stocks.extra_penalty, stocks.first_class[1:-1])
        return np.maximum(due, 0), np.concatenate([extra[::-1].cumsum()[::-1] for extra in by_product])

    def _carry_stock(self) -> None:
        net_demand = np.diff(self.problem.stocks.need, axis=1, prepend=0)
        balance = self.rows(net_demand, net_demand)
        self.add(balance[self.problem.sources.product], self.lots)
        self.add(balance[self.expiring], self.waste[self.expiring], -1)
        for rows, columns, sign in [
            (balance, self.safe, -1),
            (balance, self.spare, -1),
            (balance[self.owner], self.late, 1),
        ]:
            self.add(rows, columns, sign)
            self.add(rows[:, 1:], columns[:, :-1], -sign)

    def _write_off(self) -> None:
        """Of the supply that has ended, no more is kept than could be sold."""
        if self.expiring.any():
            stocks = self.problem.stocks
            self._add_kept(self.rows(upper=(stocks.expiry["sold"] - stocks.need)[self.expiring]))

    def _add_kept(self, expiring_rows: Ints) -> None:
        """Add to a row for each `expiring` cell the supply that has ended by then, less all waste and the `need`.

        That is the net stock less the supply that has not ended, so a row is only as long as the shelf life.
        """
        product_of = self.problem.sources.product
        ended = self.problem.stocks.expiry["ended"]
        rows = np.zeros_like(self.waste)
        rows[self.expiring] = expiring_rows
        self.add(expiring_rows, self.safe[self.expiring])
        self.add(expiring_rows, self.spare[self.expiring])
        self.add(rows[self.owner][self.expiring[self.owner]], self.late[self.expiring[self.owner]], -1)
        for week in range(self.problem.weeks):
            source, later = np.nonzero((self.expiring & (ended < week))[product_of, week:])
            self.add(rows[product_of[source], week + later], self.lots[source, week], -1)

    def _write_off_no_more(self) -> None:
        """Nothing is thrown away early, to save holding or room. It takes a binary for each `expiring` cell."""
        if not self.expiring.any():
            return
        stocks = self.problem.stocks
        sold = stocks.expiry["sold"][self.expiring]
        wasting = self.columns(np.zeros(len(sold)), 0.0, 1.0, whole=True)
        allowed = self.rows(upper=np.zeros(len(sold)))
        self.add(allowed, self.waste[self.expiring])
        self.add(allowed, wasting, sold - stocks.top[np.nonzero(self.expiring)[0]])
        all_sold = self.rows(lower=-stocks.need[self.expiring])
        self._add_kept(all_sold)
        self.add(all_sold, wasting, -sold)

    def _fit_capacity(self) -> None:
        stocks, sources = self.problem.stocks, self.problem.sources
        self.made = sources.line != BOUGHT
        self.capacity = self.rows(upper=self.problem.capacity)
        self._take_hours(self.lots, sources.lot_hours)
        for stock in (self.safe, self.spare):
            self.add(self.capacity[-1], stock, stocks.space[:, None])

    def _take_hours(self, columns: Ints, hours: Floats) -> None:
        """Each of a source's columns takes so many hours of its line, and of its crews and tools."""
        sources = self.problem.sources
        self.add(self.capacity[sources.line[self.made]], columns[self.made], hours[self.made, None])
        for rows, amounts in zip(sources.staff.T, sources.staff_amount.T, strict=True):
            self.add(self.capacity[rows], columns, (amounts * hours)[:, None])

    def _fit_components(self) -> None:
        """Neither a level nor the use of a shared component passes its limit. Both add up over the weeks."""
        problem, sources = self.problem, self.problem.sources
        limited = problem.stocks.ceiling < problem.stocks.top[:, None]
        ceilings = np.zeros(limited.shape, dtype=np.int64)
        ceilings[limited] = self.rows(upper=problem.stocks.ceiling[limited])
        short = limited & (problem.stocks.ceiling <= problem.stocks.need)  # whatever is made, so none is in stock
        self.upper[self.safe[short]] = self.upper[self.spare[short]] = 0
        source, use = np.nonzero((sources.product[:, None] == problem.users) & self.made[:, None])
        for week in range(problem.weeks):
            ours = limited[sources.product, week]
            self.add(ceilings[sources.product[ours], week, None], self.lots[ours, : week + 1])
            scarce = week < sources.use_weeks[use]
            rows = self.capacity[sources.resource[use[scarce]], week, None]
            self.add(rows, self.lots[source[scarce], : week + 1], sources.use[use[scarce], None])

    def add_shifts(self, whole: bool) -> None:
        self.shifts = self.problem.shifts.model.add_to(self, self.capacity, whole)

    def complete_mip(self) -> None:
        """Quantities of many small lots stay fractional and are rounded down afterwards, as is usual."""
        self._limit_backlog_growth()
        self._add_setups()
        self._write_off_no_more()
        self.add_shifts(whole=True)
        self.whole[self.lots[self.coarse[self.problem.sources.product]]] = True

    def in_weeks_of_demand(self) -> tuple[LinearModel, Floats]:
        """And each column's unit. MIP solvers find far better plans so than with quantities of thousands of lots."""
        stocks, units = self.problem.stocks, np.ones(len(self.cost))
        weekly = np.where(self.coarse, 1.0, stocks.top / self.problem.weeks)[:, None]
        units[self.lots], units[self.late] = weekly[self.problem.sources.product], weekly[self.owner]
        units[self.safe] = units[self.spare] = weekly
        units[self.waste[self.expiring]] = weekly[np.nonzero(self.expiring)[0], 0]
        return self.scaled(units, self.capacity), units  # capacity keeps the solver's tolerance in hours

    def whole_lots(self, values: Floats) -> Floats:
        """From a solution of the MIP. Rounding down always fits."""
        lots = np.floor(values[self.lots] + 1e-5)
        return np.where((values[self.setups] > 0.5) & (lots >= self.problem.sources.least), lots, 0.0)

    def _limit_backlog_growth(self) -> None:
        """A customer's backlog grows by no more than its demand in the week."""
        growth = self.rows(upper=self.due[:, 1:])
        self.add(growth, self.late[:, 1:])
        self.add(growth, self.late[:, :-1], -1)

    def _add_setups(self) -> None:
        """A source that is used pays its setup, and supplies from its least to its most."""
        sources = self.problem.sources
        self.setups = self.columns(sources.setup_cost[:, None], sources.pinned > 0, sources.most > 0, whole=True)
        self._take_hours(self.setups, sources.setup_hours)
        for limit, sign in [(sources.most, 1), (sources.least, -1)]:
            rows = self.rows(upper=np.zeros_like(limit))
            self.add(rows, self.lots, sign)
            self.add(rows, self.setups, -sign * limit)

    def count_in_whole_lots(self, products: Flags) -> None:
        """Between two whole levels, charge a mix of their costs: a level cannot sit on the bend between them."""
        stocks = self.problem.stocks
        # Waste may be a part of a lot, and then moves the bends.
        whole = products[:, None] & ~np.logical_or.accumulate(self.expiring, axis=1)
        for safety in (False, True):
            bend = stocks.need + safety * stocks.safety
            past = bend - np.floor(bend)
            concerned = whole & (stocks.safety > 0) if safety else whole
            cut = concerned & (past > 0.01) & (past < 0.99) & (bend > 0)
            # (what is missing below the bend) × (1 − past) + (what is held above it) × past ≥ past × (1 − past)
            rows = np.zeros(bend.shape, dtype=np.int64)
            rows[cut] = self.rows(((past - safety * stocks.safety) * (1 - past))[cut])
            self.add(rows[cut], self.spare[cut], past[cut])
            self.add(rows[cut], self.safe[cut], (past - safety)[cut])
            self.add(
                rows[self.owner][cut[self.owner]], self.late[cut[self.owner]], (1 - past[self.owner])[cut[self.owner]]
            )

    def serve_at_once(self) -> None:
        """No stock while demand waits, as the evaluator counts it. It takes a binary for each product and week."""
        stocks = self.problem.stocks
        short = self.columns(0.0, 0.0, stocks.need > 0, whole=True)
        waiting, most_stock = (
            self.rows(upper=np.zeros_like(stocks.need)),
            np.maximum(stocks.top[:, None] - stocks.need, 0),
        )
        self.add(waiting[self.owner], self.late)
        self.add(waiting, short, -np.maximum(stocks.need, 0))
        held = self.rows(upper=most_stock)
        self.add(held, self.safe)
        self.add(held, self.spare)
        self.add(held, short, most_stock)

    def add_inventory_cuts(self, reach: int) -> None:
        """The (l, S) inequalities over spans of up to `reach` weeks, for backlog and again for safety stock."""
        for length in range(1, min(reach, self.problem.weeks - 1) + 1):
            self._cover_span(length, safety=False)
            if self.problem.stocks.safety.any():
                self._cover_span(length, safety=True)

    def _cover_span(self, length: int, safety: bool) -> None:
        """Until a span's first setup, its demand comes from the stock before it, or is missing at a count."""
        stocks, product = self.problem.stocks, self.problem.sources.product
        spans, due = self.problem.weeks - length, np.maximum(np.diff(stocks.need, axis=1), 0)
        targets = sliding_window_view(stocks.safety, length + 1, axis=1)
        # Where the safety stock falls within the span, what it frees serves demand too.
        covered = targets[..., 1:].sum(axis=2) + (targets[..., 0] - targets.min(axis=2))
        rows = self.rows(stocks.need[:, length:] - stocks.need[:, :spans] - safety * covered)
        self.add(rows, self.spare[:, :spans])
        if not safety:
            self.add(rows, self.safe[:, :spans])
        ahead = np.zeros(rows.shape)
        for step in reversed(range(length)):
            weeks = slice(1 + step, 1 + step + spans)
            ahead = ahead + due[:, step : step + spans]
            self.add(rows[product], self.setups[:, weeks], ahead[product])
            self.add(rows[self.owner], self.late[:, weeks])
            if safety:
                self.add(rows, self.safe[:, weeks], -1)


def textbook_model(problem: Problem, in_order: bool = False) -> WeeklyModel:
    """The MIP with no cuts. With `in_order`, stock is never kept from a customer who waits."""
    model = WeeklyModel(problem)
    model.complete_mip()
    if in_order:
        model.serve_at_once()
    return model


def exact_model(problem: Problem) -> WeeklyModel:
    """The MIP whose optimum is the evaluator's, with all the cuts that help to prove it."""
    model = textbook_model(problem, in_order=True)
    model.add_inventory_cuts(reach=3)
    model.count_in_whole_lots(model.coarse)
    return model
