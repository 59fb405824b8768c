"""Release days, shelf lives and a product's end for a synthetic plant."""

from datetime import date, timedelta

from lotline.model.plant import Plant
from lotline.model.records import Product, Stock

RELEASE_DAYS = {"Wet wipes": 3, "Dressings": 5}  # by family: a count of microbes, and a test of sterility
SHELF_LIFE = {"Wet wipes": (540, 360), "Liquid soap": (730, 480)}  # by family: days, and those that shops want left
HELD = 0.25  # of the stock of a product that waits for release
OLD_DAYS = 9  # for which the one old batch can still ship
ENDS_AFTER = 39  # days


def with_shelf_terms(plant: Plant, today: date) -> Plant:
    """Some stock is held, one batch will not all be sold in time, and the last product ends within the horizon."""
    products = [_with_terms(row) for row in plant.products]
    products[-1] = products[-1]._replace(last_day=today + timedelta(days=ENDS_AFTER))
    terms = {row.product: row for row in products}
    stock = [batch for row in plant.stock for batch in _batches(row, terms[row.product], today)]
    perishable = [row for row in products if row.min_days_left]
    if perishable:
        stock.append(_old_batch(plant, perishable[-1], today))
    return plant.replace(products=tuple(products), stock=tuple(stock))


def _with_terms(row: Product) -> Product:
    life, days_left = SHELF_LIFE.get(row.family or "", (None, None))
    return row._replace(release_days=RELEASE_DAYS.get(row.family or ""), shelf_life_days=life, min_days_left=days_left)


def _batches(row: Stock, product: Product, today: date) -> list[Stock]:
    """What was made three weeks ago and, of a product that waits for release, what was made yesterday."""

    def expiry(age: int) -> date | None:
        return today + timedelta(days=product.shelf_life_days - age) if product.shelf_life_days else None

    batches = [row._replace(expires=expiry(21))]
    held = round(HELD * row.quantity)
    if product.release_days and held:
        batches.append(Stock(row.product, held, today + timedelta(days=product.release_days - 1), expiry(1)))
    return batches


def _old_batch(plant: Plant, product: Product, today: date) -> Stock:
    """Three weeks' demand."""
    weekly = float(plant.demand.classes[product.product].daily.sum()) / plant.calendar.weeks
    expires = today + timedelta(days=(product.min_days_left or 0) + OLD_DAYS)
    return Stock(product.product, round(3 * weekly) + 1, expires=expires)
