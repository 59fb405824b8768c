"""The lines that are re-planned for one product. Where many lines are linked, it is only the nearest of them."""

from collections import defaultdict
from datetime import datetime, time
from typing import NamedTuple

from lotline.explain.appraisal import Appraisal
from lotline.model.parts import rows_of
from lotline.model.plan import Lot, Plan, Run
from lotline.model.plant import Plant
from lotline.model.records import Downtime
from lotline.projection import Projection, project
from lotline.replanning.linked import around, on_lines, with_lines, within

MOST_PRODUCTS = 80  # on its lines. A line is added only while they stay within this


class Neighbourhood(NamedTuple):
    """A small plant with its share of the plan. What other lines make of its products stands there as receipts."""

    plant: Plant
    plan: Plan
    lines: set[str]  # the others are closed

    def rejoined(self, whole: Plan, changed: Plan) -> Plan:
        """The whole plan, with `changed` in place of this share."""
        purchases = (row for row in whole.purchases if row.product not in self.plant.product)
        shifts = [shift for shift in whole.extra_shifts if shift.line not in self.lines]
        shifts += [shift for shift in changed.extra_shifts if shift.line in self.lines]
        return with_lines(whole, self.lines, changed).replace(
            purchases=(*purchases, *changed.purchases), extra_shifts=tuple(sorted(shifts))
        )

    def projected(self, plant: Plant, whole: Plan) -> Projection:
        """Its products on the whole `plant`, exactly as a projection of all products has them."""
        if len(self.lines) < len(self.plant.lines):
            plant = plant.replace(**rows_of(plant, self.plant.product))
            return project(plant, within(whole, plant, True))
        part = self.plant.replace(**rows_of(plant, self.plant.product, ["orders"]))
        return project(part, within(whole, part, True))

    def as_planned(self, plant: Plant, whole: Plan) -> Appraisal:
        """Before any change."""
        return Appraisal(self.plant, self.plan, projection=self.projected(plant, whole))


def neighbourhood(plant: Plant, plan: Plan, product: str) -> Neighbourhood:
    """The product's own lines, and those that can best take work off them.

    Where they share the store, a crew, bulk or a scarce component with other lines, it has all that are linked.
    """
    own = set(plant.sourcing.routes[product])
    if not own:
        part = around(plant, plan, product)
        return Neighbourhood(part, within(plan, part, True), set(part.line))
    part, share, lines = on_lines(plant, plan, product, _with_relief(plant, plan, own))
    return _with_others_closed(part, share, lines)


def _with_relief(plant: Plant, plan: Plan, own: set[str]) -> set[str]:
    """Adds lines one by one: each time the one that could take over most hours from those chosen so far."""
    routes = plant.sourcing.routes
    products_on = plant.sourcing.products_on
    hours: dict[tuple[str, str], float] = defaultdict(float)
    made: list[Run | Lot] = [*plan.runs, *plan.lots]
    for row in made:
        if route := routes.get(row.product, {}).get(row.line):
            hours[row.line, row.product] += row.quantity / route.rate
    lines = set(own)
    while True:
        products = {code for line in lines for code in products_on[line]}
        relief: dict[str, float] = defaultdict(float)
        for code in sorted(products):
            for other in routes[code].keys() - lines:
                relief[other] += sum(hours[line, code] for line in sorted(lines))
        fitting = [line for line in sorted(relief) if len(products.union(products_on[line])) <= MOST_PRODUCTS]
        if not fitting:
            return lines
        lines.add(max(fitting, key=relief.__getitem__))


def _with_others_closed(part: Plant, plan: Plan, lines: set[str]) -> Neighbourhood:
    """They are full of work that the part does not show, so a solver must not use them."""
    others = [line for line in part.line if line not in lines]
    if not others:
        return Neighbourhood(part, plan, lines)
    calendar = part.calendar
    first, last = (datetime.combine(calendar.date_of(day), time()) for day in (-1, calendar.days + 1))
    part = part.replace(
        downtime=(*part.downtime, *(Downtime(line, first, last) for line in others)),
        optional_shifts=tuple(row for row in part.optional_shifts if row.line not in others),
        shift_decisions=tuple(row for row in part.shift_decisions if row.line in lines),
    )
    shifts = tuple(shift for shift in plan.extra_shifts if shift.line in lines)
    return Neighbourhood(part, plan.replace(extra_shifts=shifts), lines)
