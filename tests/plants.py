"""Small plants for tests: one simple enough to work out by hand, and seeded random ones with every feature."""

import random
from dataclasses import fields
from datetime import date, datetime, time, timedelta

from lotline.model import records as r
from lotline.model.periods import monday_of, week_label
from lotline.model.plant import Plant
from lotline.model.settings import Settings

MONDAY = date(2027, 1, 4)  # of 2027-W01
SETTING_NAMES = {field.name for field in fields(Settings)}
PLAIN = {"protection": 7, "assumed_forecast_error": 0}  # so that figures can be worked out by hand


def tiny_plant(**changes):
    """One line of 40 h a week, and two products that each cost 1 a week to hold. A keyword is a table or a setting.

    Each week K1 (penalty 50) wants 100 of A and K2 (penalty 30) wants 50 of B, spread over Monday to Friday.
    """
    settings = {
        "name": "tiny",
        "start_date": MONDAY,
        "horizon_weeks": 4,
        "schedule_weeks": 1,
        "changeover_cost_per_hour": 10,
        **PLAIN,
        "weekday_weights": (1, 1, 1, 1, 1, 0, 0),
    } | {name: value for name, value in changes.items() if name in SETTING_NAMES}
    weeks = _week_labels(settings["start_date"] or date.today(), settings["horizon_weeks"])
    tables = {
        "products": (r.Product("A", 260, safety_stock=0), r.Product("B", 260, safety_stock=0)),
        "lines": (r.Line("L1"),),
        "shifts": [r.Shift("*", day, "08:00", "16:00") for day in r.WEEKDAYS[:5]],
        "routings": (r.Routing("A", "L1", 10), r.Routing("B", "L1", 10)),
        "changeovers": (r.Changeover("*", "A", "B", 60), r.Changeover("*", "B", "A", 120)),
        "customers": (r.Customer("K1", 1), r.Customer("K2", 2)),
        "forecasts": [
            row for week in weeks for row in (r.Forecast("A", "K1", week, 100), r.Forecast("B", "K2", week, 50))
        ],
    } | {name: rows for name, rows in changes.items() if name not in SETTING_NAMES}
    return Plant(Settings(**settings), **{name: tuple(rows) for name, rows in tables.items()})


def random_plant(
    seed, products=4, lines=2, weeks=4, *, lots=True, subcontracts=True, storage=True, awkward_calendar=True,
    load=None, **settings,
):  # fmt: skip
    """A valid plant in which each feature is present or not by chance. `load` is run hours over open hours."""
    dice = random.Random(seed)
    load = dice.choice([0.4, 0.7, 0.9, 1.1, 1.8]) if load is None else load
    chosen = PLAIN | _random_settings(dice, weeks, awkward_calendar) | {"name": f"random {seed}"} | settings
    plant = Plant(Settings(**chosen), products=_random_products(dice, products, lots and dice.random() < 0.6))
    plant = _with_lines(dice, plant, lines)
    plant = _with_demand(dice, plant, load)
    if subcontracts:
        plant = plant.replace(subcontracts=_random_subcontracts(dice, plant))
    if storage and "storage_limit" not in settings and dice.random() < 0.3:
        weekly = sum(row.quantity for row in plant.forecasts) / weeks
        plant = plant.with_settings(storage_limit=round(weekly * dice.uniform(0.3, 1.5)) + 1)
    return plant


def _week_labels(start, weeks):
    return [week_label(start + timedelta(weeks=n)) for n in range(weeks)]


def _random_settings(dice, weeks, awkward_calendar):
    settings = {
        "start_date": MONDAY,
        "horizon_weeks": weeks,
        "schedule_weeks": min(weeks, dice.choice([1, 1, 2])),
        "changeover_cost_per_hour": dice.choice([0, 20, 60]),
        "review": dice.choice(["day", "day", "week"]),
    }
    if awkward_calendar and dice.random() < 0.4:
        # Berlin's clocks change at the end of the first two weeks; the third is ISO week 53.
        monday = dice.choice([date(2027, 3, 22), date(2027, 10, 25), date(2026, 12, 28)])
        settings["start_date"] = monday + timedelta(days=dice.randrange(7))
        settings["start_time"] = dice.choice([None, "10:30"])
        settings["time_zone"] = "Europe/Berlin"
    return settings


def _random_products(dice, count, lots):
    return tuple(
        r.Product(
            f"P{n + 1}",
            unit_cost=dice.choice([26, 52, 130, 260]),
            family=f"F{n % 2 + 1}",
            setup_group=dice.choice([None, "G1", "G2"]),
            safety_stock=dice.choice([0, 0, 15, 40, None]),
            min_lot=dice.choice([None, 25, 60]) if lots else None,
            lot_multiple=dice.choice([None, 5, 12]) if lots else None,
            storage_per_unit=dice.choice([None, None, 0.5, 2]),
        )
        for n in range(count)
    )


def _with_lines(dice, plant, count):
    codes = [f"L{n + 1}" for n in range(count)]
    routings = [
        r.Routing(
            row.product,
            line,
            units_per_hour=dice.choice([6, 10, 13, 20]),
            setup_minutes=dice.choice([None, None, 45]),
            unit_cost=dice.choice([None, None, row.unit_cost * 1.02]),
        )
        for n, row in enumerate(plant.products)
        for line in codes
        if line == codes[n % count] or dice.random() < 0.3
    ]
    made_on = {line: [row.product for row in routings if row.line == line] for line in codes}
    lines = [
        r.Line(line, None, dice.choice([None, *made_on[line]]), max_runs_per_day=dice.choice([None, None, 1, 2]))
        for line in codes
    ]
    changeovers = [r.Changeover("*", "*", "*", dice.choice([30, 60]))]
    changeovers += [
        r.Changeover(line, source, target, dice.choice([0, 15, 90, 200]), dice.choice([None, None, 35]))
        for line in codes
        for source in made_on[line]
        for target in made_on[line]
        if source != target and dice.random() < 0.5
    ]
    if any(row.setup_group == "G1" for row in plant.products):
        changeovers.append(r.Changeover("*", "G1", "G1", 10))
    shifts = [r.Shift("*", day, "08:00", "16:00") for day in r.WEEKDAYS[:5]]
    if dice.random() < 0.4:
        shifts += [r.Shift(codes[-1], day, "22:00", "06:00") for day in r.WEEKDAYS[2:]]
    downtime = []
    for _ in range(dice.choice([0, 1, 2])):
        start = datetime.combine(plant.settings.start_date, time(11)) + timedelta(days=dice.randrange(12))
        downtime.append(r.Downtime(dice.choice(["*", *codes]), start, start + timedelta(hours=dice.choice([3, 50]))))
    tables = {"lines": lines, "routings": routings, "changeovers": changeovers, "shifts": shifts, "downtime": downtime}
    return plant.replace(**{name: tuple(rows) for name, rows in tables.items()})


def _with_demand(dice, plant, load):
    start, weeks = plant.settings.start_date, plant.settings.horizon_weeks
    customers = (r.Customer("K1", 1), r.Customer("K2", 2), r.Customer("K3", 3, penalty_factor=dice.choice([None, 4])))
    tables = {name: [] for name in ("forecasts", "orders", "stock", "receipts", "penalties", "history")}
    for product in plant.product:
        rate = next(row.units_per_hour for row in plant.routings if row.product == product)
        weekly = load * 40 * len(plant.lines) * rate / len(plant.products)
        buyers = dice.sample([row.customer for row in customers], dice.randint(1, 3))
        tables["forecasts"] += [
            r.Forecast(product, customer, week, round(weekly / len(buyers) * dice.choice([0, 0.8, 1, 1.2, 2])))
            for customer in buyers
            for week in _week_labels(start, weeks)
        ]
        tables["stock"].append(r.Stock(product, round(weekly * dice.choice([0, 0.3, 1, 2]))))
        some_day = start + timedelta(days=dice.randrange(-2, 7 * weeks))
        if dice.random() < 0.5:
            kind, factor = dice.choice([("regular", None), ("special", None), ("special", 120)])
            quantity = round(weekly / 2) + 1
            tables["orders"].append(r.Order(f"O-{product}", buyers[0], product, quantity, some_day, kind, factor))
        if dice.random() < 0.2:
            tables["receipts"].append(r.Receipt(product, some_day, round(weekly / 2) + 1))
        if dice.random() < 0.2:
            tables["penalties"].append(r.Penalty(product, buyers[-1], dice.choice([0.5, 9, 70])))
        tables["history"] += [
            r.History(product, week, round(weekly), round(weekly * dice.uniform(0.7, 1.3)))
            for week in _week_labels(monday_of(start) - timedelta(weeks=10), 10)
        ]
    return plant.replace(customers=customers, **{name: tuple(rows) for name, rows in tables.items()})


def _random_subcontracts(dice, plant):
    return tuple(
        r.Subcontract(
            row.product,
            supplier,
            unit_cost=round(row.unit_cost * dice.choice([0.98, 1.03, 1.15]), 2),
            lead_time_weeks=dice.choice([0, 1, 2]),
            order_cost=dice.choice([None, 40]),
            min_order=dice.choice([None, 30]),
            max_order=dice.choice([None, 70]),
        )
        for row in plant.products
        for supplier in ("S1", "S2")
        if dice.random() < 0.2
    )
