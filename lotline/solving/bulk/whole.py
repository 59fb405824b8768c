"""Solving the whole plant's weekly model: around the finished goods of a plan, or freely."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np

from lotline.evaluate import evaluate
from lotline.linear import load_model, new_highs
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.safety_targets import safety_targets
from lotline.model.sourcing import Route
from lotline.solving.budget import Meter
from lotline.solving.bulk.model import WholeModel, most_worth_having
from lotline.solving.bulk.plants import apart
from lotline.solving.free_shifts import free_shifts, settled_shifts
from lotline.solving.openings import opening_of
from lotline.solving.steering import steered
from lotline.solving.weekly.groups import split, weekly_supplies
from lotline.solving.weekly.problem import Floats, Problem
from lotline.solving.weekly.stage import shifts_of, unavoidable_cost

FINE_LOTS = 2**17  # into which a semi-finished product's whole need is divided, at least
LEAST_LOTS = 1e-6  # of those; less is what a solver leaves behind
SMALL = 400  # setups up to which the whole MIP is tried
GAP = 1e-4
FAIR_GAP = 0.01
FAIR_NODES = 10  # after which a solution counts as fair, whatever its gap
STEP_SECONDS = 3e-5  # nominal, for each open setup, between two of the solver's calls back
COLUMN_SECONDS = 4e-6  # nominal, to set a model up


class Solved(NamedTuple):
    lots: Floats | None
    bound: float = 0.0


class WholePlant:
    """The weeks after `plan.schedule_weeks`. The plan's runs, and what it buys for their weeks, are given."""

    def __init__(self, plant: Plant, plan: Plan, previous: Plan | None = None) -> None:
        calendar = plant.calendar
        first_week = plan.schedule_weeks
        begins = calendar.day_hours[7 * first_week]
        free = [shift for shift in free_shifts(plant, plant.line, previous) if not first_week or shift.begin >= begins]
        early = tuple(row for row in plan.purchases if calendar.week_of(row.arrival_week) < first_week)
        self._given = plan.replace(lots=(), purchases=early, extra_shifts=tuple(settled_shifts(plant, plan, free)))
        self._plant = plant.under(self._given)
        self._settled = evaluate(self._plant, self._given)
        safety = dict(zip(plant.product, self._settled.safety_stock.tolist(), strict=True))
        highest = safety | {
            product: safety[product] + max(row.by_week.values())
            for product, row in plan.prebuild.items()
            if product in safety
        }
        most = most_worth_having(plant, highest)
        self._view = steered(_in_fine_lots(apart(self._plant), most, plant))
        counts = calendar.counts(first_week)
        first = sum(end <= 7 * first_week for _, end in counts)
        added = self._settled.produced + self._settled.purchased
        openings = {
            product: opening_of(self._view, product, counts, first, added[row] * (product not in plant.semi_finished))
            for product, row in self._settled.row.items()
        }
        # A group's tops follow from the safety stocks, so it is set up with larger ones than it then keeps.
        roomy = {product: highest[product] + most[product] for product in safety}
        used = self._settled.component_use.sum(axis=1)
        [self._group] = split(self._view, roomy, openings, first_week, whole=True, free=free, used=used)
        for row, product in enumerate(self._group.products):
            level = safety[product] * (product not in plant.semi_finished)
            prebuild = None if product in plant.semi_finished else plan.prebuild.get(product)
            targets = safety_targets(self._view, product, level, openings[product].ends, prebuild)
            self._group.problem.stocks.safety[row] = targets / self._view.sourcing.terms[product].lot_multiple
        self._finished = np.array([source.product not in plant.semi_finished for source in self._group.sources], bool)
        self._any_quantity = ~self._finished & [isinstance(source, Route) for source in self._group.sources]
        self._free_the_lots()
        self._anyway = self._stored_anyway()

    def lots_of(self, plan: Plan) -> Floats:
        """Those of its finished goods."""
        sources = self._group.problem.sources
        lots = self._group.lots_like(weekly_supplies(self._plant, plan.replace(runs=())))
        return np.clip(lots, sources.pinned, sources.most) * self._finished[:, None]

    def plan_of(self, lots: Floats) -> Plan:
        made, bought = self._group.supplies(lots)
        terms = self._plant.sourcing.terms
        bought = [row._replace(quantity=_whole(row.quantity, terms[row.product].lot_multiple)) for row in bought]
        return self._given.replace(
            lots=tuple(made),
            purchases=(*self._given.purchases, *(row for row in bought if row.quantity)),
            extra_shifts=shifts_of(self._view, [self._group], [lots]),
        )

    def feed(self, lots: Floats, meter: Meter) -> Floats | None:
        """These lots of finished goods with the cheapest semi-finished ones for them, if there are any."""
        finished = self._finished[:, None]
        sources = self._group.problem.sources
        model = self._model(
            pinned=np.where(finished, lots, sources.pinned), most=np.where(finished, lots, sources.most)
        )
        return self._solve(model, meter).lots

    def resize(self, lots: Floats, meter: Meter, optional: bool = False) -> Floats | None:
        """The best quantities of finished goods with no setups but those of these lots, rounded down.

        In a large plant all setups are first taken as made, which leaves little more than an LP. An `optional` answer
        is given up when the time is over.
        """
        sources = self._group.problem.sources
        finished = self._finished[:, None]
        most = np.where(finished, sources.most * (lots > 0), sources.most)
        # Without a minimum lot, a setup can be taken as made even for nothing.
        harmless = finished & (lots > 0) & (sources.least <= 1)
        options = [harmless]
        if sources.most.size > SMALL:
            options.insert(0, (finished | self._any_quantity[:, None]) & (most > 0))
        for made in options:
            model = self._model(most=most, least=np.where(harmless, sources.pinned, sources.least))
            model.lower[model.setups[made]] = 1
            model.whole[model.setups[made | (most == 0)]] = False
            model.whole[model.lots[self._finished]] = False
            model.whole[model.shifts] = False
            resized = self._solve(model, meter, optional=optional).lots
            if resized is not None:
                return np.where(resized >= sources.least, resized, 0.0)
        return None

    def search(self, start: Floats | None, meter: Meter) -> Solved:
        """The whole MIP. Its bound is for a plan that has no scheduled week."""
        model = self._model()
        model.serve_at_once()
        model.add_inventory_cuts(reach=3)
        solved = self._solve(model, meter, start, optional=True)
        if self._group.irregular.any():  # the model may see more waste than there is
            return Solved(solved.lots)
        beside = unavoidable_cost(self._view, [self._group], self._given.safety_stocks, self._given.prebuild)
        shifts = sum(shift.cost for shift in self._plant.calendar.extra_shifts())
        return solved._replace(bound=solved.bound + beside + shifts)

    def _free_the_lots(self) -> None:
        """What is made of a semi-finished product is no whole number, even of its fine lots."""
        sources = self._group.problem.sources
        free = self._any_quantity[:, None] & (sources.pinned == 0) & (sources.most > 0)
        sources.least[free] = 0
        sources.most[free] += 1

    def _stored_anyway(self) -> Floats:
        if not self._plant.settings.storage_limit:
            return np.zeros(0)
        idle = evaluate(self._plant, Plan(self._given.schedule_weeks))
        space = np.array([terms.storage_per_unit for terms in self._plant.sourcing.terms.values()])
        return space @ idle.week_end(idle.on_hand)

    def _model(self, **limits: Floats) -> WholeModel:
        problem: Problem = self._group.problem
        problem = problem._replace(sources=problem.sources._replace(**limits))  # type: ignore[arg-type]
        model = WholeModel(self._plant, self._group, problem, self._settled, self._anyway, self._given.prebuild)
        model.complete_mip()
        model.whole[model.lots[~self._finished]] = False
        return model

    def _solve(self, model: WholeModel, meter: Meter, start: Floats | None = None, optional: bool = False) -> Solved:
        """Unless `optional`, it outlasts its time until it has a fair solution. Its first may make nothing."""
        highs = new_highs(presolve="on", mip_rel_gap=GAP, mip_feasibility_tolerance=1e-7)
        load_model(highs, model)
        if start is not None:
            highs.setSolution(model.setups.size, model.setups.ravel(), (start.ravel() > 0).astype(float))
        if optional and not meter.budget.repeatable:
            highs.setOptionValue("time_limit", meter.left())
        open_setups = np.count_nonzero(model.lower[model.setups] < model.upper[model.setups])

        def look_up(event: Any) -> None:
            meter.count(STEP_SECONDS * open_setups)
            state = event.data_out
            has_tried = state.mip_node_count >= FAIR_NODES and state.mip_primal_bound < math.inf
            may_stop = optional or state.mip_gap <= FAIR_GAP or has_tried
            event.interrupt(meter.budget.cancelled() or (may_stop and not meter.left()))

        highs.cbMipInterrupt.subscribe(look_up)
        highs.run()
        info = highs.getInfo()
        meter.charge(COLUMN_SECONDS * len(model.cost))
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Solved(None)
        values = np.array(highs.getSolution().col_value)
        exact = values[model.lots]
        lots = np.where(self._finished[:, None], np.floor(exact + 1e-5), exact)
        return Solved(np.where((values[model.setups] > 0.5) & (lots > LEAST_LOTS), lots, 0.0), info.mip_dual_bound)


def _in_fine_lots(view: Plant, most: Mapping[str, float], plant: Plant) -> Plant:
    """Semi-finished products have no minimum, and a lot that is a power of two, so that whole units stay exact."""
    semi = plant.semi_finished

    def fine(product: str) -> float:
        return min(1.0, 2.0 ** math.floor(math.log2(max(most[product], 1e-3) / FINE_LOTS)))

    return view.replace(
        products=tuple(
            row._replace(min_lot=None, lot_multiple=fine(row.product)) if row.product in semi else row
            for row in view.products
        ),
        routings=tuple(row._replace(min_lot=None) if row.product in semi else row for row in view.routings),
    )


def _whole(quantity: float, multiple: float) -> float:
    return round(round(quantity / multiple) * multiple, 9)
