"""Small plants with semi-finished products."""

import random

from lotline.model import records as r
from tests.plants import random_plant, tiny_plant


def mixing_plant(bulk=None, **changes):
    """`tiny_plant`, with a mixer M. A unit of A takes 1 of BULK and one of B takes 2. `bulk` changes BULK's fields.

    A batch is 100 and takes an hour. It keeps for 3 days, and one of the two tanks holds it.
    """
    plain = tiny_plant()
    product = r.Product("BULK", 5.2, lot_multiple=100, shelf_life_days=3, tanks="T")._replace(**(bulk or {}))
    tables = {
        "products": (*plain.products, product),
        "lines": (*plain.lines, r.Line("M")),
        "routings": (*plain.routings, r.Routing("BULK", "M", 100)),
        "recipes": (r.Recipe("A", "BULK", 1), r.Recipe("B", "BULK", 2)),
        "tanks": (r.Tanks("T", 2, 100),),
    }
    return tiny_plant(**(tables | changes))


def random_bulk_plant(seed, levels=2, products=3, weeks=4, **options):
    """A `random_plant` whose products take one of two bulks. With three levels, the bulks take a base."""
    dice = random.Random(f"bulk {seed}")
    plant = random_plant(seed, products, weeks=weeks, **options)
    codes = ["X", "Y", "BASE"][:levels]
    recipes = [r.Recipe(code, dice.choice("XY"), dice.choice([0.5, 1, 1.5])) for code in plant.product]
    recipes += [r.Recipe(code, "BASE", dice.choice([0.3, 0.8])) for code in "XY" if "BASE" in codes]
    recipes = [
        row for row in recipes if row.product in plant.product or any(row.product == to for _, to, *_ in recipes)
    ]
    codes = [code for code in codes if any(row.component == code for row in recipes)]
    weekly = sum(row.quantity for row in plant.forecasts) / weeks + 10
    batch = dice.choice([20, 50, 90])
    rate = weekly / 40 * dice.choice([0.8, 1.5, 4])
    tables = {
        "products": [_bulk(dice, code, batch) for code in codes],
        "lines": [r.Line("M")],
        "routings": [r.Routing(code, dice.choice(["M", "M", "M", "L1"]), round(rate, 1), 20) for code in codes],
        "stock": [r.Stock(code, batch * dice.choice([0, 1, 2])) for code in codes],
        "recipes": recipes,
        "tanks": [r.Tanks("T", dice.choice([2, 4, 8]), 2 * batch)],
    }
    if dice.random() < 0.25:
        tables["subcontracts"] = [r.Subcontract(codes[0], "S3", 14, dice.choice([0, 1]), 25, min_order=batch)]
    if dice.random() < 0.25:
        periods = sorted({row.period for row in plant.forecasts})
        tables["forecasts"] = [r.Forecast(codes[-1], "K2", period, round(weekly / 10)) for period in periods]
    if dice.random() < 0.25:
        tables["components"] = [r.Component("OIL", dice.choice([4, 10]), round(weekly / 2))]
        tables["recipes"].append(r.Recipe(codes[-1], "OIL", 1))
    return plant.replace(**{name: (*getattr(plant, name), *rows) for name, rows in tables.items()})


def _bulk(dice, code, batch):
    life = dice.choice([None, 3, 5, 10])
    return r.Product(
        code,
        unit_cost=13,
        lot_multiple=batch,
        safety_stock=dice.choice([None, None, None, 20]),
        shelf_life_days=life,
        release_days=dice.choice([None, None, 1]) if life in (None, 10) else None,
        tanks=dice.choice([None, "T", "T"]),
    )
