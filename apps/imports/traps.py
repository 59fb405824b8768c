"""Signs that an ordinary upload is an ERP's whole list, and would give wrong numbers unless it is sent as one."""

from collections.abc import Iterator

from apps.demand.models import Order
from apps.imports.effects import UploadEffect
from apps.plant.models import Receipt
from apps.plant.state import today
from apps.plant.tables import STORES
from lotline.importing import LISTS
from lotline.model.messages import Message, say
from lotline.tables import Fault, Level, errors
from lotline.tables.faults import some

NEAR_DAYS = 14
FEW_ORDERS = 2  # so many may all be replaced with no question


def warnings(effect: UploadEffect) -> list[Fault]:
    contents = effect.update.contents
    found = _in_refusal(effect) if errors(contents.faults) else _in_changes(effect)
    advice = say("If this is your ERP's whole list, send it as a snapshot.")
    return [
        Fault(say("%(cause)s %(advice)s", cause=cause, advice=advice), table, level=Level.WARNING, topic="snapshot")
        for table, cause in (*_passed_over(effect), *found)
    ]


def dropped_orders(effect: UploadEffect) -> Iterator[Fault]:
    """A reason to hold the upload. A list of orders replaces the open ones, which somebody who adds a few may not know.

    A full list in which new orders follow those that were due is no such case.
    """
    if "orders" not in effect.differences.keys() & effect.update.replaced or effect.update.contents.is_plant:
        return
    made_here = set(STORES["orders"].read(local=True))
    before = [row for row in effect.before.orders if row not in made_here]
    listed = effect.tables["orders"]
    numbers = {(row.order, row.product) for row in listed}
    renumbered = {(row.customer, row.product, row.due_date, row.quantity) for row in listed}
    dropped = [
        row
        for row in before
        if (row.order, row.product) not in numbers
        and (row.customer, row.product, row.due_date, row.quantity) not in renumbered
    ]
    is_short = 2 * len(listed) < len(before)
    day = today(effect.before.settings)
    unexplained = [row for row in dropped if is_short or row.due_date > day]
    if len(unexplained) > max(FEW_ORDERS, len(before) / 2):
        cause = say(
            "The file would remove %(count)s of the %(before)s open order lines: %(codes)s. "
            "To add its orders to the others, choose to add and update rows (mode=update).",
            count=len(dropped),
            before=len(before),
            codes=some(sorted({row.order for row in dropped})),
        )
        yield Fault(cause, "orders", level=Level.WARNING, topic="held")


def _passed_over(effect: UploadEffect) -> Iterator[tuple[str, Message]]:
    for layout in effect.update.contents.skipped:
        name = layout.table.name if layout.table and not layout.first_rows else ""
        if name in LISTS and name != "shipments" and getattr(effect.before, name):
            yield name, say("The list has no rows, and those that are here stay.")


def _in_refusal(effect: UploadEffect) -> Iterator[tuple[str, Message]]:
    faults = errors(effect.update.contents.faults)
    if all(fault.table in LISTS and fault.column in ("product", "customer") and fault.cell for fault in faults):
        yield faults[0].table or "", say("A snapshot leaves out items that are not planned, and adds new customers.")


def _in_changes(effect: UploadEffect) -> Iterator[tuple[str, Message]]:
    update, plant = effect.update, effect.before
    if update.contents.is_plant:
        return
    if "stock" in update.rows and "stock" not in update.replaced:
        held = {product for product, units in plant.on_hand.items() if units}
        if 0 < len(missing := sorted(held - update.counted)) <= len(held) / 2:
            yield "stock", say("Products that the file lacks keep their stock: %(codes)s.", codes=some(missing))
    if orders := effect.differences.get("orders"):
        still = {key[:2] for key in orders.new}
        gone = [key for key in orders.removed if key[2] <= today(plant.settings) and key[:2] not in still]
        if gone and "shipments" not in update.rows:
            cause = say(
                "Orders that were due are removed with no shipment, so their forecast comes back: %(codes)s.",
                codes=some(sorted({key[0] for key in gone})),
            )
            yield "orders", cause
        added = {(row.product, row.customer, row.quantity) for key in orders.added for row in orders.new[key]}
        booked = Order.objects.filter(local=True, quantity__gt=0).values_list(
            "order", "product", "customer", "quantity"
        )
        if twice := sorted(number for number, *facts in booked if tuple(facts) in added):
            yield (
                "orders",
                say("New rows look like these bookings, which would count twice: %(codes)s.", codes=some(twice)),
            )
    if receipts := effect.differences.get("receipts"):
        new = [row for key in receipts.added for row in receipts.new[key]]
        confirmed = Receipt.objects.filter(local=True, quantity__gt=0).values_list("product__code", "date", "quantity")
        twice = sorted(
            product
            for product, day, units in confirmed
            if any(
                (row.product, row.quantity) == (product, units) and abs((row.date - day).days) <= NEAR_DAYS
                for row in new
            )
        )
        if twice:
            cause = say(
                "New rows look like purchases confirmed here, which would count twice: %(codes)s.", codes=some(twice)
            )
            yield "receipts", cause
