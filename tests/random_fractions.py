"""Random plants whose quantities are fractions, as where goods are weighed."""

import random

from lotline.model import records as r
from tests.random_limits import limited_plant

QUANTITIES = {
    "orders": ("quantity",),
    "stock": ("quantity",),
    "receipts": ("quantity",),
    "forecasts": ("quantity",),
    "recipes": ("quantity",),
    "component_receipts": ("quantity",),
    "components": ("stock", "min_order", "order_multiple"),
    "products": ("safety_stock", "min_lot", "lot_multiple"),
    "subcontracts": ("min_order",),
    "routings": ("units_per_hour",),
}


def fractional_plant(seed, **options):
    dice = random.Random(seed)
    plant = limited_plant(seed, components=dice.random() < 0.4, shifts=dice.random() < 0.3, **options)
    if dice.random() < 0.3:  # made to order
        plant = plant.replace(forecasts=(), history=())
    small = r.Order("small", "K1", "P1", dice.choice([0.4, 2.5, 7.125]), plant.settings.start_date)
    tables = {
        name: tuple(_scaled(dice, row, columns) for row in getattr(plant, name)) for name, columns in QUANTITIES.items()
    }
    tables["orders"] += (small,)
    return plant.replace(**tables)


def _scaled(dice, row, columns):
    given = {column: value for column in columns if (value := getattr(row, column))}
    shares = [1, 1, 0.5, 0.25, 0.937, 0.1]
    return row._replace(**{column: round(value * dice.choice(shares), 3) for column, value in given.items()})
