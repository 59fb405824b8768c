"""Counts, which set stock to what was found, and taking presumed output into stock. Both go into the ledger."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from django.db import connection
from django.utils import timezone

from apps.plant import bulk, ledger, presumed, stock
from apps.plant.fields import tidy
from apps.plant.models import Movement, Stock
from apps.plant.state import locked, now
from apps.plant.stores import batches as chunks
from apps.plant.stores import insert_rows
from lotline.model import batches
from lotline.model.batches import UNDATED, Batches, Dates
from lotline.model.stock_counts import StockCount

Kind = Movement.Kind


def count_stock(
    product: str, quantity: float, *, dates: Dates = UNDATED, reference: str = "", user: Any = None, note: str = ""
) -> Movement:
    """Set stock to all that was found, held and too old included. Its batches keep their dates, unless given others."""
    with locked():
        if first := ledger.earlier(Kind.COUNT, reference, product, quantity):
            return first
        if quantity != 0:
            ledger.require_positive(quantity)
        terms = stock.product_named(product)
        moment = now()
        has_dates = batches.made_on(terms, moment.date()) != UNDATED
        made = presumed.made_until(moment) if has_dates else {}
        count = StockCount(moment.date(), moment.date(), bool(dates.released), bool(dates.expires), made)
        bulk.before_count({product: {dates: quantity}}, moment)
        known = stock.batches_of(product)
        found = count.dated(terms, {dates: quantity}, known)
        change = batches.added(found, batches.negated(known))
        movement = ledger.enter(
            Kind.COUNT, product, quantity, change, moment, reference=reference, user=user, note=note
        )
        Stock.objects.filter(product__code=product).update(counted_at=moment)
        return movement


def count_batch(product: str, dates: Dates, quantity: float, user: Any = None) -> Movement:
    """Set one batch to what was found. What it gains comes first from the stock that has no dates."""
    with locked():
        take_in_presumed(product, user)
        known = stock.batches_of(product)
        gain = tidy(quantity - known.get(dates, 0.0))
        change = {dates: gain, UNDATED: -min(max(gain, 0.0), known.get(UNDATED, 0.0))}
        return ledger.enter(Kind.COUNT, product, quantity, change, now(), user=user)


def take_in_presumed(product: str, user: Any = None) -> None:
    """Under the lock: make stock of what runs are presumed to have made, so that the product's batches can be changed.

    What they report later for the time before moves no stock, as after a count. Shipments and other output still do.
    """
    moment = now()
    made = presumed.made_until(moment, with_lots=False).get(product)
    if made is None:
        return
    if bulk.is_bulk(product):  # also where as much was used as made: a decision must not reach back to the runs it fed
        made = bulk.before_taking_in(product, made, moment)
    elif not (made := batches.changed(made)):
        return
    until = presumed.reaches(product, moment)
    ledger.enter(Kind.PRESUMED, product, abs(batches.total(made)), made, moment, user=user)
    Stock.objects.filter(product__code=product).update(presumed_until=until)


def count_many(
    found: Mapping[str, Batches],
    user: Any = None,
    note: str = "",
    at: datetime | None = None,
    moved_since: Mapping[str, Batches] = {},
) -> None:
    """A stock upload. It dates every count, and enters those that differ. The caller marks the table as changed.

    Unless this takes a count back, the caller has called `bulk.before_count`.
    A count that was taken earlier, `at`, is brought up to now by what has moved since.
    """
    at = (at or now()).replace(microsecond=0)
    held = stock.by_product()
    current = {product: batches.changed(own, moved_since.get(product, {})) for product, own in found.items()}
    differing = {product: own for product, own in current.items() if own != held.get(product)}
    totals = {product: batches.total(own) for product, own in differing.items()}
    # In plain SQL: sales wait meanwhile, and thousands of model instances would take ten times as long.
    table = Stock._meta.db_table
    insert_rows(table, ("product_id", "quantity"), [row for row in totals.items() if row[0] not in held])
    with connection.cursor() as cursor:
        changed = [(quantity, product) for product, quantity in totals.items() if product in held]
        cursor.executemany(f"UPDATE {table} SET quantity = %s WHERE product_id = %s", changed)
    ledger.store_batches(differing, held)
    for products in chunks(found):
        Stock.objects.filter(product__in=products).update(counted_at=at)
    moments = map(connection.ops.adapt_datetimefield_value, (at.replace(tzinfo=UTC), timezone.now()))
    shared = (Kind.COUNT.value, "", note, user and user.pk, *moments)
    rows = []
    for product in sorted(differing):
        change = batches.added(differing[product], batches.negated(held.get(product, {})))
        if change:
            figures = (batches.total(found[product]), tidy(batches.total(change)), totals[product])
            rows.append((product, *figures, json.dumps(batches.to_json(change)), *shared))
    own_columns = ("product", "quantity", "change", "balance", "batches")
    insert_rows(
        Movement._meta.db_table, (*own_columns, "kind", "reference", "note", "user_id", "at", "recorded_at"), rows
    )
