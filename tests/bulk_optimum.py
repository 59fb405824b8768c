"""The least weekly cost of a small plant with semi-finished products, by a MIP that shares no code with the solvers."""

import math

from ortools.linear_solver.pywraplp import Solver

from lotline.model.recipes import usage
from tests.bulk_plants import random_bulk_plant


def provable_plant(seed, levels):
    """A random plant that `least_cost` can take: it starts on a Monday, and has no release days or storage limit."""
    plant = random_bulk_plant(seed, levels, awkward_calendar=False, storage=False, schedule_weeks=0)
    return plant.replace(
        products=tuple(row._replace(release_days=None, safety_stock=row.safety_stock or 0) for row in plant.products)
    )


def least_cost(plant):
    return _Model(plant).solve()


class _Model:
    def __init__(self, plant):
        self.plant = plant
        self.weeks = range(plant.calendar.weeks)
        self.solver = Solver.CreateSolver("SCIP")
        self.costs = []
        self.most = 20 * (sum(row.quantity for row in (*plant.forecasts, *plant.orders, *plant.stock)) + 100)
        self.made = {(product, week): 0 for product in plant.product for week in self.weeks}
        self.bought = dict(self.made)
        self._make()
        self._buy()
        for product in plant.product:
            self._count(product)
        for row in plant.components:
            early = [week for week in self.weeks if 7 * week < row.lead_time_days]
            self.solver.Add(self.solver.Sum([self._used(row.component, week) for week in early]) <= row.stock)

    def solve(self):
        self.solver.Minimize(self.solver.Sum(self.costs))
        assert self.solver.Solve() == Solver.OPTIMAL
        return self.solver.Objective().Value()

    def _supply(self, source, setup_cost, least, most, multiple):
        """A quantity and whether there is any."""
        quantity = multiple * self.solver.IntVar(0, math.inf, "") if multiple else self._amount()
        chosen = self.solver.BoolVar("")
        self.solver.Add(quantity >= least * chosen)
        self.solver.Add(quantity <= min(most, self.most) * chosen)
        self.costs.append(setup_cost * chosen + source.premium * quantity)
        return quantity, chosen

    def _make(self):
        sourcing = self.plant.sourcing
        for line, products in sourcing.products_on.items():
            for week, open_hours in enumerate(self.plant.calendar.capacity[line].tolist()):
                hours = []
                for product in products:
                    route = sourcing.routes[product][line]
                    whole = product not in self.plant.semi_finished
                    limits = (
                        route.min_lot * whole,
                        open_hours * route.rate,
                        sourcing.terms[product].lot_multiple * whole,
                    )
                    quantity, chosen = self._supply(route, route.setup_cost, *limits)
                    hours.append(route.setup_hours * chosen + quantity / route.rate)
                    self.made[product, week] += quantity
                self.solver.Add(self.solver.Sum(hours) <= open_hours)

    def _buy(self):
        for product, deals in self.plant.sourcing.deals.items():
            multiple = self.plant.sourcing.terms[product].lot_multiple
            for deal in deals.values():
                for week in self.weeks[deal.lead_weeks :]:
                    quantity, _ = self._supply(deal, deal.order_cost, deal.min_order, deal.max_order, multiple)
                    self.bought[product, week] += quantity

    def _used(self, code, week):
        return sum(recipe.get(code, 0) * self.made[user, week] for user, recipe in usage(self.plant).items())

    def _count(self, product):
        """Stock is kept by its age in weeks. Only bulk perishes here, and it has no receipts."""
        add = self.solver.Add
        row = self.plant.product[product]
        terms = self.plant.sourcing.terms[product]
        penalties, daily = self.plant.demand.classes[product]
        arrivals = self.plant.demand.opening_supply[product].reshape(-1, 7).sum(axis=1).tolist()
        oldest = math.inf if row.shelf_life_days is None else row.shelf_life_days // 7
        stock = []
        late = [0] * len(penalties)
        for week in self.weeks:
            before = [self.made[product, week] + self.bought[product, week] + arrivals[week], *stock]
            stock = [self._amount() for _ in before]
            served = [self._amount() for _ in late]
            for had, left in zip(before, stock, strict=True):
                add(left <= had)
            add(sum(before) - sum(stock) == self._used(product, week) + sum(served))
            for rank, penalty in enumerate(penalties.tolist()):
                waiting = self._amount()
                add(waiting == late[rank] + float(daily[rank, 7 * week : 7 * week + 7].sum()) - served[rank])
                late[rank] = waiting
                self.costs.append(penalty * waiting)
            short = self.solver.BoolVar("")
            add(self.solver.Sum(late) <= float(daily.sum()) * short)
            add(sum(stock) <= self.most * (1 - short))
            if len(stock) > oldest:
                self.costs.append(row.unit_cost * stock.pop())
            below = self._amount()
            add(below >= row.safety_stock - sum(stock))
            self.costs.append(terms.holding * sum(stock) + terms.shortfall * below)

    def _amount(self):
        return self.solver.NumVar(0, math.inf, "")
