"""The tables that this app keeps."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import QuerySet

from apps.plant import ledger, models
from apps.plant.fields import tidy
from apps.plant.stores import Difference, Row, Store, batches
from lotline import records


class StockStore(Store):
    """Writing stock is counting it. A product that is left out is counted as 0."""

    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        totals: dict[str, float] = defaultdict(float)
        for row in rows:
            totals[row.product] += row.quantity
        return tuple(records.Stock(product, tidy(total)) for product, total in totals.items())

    def save(self, difference: Difference, user: Any, note: str) -> None:
        """Rows that do not differ were counted too, unless nothing differs: that is the same file again."""
        if any(difference):
            found = dict(self.read()) | dict(difference.added) | dict(difference.changed.values())
            for ids in batches(difference.removed):
                found |= dict.fromkeys(self.queryset().filter(pk__in=ids).values_list("product", flat=True), 0.0)
            ledger.count_many(found, user, note)


class ReceiptStore(Store):
    def queryset(self) -> QuerySet[Any]:
        return super().queryset().exclude(local=True, quantity=0)

    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        """Receipts confirmed here stay. A row of the same product, date and quantity is that receipt, not another."""
        incoming = list(rows)
        for receipt in models.Receipt.objects.filter(local=True):
            _drop_one(incoming, [(receipt.product_id, receipt.date, q) for q in (receipt.quantity, receipt.ordered)])
        return (*incoming, *self.read(local=True))


def _drop_one(rows: list[Row], candidates: Sequence[Row]) -> None:
    if match := next((row for row in candidates if row in rows), None):
        rows.remove(match)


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
