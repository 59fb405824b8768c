"""The tables that this app keeps."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.db.models import QuerySet

from apps.plant import ledger, models
from apps.plant.fields import tidy
from apps.plant.stores import Difference, Origin, Row, Store, batches
from lotline import records


class StockStore(Store):
    """Writing stock is counting it. A product that is left out is counted as 0."""

    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        return tuple(records.Stock(product, total) for (product,), total in totals(rows).items())

    def save(self, difference: Difference, origin: Origin) -> None:
        found = dict(difference.added) | dict(difference.changed.values())
        for ids in batches(difference.removed):
            found |= dict.fromkeys(self.queryset().filter(pk__in=ids).values_list("product", flat=True), 0.0)
        # Rows that do not differ were counted too. Where none differs, and nobody says so, it is the same file again.
        held = dict(self.read())
        counted = origin.counted if origin.counted is not None else held if found else ()
        ledger.count_many({product: held.get(product, 0.0) for product in counted} | found, origin.user, origin.note)


class ReceiptStore(Store):
    def queryset(self) -> QuerySet[Any]:
        return super().queryset().exclude(local=True, quantity=0)

    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        """Receipts confirmed here stay. A row of the same product and date is taken to include them."""
        local = list(models.Receipt.objects.filter(local=True))
        ours = totals(records.Receipt(row.product_id, row.date, row.quantity) for row in local)
        ordered = totals(records.Receipt(row.product_id, row.date, row.ordered or 0) for row in local)
        # A row that still has what was first ordered is from before the goods came in.
        rows = list(rows)
        stale = {key for key, quantity in totals(rows).items() if quantity == ordered.get(key)}
        return (*beyond((row for row in rows if row[:-1] not in stale), ours), *self.read(local=True))


def totals(rows: Iterable[Row]) -> dict[tuple[Any, ...], float]:
    """The sums of the last column, by the others."""
    sums: dict[tuple[Any, ...], float] = defaultdict(float)
    for *key, quantity in rows:
        sums[tuple(key)] += quantity
    return {key: tidy(quantity) for key, quantity in sums.items()}


def beyond(rows: Iterable[Row], ours: Mapping[tuple[Any, ...], float]) -> Iterator[Row]:
    """The rows, less the quantities already held under their keys."""
    left = dict(ours)
    for row in rows:
        held = min(left.get(row[:-1], 0), row.quantity)
        if not held:
            yield row
            continue
        left[row[:-1]] = tidy(left[row[:-1]] - held)
        if rest := tidy(row.quantity - held):
            yield row._replace(quantity=rest)


STORES = (
    Store("products", models.Product, records.Product, key=("product",), renamed={"product": "code"}),
    Store("lines", models.Line, records.Line, key=("line",), renamed={"line": "code"}),
    Store("shifts", models.Shift, records.Shift, key=("line", "weekday", "start")),
    Store("downtime", models.Downtime, records.Downtime, key=("line", "start")),
    Store("overtime", models.Overtime, records.Overtime, key=("line", "start")),
    Store("routings", models.Routing, records.Routing, key=("product", "line")),
    Store("changeovers", models.Changeover, records.Changeover, key=("line", "source", "target"), cached=True),
    Store("subcontracts", models.Subcontract, records.Subcontract, key=("product", "supplier")),
    StockStore("stock", models.Stock, records.Stock, key=("product",)),
    ReceiptStore("receipts", models.Receipt, records.Receipt, key=("product", "date")),
)
