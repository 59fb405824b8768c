"""One line's scheduled weeks as a CP-SAT model of sequence and quantities, on the plan's cost.

Each day is a circuit through the products that the line changes to. The setup carries over midnight, and so may a
changeover. Stock is counted in seconds of the line's output, so the bound is exact but for a second's worth of each
product. It covers every schedule that changes to a product at most once a day, which loses nothing unless a detour
through a third product is quicker or cheaper than a changeover. Lot multiples and minimum lots are left out: the bound
holds with them, but the model's schedule may then break them. Goods must not expire.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from lotline.solving.schedule.group import Group
from lotline.solving.schedule.track import Block

WINDOW = 3  # days whose changeovers are free together

Changeover = tuple[str | None, str]


class Day(NamedTuple):
    seconds: int  # open
    set_for: dict[str | None, cp_model.IntVar]  # at its start
    first: dict[Changeover, cp_model.IntVar]  # the first that ends in the day
    later: dict[Changeover, cp_model.IntVar]
    changed_to: dict[str, cp_model.IntVar]
    running_on: dict[str, cp_model.IntVar]  # seconds before the first changeover
    running: dict[str, cp_model.IntVar]  # seconds after a changeover
    begun: cp_model.IntVar  # seconds of the first changeover that lie in the day before


class ExactLine:
    """`group` has one line. All other supply is given, and its schedule is where CP-SAT starts."""

    def __init__(self, group: Group) -> None:
        [self.track] = group.tracks.values()
        self.group, self.model = group, cp_model.CpModel()
        self._edges = group.stock.edges(self.track)
        self._costs: list[cp_model.LinearExprT] = []
        self._days: dict[int, Day] = {}  # by count; those that have open hours
        set_for = {self.track.current: self.model.new_constant(1)}
        for count, (begin, end) in enumerate(pairwise(self._edges)):
            if begin < end:
                self._days[count], set_for = self._add_day(end - begin, set_for)
        self._add_hours()
        for product in self.track.products:
            self._add_stock(product)
        self.model.minimize(sum(self._costs))

    def solve(self, work: float) -> tuple[list[Block] | None, float]:
        """The best schedule and the proven bound, after about so many of CP-SAT's deterministic seconds.

        CP-SAT first finds the best quantities for the search's sequence. Half of the work then goes to a few days'
        changeovers at a time, and half to the whole model, which gives the bound.
        """
        taken = self._changeovers_of_search()
        counts = list(self._days)
        windows = [counts[first : first + WINDOW] for first in range(0, len(counts) - 1, WINDOW - 1)]
        turns = [([], work / 2), *((window, work / 2 / len(windows)) for window in windows), (counts, work / 2)]
        best = None
        for free, seconds in turns:
            model = self.model.clone()
            for count in set(counts) - set(free):
                for arc in self._arcs_of(count):
                    model.add(model.get_bool_var_from_proto_index(arc.index) == (arc.index in taken))
            for index, value in enumerate(best.response_proto.solution if best else ()):
                model.add_hint(model.get_int_var_from_proto_index(index), value)
            solver = cp_model.CpSolver()
            solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, seconds
            solver.parameters.linearization_level, solver.parameters.relative_gap_limit = 2, 1e-4
            found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
            if found and (best is None or solver.objective_value < best.objective_value):
                best = solver
                taken = {arc.index for count in counts for arc in self._arcs_of(count) if solver.value(arc)}
        return self._blocks(best) if best else None, solver.best_objective_bound

    def _arcs_of(self, count: int) -> list[cp_model.IntVar]:
        return [*self._days[count].first.values(), *self._days[count].later.values()]

    def _add_day(
        self, seconds: int, set_for: dict[str | None, cp_model.IntVar]
    ) -> tuple[Day, dict[str | None, cp_model.IntVar]]:
        """And what the line is set for at its end."""
        model, products = self.model, self.track.products
        first = {(old, new): model.new_bool_var("") for old in set_for for new in products if old != new}
        later = {(old, new): model.new_bool_var("") for old in products for new in products if old != new}
        changed_to = {product: model.new_bool_var("") for product in products}
        opening = {product: model.new_bool_var("") for product in products}
        closing: dict[str | None, cp_model.IntVar] = {product: model.new_bool_var("") for product in products}
        stays = {state: model.new_bool_var("") for state in set_for}
        unchanged = model.new_bool_var("")
        node = {product: n for n, product in enumerate(products, 1)}
        arcs = [(0, 0, unchanged), *((node[old], node[new], arc) for (old, new), arc in later.items())]
        for product, n in node.items():
            arcs += [(0, n, opening[product]), (n, 0, closing[product]), (n, n, ~changed_to[product])]
            model.add(opening[product] == sum(arc for (_, new), arc in first.items() if new == product))
            model.add_implication(unchanged, ~changed_to[product])
        model.add_circuit(arcs)
        for state, flag in set_for.items():
            model.add(flag == stays[state] + sum(arc for (old, _), arc in first.items() if old == state))
        at_end = {state: model.new_bool_var("") for state in dict.fromkeys([*set_for, *products])}
        for state, flag in at_end.items():
            model.add(flag == stays.get(state, 0) + closing.get(state, 0))
        running_on = {product: model.new_int_var(0, seconds, "") for product in products}
        running = {product: model.new_int_var(0, seconds, "") for product in products}
        for product in products:
            model.add(running_on[product] <= seconds * set_for.get(product, 0))
            model.add(running[product] <= seconds * changed_to[product])
        self._costs += [self.track.setup(*pair)[1] * arc for arcs in (first, later) for pair, arc in arcs.items()]
        begun = model.new_int_var(0, seconds * bool(self._days), "")
        return Day(seconds, set_for, first, later, changed_to, running_on, running, begun), at_end

    def _add_hours(self) -> None:
        days = list(self._days.values())
        for day, lent in zip(days, [*(day.begun for day in days[1:]), 0], strict=True):
            first, later = (sum(self.track.setup(*pair)[0] * arc for pair, arc in arcs.items()) for arcs in day[2:4])
            running_on = sum(day.running_on.values())
            self.model.add(running_on + first - day.begun + later + sum(day.running.values()) + lent <= day.seconds)
            self.model.add(day.begun <= first)
            over_midnight = self.model.new_bool_var("")
            self.model.add(day.begun == 0).only_enforce_if(~over_midnight)
            self.model.add(running_on == 0).only_enforce_if(over_midnight)

    def _add_stock(self, product: str) -> None:
        """Holding, shortfall and backlog at every count of the horizon. Stock serves the dearest demand first."""
        model, stock, route = self.model, self.group.stock, self.track.routes[product]
        row, units = stock.row[product], route.rate / 3600  # a second
        classes = np.flatnonzero(stock.demand[row].any(axis=0))
        due = np.diff(np.rint(stock.demand[row].cumsum(axis=0) / units), axis=0, prepend=0).astype(int)
        given = np.rint(stock.arrives[row].cumsum() / units).astype(int)
        unplanned = (given - due.sum(axis=1).cumsum()).tolist()
        most = int(self.track.end + given[-1] + due.sum())
        made: cp_model.LinearExprT = 0
        chances: cp_model.LinearExprT = 0  # how often the line has been set for the product
        before: list[cp_model.LinearExprT] = [0] * len(classes)
        for count, weight in enumerate(stock.weight * units):
            if day := self._days.get(count):
                chances = chances + day.changed_to[product] + (product == self.track.current)
                total = model.new_int_var(0, self._edges[count + 1], "")
                model.add(total == made + day.running_on[product] + day.running[product])
                made = total
            safety = round(stock.safety[row, count] / units)
            on_hand, below = model.new_int_var(0, most, ""), model.new_int_var(0, safety, "")
            late = [model.new_int_var(0, int(due[: count + 1, n].sum()), "") for n in classes]
            model.add_max_equality(on_hand, [made + unplanned[count], 0])
            model.add(on_hand - sum(late) == made + unplanned[count])
            model.add(below >= safety - on_hand)
            for n, now, earlier in zip(classes, late, before, strict=True):
                model.add(now <= earlier + int(due[count, n]))
                self._costs.append(weight * stock.penalty[row, n] * now)
            # These cuts say that whatever is missing stays so until the line is first set for the product.
            model.add(sum(late) >= max(0, -unplanned[count]) * (1 - chances))
            model.add(sum(late) + below >= max(0, safety - unplanned[count]) * (1 - chances))
            self._costs.append(weight * (stock.holding[row] * on_hand + stock.shortfall[row] * below))
            before = list(late)
        self._costs.append(route.premium * units * made)

    def _changeovers_of_search(self) -> set[int]:
        """The indices of their variables."""
        blocks = self.group.schedule[self.track.line]
        changes = defaultdict(list)
        for old, block in zip([self.track.current, *(block.product for block in blocks)], blocks, strict=False):
            if old != block.product:
                changes[int(np.searchsorted(self._edges, block.start, "right")) - 1].append((old, block.product))
        return {
            (self._days[count].later if n else self._days[count].first)[pair].index
            for count, pairs in changes.items()
            for n, pair in enumerate(pairs)
        }

    def _blocks(self, solver: cp_model.CpSolver) -> list[Block]:
        """Each day's runs from its start, rounded down to whole lots."""
        blocks = []
        for count, day in self._days.items():
            state = next(state for state, flag in day.set_for.items() if solver.value(flag))
            at = self._edges[count] - solver.value(day.begun)
            spells = [(state, at, solver.value(day.running_on[state]))] if state in day.running_on else []
            at += sum(seconds for _, _, seconds in spells)
            following = dict(pair for pair, arc in day.later.items() if solver.value(arc))
            new = next((new for (_, new), arc in day.first.items() if solver.value(arc)), None)
            while new is not None:
                at += self.track.setup(state, new)[0]
                spells.append((new, at, solver.value(day.running[new])))
                at += spells[-1][2]
                state, new = new, following.get(new)
            for product, start, seconds in spells:
                if lots := self.track.lots_within(product, seconds):
                    blocks.append(Block(product, lots, start))
        return blocks
