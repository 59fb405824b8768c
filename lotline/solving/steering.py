"""The prices by which solvers steer, where a cheap source can supply only a part of a product.

A plan's cost charges each unit its price above the cheapest source. A unit that waits at the horizon's end escapes
that charge, though it must be made later at the same price. So by cost alone, a supplier of one unit a week at half the
price would stop the lines. Solvers therefore see such a source as only a little cheaper than the main one.
"""

from collections import defaultdict
from typing import NamedTuple

from lotline.model.plant import Plant
from lotline.model.records import Routing, Subcontract
from lotline.model.sourcing import Deal, Route
from lotline.model.tolerances import UNIT_NOISE

SLIGHT = 0.05  # share of the cheapest price; a premium up to this is left as it is
LEAD_IN_WEEKS = 0.1  # of the mean penalty: by so much a cheap source stays ahead, which is less than a day's wait
MINOR = 0.25  # share of a product's need; where its lines make less, a dearer supplier is the main source


class MainSource(NamedTuple):
    premium: float  # as the plan's cost has it
    kept: float  # the share of that premium which solvers see


def steered(plant: Plant) -> Plant:
    """The plant as solvers see it; mostly the very same. Its rules are the same, and no plan costs more in it."""
    mains = _main_sources(plant)
    if not mains:
        return plant
    plant = plant.with_clock_stopped()
    return plant.replace(
        routings=tuple(_routing(plant, row, mains.get(row.product)) for row in plant.routings),
        subcontracts=tuple(_subcontract(plant, row, mains.get(row.product)) for row in plant.subcontracts),
    )


def _main_sources(plant: Plant) -> dict[str, MainSource]:
    """Of the products whose customers would be left waiting for a week or more, to save the main source's premium."""
    terms = plant.sourcing.terms
    spread = [
        product
        for product in plant.product
        if any(source.premium > SLIGHT * terms[product].cheapest for source in _sources(plant, product))
    ]
    if not spread:
        return {}
    needs = _needs(plant)
    loads = _loads(plant, needs)
    mains = {}
    for product in spread:
        premium = _main_premium(plant, product, needs[product], loads)
        if premium > SLIGHT * terms[product].cheapest:
            penalty = _mean_penalty(plant, product)
            if premium > penalty > 0:
                mains[product] = MainSource(premium, LEAD_IN_WEEKS * penalty / premium)
    return mains


def _sources(plant: Plant, product: str) -> list[Route | Deal]:
    """The cheapest first."""
    sources: list[Route | Deal] = [*plant.sourcing.routes[product].values(), *plant.sourcing.deals[product].values()]
    return sorted(sources, key=lambda source: source.premium)


def _needs(plant: Plant) -> dict[str, float]:
    """The units that are wanted over the horizon, beyond stock and receipts."""
    demand = plant.demand
    return {
        product: max(0.0, float(classes.daily.sum() - demand.opening_supply[product].sum() - plant.shelf.held[product]))
        for product, classes in demand.classes.items()
    }


def _loads(plant: Plant, needs: dict[str, float]) -> dict[str, float]:
    """Each line's hours, were each product made on its cheapest lines, in equal parts."""
    loads: dict[str, float] = defaultdict(float)
    for product, routes in plant.sourcing.routes.items():
        least = min((route.premium for route in routes.values()), default=0.0)
        cheapest = [route for route in routes.values() if route.premium == least]
        for route in cheapest:
            loads[route.line] += needs[product] / len(cheapest) / route.rate
    return loads


def _main_premium(plant: Plant, product: str, need: float, loads: dict[str, float]) -> float:
    """That of the dearest source which the need takes. Buying what full lines cannot make stays a matter of cost."""
    premium = 0.0
    made = 0.0
    rest = need
    for source in _sources(plant, product):
        units = min(rest, _most_from(plant, source, need, loads))
        if units <= UNIT_NOISE:
            continue
        rest -= units
        if isinstance(source, Route):
            made += units
        if isinstance(source, Route) or made < MINOR * need:
            premium = source.premium
    return premium


def _most_from(plant: Plant, source: Route | Deal, need: float, loads: dict[str, float]) -> float:
    """Roughly, over the horizon. An overloaded line gives each product the same share of its need."""
    calendar = plant.calendar
    if isinstance(source, Route):
        hours = calendar.fullest[source.line].total
        return need * hours / max(loads[source.line], need / source.rate, UNIT_NOISE)
    least = max(source.min_order, plant.sourcing.terms[source.product].lot_multiple)
    if source.lead_weeks >= calendar.weeks or source.max_order < least:
        return 0.0
    return source.max_order * (calendar.weeks - source.lead_weeks)


def _mean_penalty(plant: Plant, product: str) -> float:
    classes = plant.demand.classes[product]
    units = classes.daily.sum(axis=1)
    return float(classes.penalties @ units / units.sum())


def _routing(plant: Plant, row: Routing, main: MainSource | None) -> Routing:
    if main is None:
        return row
    return row._replace(unit_cost=_price(plant, plant.sourcing.routes[row.product][row.line], main))


def _subcontract(plant: Plant, row: Subcontract, main: MainSource | None) -> Subcontract:
    if main is None:
        return row
    deal = plant.sourcing.deals[row.product][row.supplier]
    # An order's cost shrinks with what it saves, so an order that pays still does.
    order_cost = deal.order_cost * (main.kept if deal.premium < main.premium else 1)
    return row._replace(unit_cost=_price(plant, deal, main), order_cost=order_cost)


def _price(plant: Plant, source: Route | Deal, main: MainSource) -> float:
    """Cheaper sources close up to the main one, in their order. The others keep their price."""
    cheaper_by = max(0.0, main.premium - source.premium)
    return plant.sourcing.terms[source.product].cheapest + source.premium + cheaper_by * (1 - main.kept)
