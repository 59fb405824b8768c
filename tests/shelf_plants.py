"""Random small plants with release days, shelf lives and last days."""

import random
from datetime import timedelta

from lotline.model import records as r


def with_shelf_terms(plant, seed, *, odd_batches=True):
    """`odd_batches` are held for long and expire soon, so that they end before goods that were released earlier."""
    dice = random.Random(f"shelf {seed}")
    start = plant.settings.start_date
    days = 7 * plant.settings.horizon_weeks

    def day(first, end):
        return start + timedelta(days=dice.randrange(first, end))

    products = [
        row._replace(
            release_days=dice.choice([None, 2, 5, 9]),
            shelf_life_days=dice.choice([None, 13, 16, 24]),
            min_days_left=dice.choice([None, 3]),
            last_day=dice.choice([None, None, day(3, days)]),
        )
        for row in plant.products
    ]
    stock = []
    for product, row in zip(products, plant.stock, strict=True):
        stock.append(row._replace(expires=dice.choice([None, day(4, 12)])))
        if dice.random() < 0.5:
            stock.append(r.Stock(row.product, 35, day(0, (product.release_days or 0) + 1)))
        if odd_batches and dice.random() < 0.3:
            stock.append(r.Stock(row.product, 90, day(3, 16), day(12, 40)))
    return plant.replace(products=tuple(products), stock=tuple(stock))
