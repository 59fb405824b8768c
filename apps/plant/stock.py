"""Reading stock by batch. `Stock` has each product's total, and `Batch` the parts of it that have a date."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.plant import models
from apps.plant.errors import Refused
from lotline.model import batches, records
from lotline.model.batches import Batches, Dates


def joined() -> QuerySet[Any, Any]:
    """A row for each batch, with its product's total. A product with no dated batch has one row."""
    dated = (f"batches__{name}" for name in ("released", "expires", "quantity"))
    return models.Stock.objects.order_by("pk").values_list("product_id", "quantity", *dated)


def from_joined(rows: Iterable[Any]) -> dict[str, Batches]:
    totals = {}
    dated: dict[str, dict[Dates, float]] = {}
    for product, total, released, expires, units in rows:
        totals[product] = total
        own = dated.setdefault(product, {})
        if units:
            own[Dates(released, expires)] = units
    return {product: batches.with_undated(dated[product], total) for product, total in totals.items()}


def by_product(**filters: Any) -> dict[str, Batches]:
    return from_joined(joined().filter(**filters))


def batches_of(product: str) -> Batches:
    return by_product(product=product).get(product, {})


def product_named(code: str) -> records.Product:
    """With the terms that date its batches and tell which can ship."""
    terms = ("release_days", "shelf_life_days", "min_days_left", "last_day")
    values = models.Product.objects.filter(code=code).values("unit_cost", *terms).first()
    if values is None:
        raise Refused(_("There is no product “%(product)s”.") % {"product": code})
    return records.Product(code, **values)
