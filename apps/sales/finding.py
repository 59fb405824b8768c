"""Finding a customer or a product from a few letters."""

from typing import Any, NamedTuple

from django.db.models import Max, QuerySet, Sum

from apps.demand.models import Forecast
from apps.plant.models import Product
from apps.sales import selectors
from apps.ui.search import fold, rank, search

SHOWN = 8


class Found(NamedTuple):
    text: str
    chosen: Any  # the one that the text names, if it does
    matches: list[Any]
    more: bool = False


def find(rows: QuerySet[Any], text: str, choose: bool = True) -> Found:
    """With `choose`, a whole code, or letters that only one row has, settle it."""
    if choose and (exact := rows.filter(code=text).first()):
        return Found(text, exact, [])
    hits = list(search(rows, ("code", "name"), text).values_list("code", "name"))
    hits.sort(key=lambda hit: rank(hit[0], hit[1], text))
    by_code = rows.in_bulk([code for code, name in hits[:SHOWN]], field_name="code")
    matches = [by_code[code] for code, name in hits[:SHOWN]]
    same_code = [row for row in matches if fold(row.code) == fold(text)]
    if choose and len(only := same_code or matches) == 1:
        return Found(text, only[0], [])
    return Found(text, None, matches, len(hits) > SHOWN)


def find_customer(user: Any, text: str, choose: bool = True) -> Found:
    """Before any letter is typed: those whom the user last sold to, then the highest priorities."""
    customers = selectors.customers_for(user)
    if text:
        return find(customers, text, choose)
    sold_to = customers.filter(order__booking__user=user).annotate(last=Max("order__booking")).order_by("-last")
    matches = list(dict.fromkeys([*sold_to[:SHOWN], *customers[: SHOWN + 1]]))
    if choose and len(matches) == 1:
        return Found(text, matches[0], [])
    return Found(text, None, matches[:SHOWN], len(matches) > SHOWN)


def find_product(customer: str | None, text: str, choose: bool = True) -> Found:
    """Before any letter is typed: what the customer is expected to buy most of."""
    if text:
        return find(Product.objects.all(), text, choose)
    if customer is None:
        return Found(text, None, [])
    usual = Forecast.objects.filter(customer__code=customer).values("product").annotate(total=Sum("quantity"))
    codes = list(usual.order_by("-total").values_list("product", flat=True)[:SHOWN])
    by_code = Product.objects.in_bulk(codes, field_name="code")
    return Found(text, None, [by_code[code] for code in codes] or list(Product.objects.order_by("code")[:SHOWN]))
