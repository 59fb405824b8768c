"""Orders and receipts, as the lists that the ERP owns: how their rows are compared and written."""

from collections.abc import Collection
from typing import Any

from django.db.models import QuerySet

from apps.demand.models import Order
from apps.erp.matching import Line
from apps.plant.fields import tidy
from apps.plant.models import ComponentReceipt, Drawdown, Receipt
from apps.plant.stores import Row, batches
from apps.sales.models import Booking
from lotline.model.plant import Plant

Deals = Collection[tuple[str, str]]  # each product with each of its subcontractors


class OpenList:
    table: str
    model: Any
    day: str  # the field of the date
    kept: tuple[str, ...]  # fields that keep their value where the ERP's row has none
    item = "product"  # the field of what is ordered

    def items(self, plant: Plant) -> Collection[str]:
        return getattr(plant, self.item).keys()

    def awaited(self) -> QuerySet[Any]:
        """Made here and still open, and no snapshot has shown them."""
        return self.model.objects.filter(local=True, shown_at=None, quantity__gt=0).order_by("pk")

    def own_number(self, row: Any) -> str:
        """What the outbox calls a row that was made here."""
        raise NotImplementedError

    def line(self, row: Any, deals: Deals = ()) -> Line:
        raise NotImplementedError

    def listed(self, record: Row, deals: Deals) -> Line:
        raise NotImplementedError

    def row_for(self, line: Line, **fields: Any) -> Any:
        raise NotImplementedError

    def renumber(self, row: Any, number: str) -> None:
        row.reference = number

    def follow(self, row: Any, line: Line) -> None:
        """Make the row what the ERP says."""
        self.renumber(row, line.number)
        setattr(row, self.day, line.date)
        row.quantity = line.quantity

    def gone(self, entry: Drawdown) -> Any:
        """A row that was closed here, and so deleted."""
        return self.row_for(Line(entry.product, entry.customer, entry.number, entry.date, 0.0), pk=entry.row)


class Orders(OpenList):
    table, model, day, kept = "orders", Order, "due_date", ("kind", "penalty_factor")

    def own_number(self, row: Order) -> str:
        return row.order if row.local else ""

    def line(self, row: Order, deals: Deals = ()) -> Line:
        number = row.reference or ("" if row.local and not row.shown_at else row.order)
        return Line(row.product_id, row.customer_id, number, row.due_date, row.quantity)

    def listed(self, record: Row, deals: Deals) -> Line:
        return Line(record.product, record.customer, record.order, record.due_date, record.quantity)

    def row_for(self, line: Line, **fields: Any) -> Order:
        named = {"order": line.number, "product_id": line.product, "customer_id": line.customer}
        return Order(**named, due_date=line.date, quantity=line.quantity, **fields)

    def renumber(self, row: Order, number: str) -> None:
        if not row.local:
            row.order = number
        elif number != row.order:
            row.reference = number


class Receipts(OpenList):
    table, model, day, kept = "receipts", Receipt, "date", ("supplier", "order_week")

    def own_number(self, row: Receipt) -> str:
        return f"PU-{row.pk:06d}" if row.local else ""

    def line(self, row: Receipt, deals: Deals = ()) -> Line:
        supplier = row.supplier if (row.product_id, row.supplier) in deals else ""
        return Line(row.product_id, "", row.reference, row.date, row.quantity, supplier)

    def listed(self, record: Row, deals: Deals) -> Line:
        supplier = record.supplier if (record.product, record.supplier) in deals else ""
        return Line(record.product, "", record.reference or "", record.date, record.quantity, supplier)

    def row_for(self, line: Line, **fields: Any) -> Receipt:
        return Receipt(product_id=line.product, reference=line.number, date=line.date, quantity=line.quantity, **fields)


class ComponentReceipts(OpenList):
    table, model, day, kept, item = "component_receipts", ComponentReceipt, "date", (), "component"

    def own_number(self, row: ComponentReceipt) -> str:
        return f"CO-{row.pk:06d}" if row.local else ""

    def line(self, row: ComponentReceipt, deals: Deals = ()) -> Line:
        return Line(row.component_id, "", row.reference, row.date, row.quantity)

    def listed(self, record: Row, deals: Deals) -> Line:
        return Line(record.component, "", record.reference or "", record.date, record.quantity)

    def row_for(self, line: Line, **fields: Any) -> ComponentReceipt:
        named = {"component_id": line.product, "reference": line.number}
        return ComponentReceipt(**named, date=line.date, quantity=line.quantity, **fields)


ORDERS = Orders()
LISTS: dict[str, OpenList] = {kind.table: kind for kind in (ORDERS, Receipts(), ComponentReceipts())}


def resized_bookings(growth: dict[int, float]) -> list[Booking]:
    """The bookings of these orders, each with that much more in all. The caller saves them."""
    bookings = bookings_of(growth)
    for booking in bookings:
        quantity = max(0.0, tidy(booking.quantity + growth[booking.order_id]))
        if booking.order.quantity:  # open again
            booking.quantity, booking.cancelled = tidy(quantity - booking.cancelled), 0.0
        elif quantity:
            booking.quantity = quantity
        else:  # all of it has moved to another line of its order, so none of it was shipped
            booking.cancelled = booking.quantity
    return bookings


def bookings_of(orders: Collection[int]) -> list[Booking]:
    return [row for ids in batches(orders) for row in Booking.objects.filter(order__in=ids).select_related("order")]
