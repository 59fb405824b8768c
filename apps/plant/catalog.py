"""The tables that this app keeps."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils.functional import cached_property

from apps.plant import bulk, components, models, stock, stocktaking
from apps.plant.fields import tidy
from apps.plant.state import instant, now, today
from apps.plant.stores import Difference, Origin, Row, Store
from apps.ui.prepared import fetch
from lotline.model import batches, records
from lotline.tables.differences import counted_in_plant
from lotline.tables.pairing import pair_rows

BREAKDOWNS_KEPT = timedelta(weeks=4)  # after their end; runs that are reported late are still timed around them


class StockStore(Store):
    """The table has a row for each batch, and the model one for each product.

    Writing stock is counting it. A product that is left out is counted as 0.
    """

    @cached_property
    def fields(self) -> dict[str, Any]:
        return {name: self.model._meta.get_field(name) for name in ("product", "quantity")}

    def read(self, **filters: Any) -> tuple[Row, ...]:
        return batches.as_rows(stock.by_product(**filters))

    def look_up(self, **filters: Any) -> tuple[Row, ...]:
        return batches.as_rows(stock.from_joined(fetch(stock.joined, **filters)))

    def row_of(self, instance: Any) -> Row:
        """All the product's stock, as one row."""
        return records.Stock(instance.product_id, instance.quantity)

    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        return batches.as_rows(batches.by_product(rows))

    def compare(self, rows: Iterable[Row], key_of: Any = None, settle: bool = True) -> Difference:
        """By product. In place of a row, the difference has a product with its batches."""
        ids = dict(self.queryset().values_list("product", "pk"))
        held = stock.by_product()
        found = batches.by_product(rows)
        added = [(product, own) for product, own in found.items() if product not in held]
        changed = {ids[product]: (product, own) for product, own in found.items() if held.get(product, own) != own}
        return Difference(added, changed, [pk for product, pk in ids.items() if product not in found])

    def save(self, difference: Difference, origin: Origin) -> None:
        found = dict(difference.added) | dict(difference.changed.values())
        removed = set(difference.removed)
        found |= {product: {} for product, pk in self.queryset().values_list("product", "pk") if pk in removed}
        held = stock.by_product()
        counted = counted_in_plant(held, held | found) if origin.counted is None else origin.counted
        found = {product: held.get(product, {}) for product in counted} | found
        if counted:  # Undo counts nothing
            bulk.before_count(found, now())
        stocktaking.count_many(found, origin.user, origin.note)


class DowntimeStore(Store):
    def mark_entered(self, instance: Any) -> None:
        instance.local = True

    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        """Recent breakdowns and other downtime entered here stay, unless a row has the same line and start."""
        rows, since = tuple(rows), today() - BREAKDOWNS_KEPT
        named = set(map(self._key, rows))
        return (
            *rows,
            *(row for row in self.read(local=True) if self._key(row) not in named and row.end.date() >= since),
        )


class OpenStore(Store):
    """Orders or receipts. One that was made here is kept at 0 once it is closed, and is then no row of the table."""

    def queryset(self) -> QuerySet[Any]:
        return super().queryset().exclude(local=True, quantity=0)

    def mark_entered(self, instance: Any) -> None:
        instance.entered_at = instant()
        instance.local = instance.quantity > 0
        if hasattr(instance, "ordered"):
            instance.ordered = instance.quantity


class ReceiptStore(OpenStore):
    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        """Receipts made here stay. A row of their product and date includes them, unless another supplies it."""
        rows, untouched = _apart_from_untouched(self, rows)
        local = list(models.Receipt.objects.filter(local=True))
        ours = totals(records.Receipt(row.product_id, row.date, row.quantity) for row in local)
        ordered = totals(records.Receipt(row.product_id, row.date, row.ordered or 0) for row in local)
        held, others = self.read(local=True), _other_suppliers(local)
        rows = sorted(rows, key=lambda row: row not in held)  # our own rows, from an export, are matched first
        apart = [row for row in rows if (*_key(row), row.supplier) in others]
        same = [row for row in rows if (*_key(row), row.supplier) not in others]
        # A row that still has what was first ordered is from before the goods came in.
        stale = {key for key, quantity in totals(same).items() if quantity == ordered.get(key)}
        return (*beyond((row for row in same if _key(row) not in stale), ours), *apart, *untouched, *held)


class ComponentStore(Store):
    """Writing another stock for a component is counting it."""

    def save(self, difference: Difference, origin: Origin) -> None:
        held = {row.component: row.stock for row in self.read()}
        super().save(difference, origin)
        rows = (*difference.added, *difference.changed.values())
        components.mark_counted(row.component for row in rows if row.stock != held.get(row.component))


class ComponentReceiptStore(OpenStore):
    def settled(self, rows: Iterable[Row]) -> tuple[Row, ...]:
        """As for a product's receipts, with one supplier."""
        rows, untouched = _apart_from_untouched(self, rows)
        local = list(models.ComponentReceipt.objects.filter(local=True))
        ordered = totals(records.ComponentReceipt(row.component_id, row.date, row.ordered or 0) for row in local)
        stale = {key for key, quantity in totals(rows).items() if quantity == ordered.get(key)}
        held = self.read(local=True)
        return (*beyond((row for row in rows if _key(row) not in stale), totals(held)), *untouched, *held)


def _apart_from_untouched(store: Store, rows: Iterable[Row]) -> tuple[list[Row], list[Row]]:
    """The rows of each item and date under which something differs, and the stored uploaded rows of the others."""
    rows = list(rows)
    stored = store.read()
    paired = pair_rows(stored, rows)
    news = {_key(row) for row in paired.added} | {_key(stored[place]) for place in paired.removed}
    return [row for row in rows if _key(row) in news], [row for row in store.read(local=False) if _key(row) not in news]


def _other_suppliers(receipts: list[models.Receipt]) -> set[tuple[Any, ...]]:
    """Product, date and each subcontractor that it was not ordered from. An unknown name may be the ERP's for ours."""
    ours = {(row.product_id, row.date, row.supplier) for row in receipts}
    deals = list(models.Subcontract.objects.values_list("product", "supplier"))
    return {(product, day, supplier) for product, day, _ in ours for made, supplier in deals if made == product} - ours


def _key(row: Row) -> tuple[Any, ...]:
    return tuple(row[: row._fields.index("quantity")])


def totals(rows: Iterable[Row]) -> dict[tuple[Any, ...], float]:
    """The sums of the quantities, by the columns before them."""
    sums: dict[tuple[Any, ...], float] = {}
    for row in rows:
        key = _key(row)
        sums[key] = tidy(sums[key] + row.quantity) if key in sums else row.quantity  # a lone figure stays exact
    return sums


def beyond(rows: Iterable[Row], ours: Mapping[tuple[Any, ...], float]) -> Iterator[Row]:
    """The rows, less the quantities already held under their keys."""
    left = dict(ours)
    for row in rows:
        held = min(left.get(_key(row), 0), row.quantity)
        if not held:
            yield row
            continue
        left[_key(row)] = tidy(left[_key(row)] - held)
        if rest := tidy(row.quantity - held):
            yield row._replace(quantity=rest)


STORES = (
    Store("products", models.Product, records.Product, key=("product",), renamed={"product": "code"}),
    Store("product_units", models.ProductUnit, records.ProductUnit, key=("product", "unit")),
    Store("lines", models.Line, records.Line, key=("line",), renamed={"line": "code"}),
    Store("shifts", models.Shift, records.Shift, key=("line", "weekday", "start", "first_day")),
    DowntimeStore("downtime", models.Downtime, records.Downtime, key=("line", "start")),
    Store("overtime", models.Overtime, records.Overtime, key=("line", "start")),
    Store("routings", models.Routing, records.Routing, key=("product", "line")),
    Store("changeovers", models.Changeover, records.Changeover, key=("line", "source", "target"), cached=True),
    Store("subcontracts", models.Subcontract, records.Subcontract, key=("product", "supplier")),
    StockStore("stock", models.Stock, records.Stock, key=("product",)),
    ReceiptStore("receipts", models.Receipt, records.Receipt, key=("product", "date")),
    ComponentStore(
        "components", models.Component, records.Component, key=("component",), renamed={"component": "code"}
    ),
    Store("recipes", models.Recipe, records.Recipe, key=("product", "component")),
    ComponentReceiptStore(
        "component_receipts", models.ComponentReceipt, records.ComponentReceipt, key=("component", "date")
    ),
    Store("optional_shifts", models.OptionalShift, records.OptionalShift, key=("line", "weekday", "start")),
    Store("shift_decisions", models.ShiftDecision, records.ShiftDecision, key=("line", "start")),
    Store("tanks", models.Tanks, records.Tanks, key=("tanks",)),
    Store("resources", models.Resource, records.Resource, key=("resource", "weekday", "start", "first_day")),
    Store("resource_needs", models.ResourceNeed, records.ResourceNeed, key=("resource", "line", "product")),
    DowntimeStore("resource_outages", models.ResourceOutage, records.ResourceOutage, key=("resource", "start")),
)
