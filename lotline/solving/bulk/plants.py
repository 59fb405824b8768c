"""A plant with semi-finished products, as the solvers of one stage can take it."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lotline.model.plant import Plant
from lotline.model.recipes import usage
from lotline.model.records import Component, ComponentReceipt, Product, Recipe
from lotline.model.shelf import NEVER

TIGHT = 0.9  # share of the mixers' hours; where demand needs less, they are left out of the packing plan
MOST_WEEKS = 2  # a lot that lasts longer has too few setups for them to matter to the bound
PAYERS = 2  # products that share the cost of one semi-finished product's setup


class OnTap(NamedTuple):
    """No plan of the whole plant costs less than the best plan of `plant`, less `refund`."""

    plant: Plant
    refund: float


def apart(plant: Plant) -> Plant:
    """With no link between the stages: semi-finished products can be made, but are not wanted or held."""
    semi = plant.semi_finished
    plant = plant.with_clock_stopped()
    tables = {
        name: tuple(row for row in getattr(plant, name) if row.product not in semi)
        for name in ("stock", "receipts", "forecasts", "orders", "shipments", "penalties")
    }
    # A receipt uses up its week's `max_order` whenever it arrives, so it stays, beyond the horizon.
    beyond = plant.calendar.date_of(plant.calendar.days)
    tables["receipts"] += tuple(row._replace(date=beyond) for row in plant.receipts if row.product in semi)
    return plant.replace(
        products=tuple(_unwanted(row) if row.product in semi else row._replace(tanks=None) for row in plant.products),
        recipes=tuple(row for row in plant.recipes if row.component not in semi),
        tanks=(),
        **tables,
    )


def _unwanted(row: Product) -> Product:
    return Product(
        row.product,
        row.unit_cost,
        setup_group=row.setup_group,
        holding_cost=0.0,
        shortfall_cost=0.0,
        safety_stock=0.0,
        min_lot=row.min_lot,
        lot_multiple=row.lot_multiple,
        storage_per_unit=0.0,
        unit=row.unit,
    )


def on_tap(plant: Plant) -> OnTap:
    """For weekly buckets. The finished goods themselves take the mixers' hours, components and setups of their bulk."""
    packing = apart(plant)
    packing = _with_limits_passed_on(plant, packing)
    limit = plant.settings.storage_limit
    if limit:
        # A store that starts overfull has more room for finished goods once its bulk is used.
        terms = plant.sourcing.terms
        anyway = sum(_given_supply(plant, product) * terms[product].storage_per_unit for product in plant.product)
        if any(_given_supply(plant, product) for product in plant.semi_finished.products):
            packing = packing.with_settings(storage_limit=max(limit, anyway))
    return _with_setups_passed_on(plant, packing)


def _given_supply(plant: Plant, product: str) -> float:
    return sum(batch.quantity for batch in (*plant.shelf.batches[product], *plant.shelf.receipts[product]))


def _with_limits_passed_on(plant: Plant, packing: Plant) -> Plant:
    """A group of mixers becomes a component that is counted in hours, and that comes week by week."""
    semi = plant.semi_finished
    calendar = plant.calendar
    direct = {product: dict(recipe) for product, recipe in usage(packing).items() if product in semi}
    components = list(packing.components)
    receipts = list(packing.component_receipts)
    for number, lines in enumerate(plant.sourcing.line_groups):
        code = f"\0hours {number}"  # no plant has such a code
        hours_each = {
            product: 1 / max(route.rate for route in routes.values())
            for product, routes in plant.sourcing.routes.items()
            if product in semi and routes.keys() & set(lines)
        }
        weekly = sum(np.diff(calendar.fullest[line].positions(calendar.day_hours[::7])) for line in lines)
        if hours_each and _is_tight(plant, hours_each, np.asarray(weekly)):
            components.append(Component(code, calendar.days))
            receipts += [
                ComponentReceipt(code, calendar.date_of(7 * week), float(hours))
                for week, hours in enumerate(np.asarray(weekly))
            ]
            for product, hours in hours_each.items():
                direct.setdefault(product, {})[code] = hours
    within = _within(plant, direct)
    recipes = [
        Recipe(product, code, each)
        for product, recipe in within.items()
        if product not in semi
        for code, each in recipe.items()
    ]
    spent: dict[str, float] = defaultdict(float)  # on the semi-finished goods that are there already
    for product in semi.products:
        for code, each in within[product].items():
            spent[code] += each * _given_supply(plant, product)
    return packing.replace(
        components=tuple(row._replace(stock=(row.stock or 0.0) + spent[row.component]) for row in components),
        component_receipts=tuple(receipts),
        recipes=(*(row for row in packing.recipes if row.product not in semi), *recipes),
    )


def _within(plant: Plant, direct: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
    """What one unit of each product holds of what semi-finished products take `direct`, through all levels.

    One that can be bought need not take anything.
    """
    semi = plant.semi_finished
    within: dict[str, dict[str, float]] = {}
    for product in (*reversed(semi.products), *(code for code in semi.takes if code not in semi)):
        within[product] = {}
        if product in semi and plant.sourcing.deals[product]:
            continue
        total = defaultdict(float, direct.get(product, {}))
        for part, each in semi.takes.get(product, {}).items():
            for code, amount in within[part].items():
                total[code] += each * amount
        within[product] = dict(total)
    return within


def _is_tight(plant: Plant, hours_each: dict[str, float], weekly: np.ndarray) -> bool:
    within = _within(plant, {product: {"hours": hours} for product, hours in hours_each.items()})
    needed = np.zeros(plant.calendar.weeks)
    for product, recipe in within.items():
        demand = plant.demand.classes[product].daily.sum(axis=0).cumsum()[6::7]
        beyond_stock = demand + (plant.product[product].safety_stock or 0.0) - _given_supply(plant, product)
        needed += recipe.get("hours", 0.0) * np.maximum(beyond_stock, 0)
    return bool((needed > TIGHT * weekly.cumsum()).any())


def _with_setups_passed_on(plant: Plant, packing: Plant) -> OnTap:
    """Bulk that does not keep needs a setup for each week in which it is used. Its most frequent users share that."""
    sourcing = plant.sourcing
    pinned = {row.product for row in plant.pinned_quantities}
    tolls: dict[str, float] = defaultdict(float)  # on each setup of a product
    refund = 0.0
    for product in plant.semi_finished.products:
        costs = [route.setup_cost for route in sourcing.routes[product].values()]
        costs += [deal.order_cost for deal in sourcing.deals[product].values()]
        terms = plant.shelf.terms[product]
        first, last, _ = terms._replace(last_day=NEVER).batch(0, 0.0)
        weeks_served = last // 7 - math.ceil(first / 7) + 1
        users = [user for user in plant.semi_finished.users[product] if user not in plant.semi_finished]
        users = [user for user in users if sourcing.routes[user]]
        if product in pinned or not (costs and users and 1 <= weeks_served <= MOST_WEEKS):
            continue
        weekly = min(costs) / weeks_served
        payers = sorted(users, key=lambda user: -_setups_a_week(plant, user) / len(sourcing.routes[user]))[:PAYERS]
        for user in payers:
            tolls[user] += weekly / sum(len(sourcing.routes[payer]) for payer in payers)
        refund += weekly * _weeks_served_anyway(plant, product)
    routings = tuple(
        row._replace(setup_cost=sourcing.routes[row.product][row.line].setup_cost + tolls[row.product])
        if tolls.get(row.product)
        else row
        for row in packing.routings
    )
    return OnTap(packing.replace(routings=routings), refund)


def _setups_a_week(plant: Plant, product: str) -> float:
    """Roughly, by the economic lot size."""
    demand = plant.demand.classes[product].daily.sum() / plant.calendar.weeks
    setup = min(route.setup_cost for route in plant.sourcing.routes[product].values())
    frequency = math.sqrt(plant.sourcing.terms[product].holding * demand / (2 * setup)) if setup else 1.0
    return frequency / math.hypot(frequency, 1)


def _weeks_served_anyway(plant: Plant, product: str) -> int:
    """By stock, by receipts, or by a lot of a first week that begins late, and so reaches further."""
    calendar = plant.calendar
    batches = [*plant.shelf.batches[product], *plant.shelf.receipts[product]]
    if calendar.start_day:
        batches.append(plant.shelf.terms[product].batch(calendar.start_day, 0.0))
    days = (max(7 * week, calendar.start_day) for week in range(calendar.weeks))
    return sum(any(batch.first_day <= day <= batch.last_day for batch in batches) for day in days)
