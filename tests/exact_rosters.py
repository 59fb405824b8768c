"""Small plants with crews and a tool, and their cheapest schedule by a CP-SAT model that shares no code with Lotline's.

Every shift, lot and changeover takes whole hours, and stock and demand are whole lots.
The model decides by the hour.
"""

import random
from itertools import permutations

from ortools.sat.python import cp_model

from lotline.model import records as r
from tests.plants import MONDAY, tiny_plant

SHIFTS = (("08:00", "12:00"), ("12:00", "16:00"))
SHIFT_HOURS = 4
LOT = 10  # units, and an hour's output
PENALTY, SHORTFALL = 50, 10  # for a unit and week, of which holding costs 1


def hourly_plant(seed, lines=3, days=4):
    """One scheduled week, with a crew too few in most shifts and one tool for two of the products."""
    dice = random.Random(seed)
    codes = [f"L{n + 1}" for n in range(lines)]
    products = [f"P{n + 1}" for n in range(lines + 1)]
    pairs = [(product, codes[n % lines]) for n, product in enumerate(products)]
    pairs += [(products[1], codes[-1])] * (lines > 2 and dice.random() < 0.5)
    daily = dice.uniform(0.6, 0.95) * (lines - 1) * len(SHIFTS) * SHIFT_HOURS / len(products)  # lots
    weekdays = r.WEEKDAYS[:days]
    return tiny_plant(
        horizon_weeks=1,
        products=[r.Product(code, 260, safety_stock=dice.choice([0, 20]), lot_multiple=LOT) for code in products],
        lines=[r.Line(line, None, products[n]) for n, line in enumerate(codes)],
        shifts=[r.Shift("*", day, *shift) for day in weekdays for shift in SHIFTS],
        routings=[r.Routing(product, line, LOT) for product, line in pairs],
        changeovers=[r.Changeover("*", *pair, 60, dice.choice([40, 50, 70])) for pair in permutations(products, 2)],
        stock=[r.Stock(product, LOT * round(daily * dice.uniform(0, 1.5))) for product in products],
        forecasts=[
            r.Forecast(
                product, "K1", f"{MONDAY.replace(day=MONDAY.day + day)}", LOT * round(daily * dice.uniform(0.3, 1.7))
            )
            for product in products
            for day in range(days)
        ],
        resources=[
            r.Resource("crew", lines - 1),
            r.Resource("crew", 1, dice.choice(weekdays), *SHIFTS[1]),
            r.Resource("tool", 1),
        ],
        resource_needs=[
            r.ResourceNeed("crew", "*", "*"),
            *(r.ResourceNeed("tool", "*", code) for code in dice.sample(products, 2)),
        ],
    )


def least_cost(plant, seconds):
    """Of a `hourly_plant`: the best cost found, and the proven bound."""
    model = cp_model.CpModel()
    shifts = [(r.WEEKDAYS.index(row.weekday), row.start) for row in plant.shifts]
    made = {(product, shift): [] for product in plant.product for shift in shifts}
    held = {(resource, shift): [] for resource in ("crew", "tool") for shift in shifts}
    costs = []  # in sevenths, since a day's count is charged for a seventh of a week
    for line in plant.lines:
        costs += _add_line(model, plant, line, shifts, made, held)
    for (resource, (day, start)), holders in held.items():
        counts = {(row.weekday, row.start): row.count for row in plant.resources if row.resource == resource}
        model.add(sum(holders) <= counts.get((r.WEEKDAYS[day], start), counts[None, None]))
    for row in plant.products:
        costs += _add_stock(model, plant, row, shifts, made)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 8  # for their different strategies, however few cores there are
    assert solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value / 7, solver.best_objective_bound / 7


def _add_line(model, plant, line, shifts, made, held):
    products = [row.product for row in plant.routings if row.line == line.line]
    prices = {(row.source, row.target): row.cost for row in plant.changeovers}
    tooled = {row.product for row in plant.resource_needs if row.resource == "tool"}
    set_up = {product: int(product == line.current_product) for product in products}
    costs = []
    for shift in shifts:
        crew, tool = model.new_bool_var(""), model.new_bool_var("")
        held["crew", shift].append(crew)
        held["tool", shift].append(tool)
        worked = crew
        for _ in range(SHIFT_HOURS):
            makes = {product: model.new_bool_var("") for product in products}
            changes = {pair: model.new_bool_var("") for pair in permutations(products, 2)}
            works = sum(makes.values()) + sum(changes.values())
            model.add(works <= worked)  # idle hours come last in a shift, which changes no count
            worked = works
            for product in products:
                leaves = sum(flag for (source, _), flag in changes.items() if source == product)
                enters = sum(flag for (_, target), flag in changes.items() if target == product)
                model.add(makes[product] + leaves <= set_up[product])
                if product in tooled:
                    model.add(makes[product] + enters <= tool)
                after = model.new_bool_var("")
                model.add(after == set_up[product] - leaves + enters)
                set_up[product] = after
                made[product, shift].append(makes[product])
            costs += [7 * prices[pair] * flag for pair, flag in changes.items()]
    return costs


def _add_stock(model, plant, row, shifts, made):
    net = next(stock.quantity for stock in plant.stock if stock.product == row.product)
    due = [forecast.quantity for forecast in plant.forecasts if forecast.product == row.product]
    costs = []
    for day in range(7):
        net += LOT * sum(flag for shift in shifts if shift[0] == day for flag in made[row.product, shift])
        net -= due[day] if day < len(due) else 0
        cost = model.new_int_var(0, 10**6, "")
        # Convex in the net stock: above the safety stock, below it, and with demand waiting.
        model.add(cost >= net)
        model.add(cost >= net + SHORTFALL * (row.safety_stock - net))
        model.add(cost >= SHORTFALL * row.safety_stock - PENALTY * net)
        costs.append(cost)
    return costs
