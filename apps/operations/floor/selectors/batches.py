"""The batches in the warehouse, with those that are only presumed made."""

from datetime import date
from typing import Literal, NamedTuple

from apps.operations.floor.selectors.presumed import made_until
from apps.plant import bulk, state, stock
from apps.plant.fields import tidy
from apps.plant.tables import read_table
from lotline.model import batches
from lotline.model.batches import Dates
from lotline.model.plant import Plant
from lotline.model.records import Product

Status = Literal["too_old", "held", "free"]
STATUSES: tuple[Status, ...] = ("too_old", "held", "free")  # those that may need a decision first


class BatchRow(NamedTuple):
    product: str
    released: date | None
    expires: date | None
    quantity: float
    presumed: float  # the part of `quantity` that is in no record and no count
    status: Status
    last_day: date | None  # on which it can ship


def batch_rows(product: str = "") -> list[BatchRow]:
    """Of one product, or of all."""
    with state.snapshot():
        now = state.now()
        products = read_table("products", **({"code": product} if product else {}))
        stored = stock.by_product(**({"product": product} if product else {}))
        made = made_until(now, with_lots=False)
        mixed = set(bulk.recipes().values_list("component", flat=True))
    rows = []
    for terms in products:
        in_books = stored.get(terms.product, {})
        change = made.get(terms.product, {})
        there = batches.changed(in_books, change if terms.product in mixed else batches.changed(change))
        presumed = {dates: max(0.0, tidy(units - in_books.get(dates, 0.0))) for dates, units in there.items()}
        for dates, units in there.items():
            last = batches.last_day(terms, dates, now.date())
            facts = (_status(terms, dates, now.date()), None if last == date.max else last)
            rows.append(BatchRow(terms.product, *dates, units, presumed[dates], *facts))
    return sorted(rows, key=_order)


def on_hand() -> dict[str, float]:
    """By product: the stock that can ship today."""
    return Plant(state.plant_settings(), products=read_table("products"), stock=read_table("stock")).on_hand


def _status(product: Product, dates: Dates, today: date) -> Status:
    if batches.is_too_old(product, dates, today):
        return "too_old"
    return "held" if dates.is_held(today) else "free"


def _order(row: BatchRow) -> tuple[int, date, str, date]:
    next_change = row.released if row.status == "held" else row.last_day
    return STATUSES.index(row.status), next_change or date.max, row.product, row.released or date.min
