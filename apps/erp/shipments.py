"""The shipments that a night's snapshots imply. Those that somebody has reported go first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from datetime import date, timedelta
from functools import cache
from typing import Any

from django.db.models import Max, Q

from apps.demand.models import Order, Shipment
from apps.erp import selectors
from apps.erp.context import Closure, SnapshotContext
from apps.erp.inference import Balance, Days, Gone, explain
from apps.erp.matching import NEAR_DAYS, Line
from apps.erp.models import ImpliedOutput, Unlisted
from apps.erp.open_lists import ORDERS, bookings_of
from apps.planning.selectors import plan_in_force
from apps.plant.fields import tidy
from apps.plant.models import Movement
from apps.plant.stores import Row
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection import project


def infer(context: SnapshotContext, table: Sequence[Row] | None) -> None:
    """`table` has the rows of the file's shipments table, where it has one."""
    findings, journal = context.findings, context.journal
    days = Days.between(context.since, context.as_of)
    journal.remove(Shipment, findings.inferred)  # from fewer of the night's files
    journal.remove(Unlisted, findings.unlisted)
    journal.remove(ImpliedOutput, findings.output)
    earlier = _store(context, table) if table else []
    reported = _attribute(context, findings.orders + earlier, days)

    orders, receipts = _by_product(findings.orders), _by_product(findings.receipts)
    told, output_known = "shipments" in findings.tables, plan_in_force() is not None
    shipments, unlisted, cancelled = [], [], {}
    ships = cache(project(context.plant).ships)
    open_days = days.shipping(ships)
    unseen = _after_last_report(context, days)
    made_here = {row.product for row in context.plant.routings} if output_known else set()
    output = []
    true_books, as_planned = findings.true_books, set(findings.as_planned)
    semi = context.plant.semi_finished
    unmade: dict[str, float] = defaultdict(float)  # by product: of its presumed output
    products = {*orders, *findings.balances}
    for product in (*sorted(products - {*semi.products}), *(bulk for bulk in semi.products if bulk in products)):
        balance = None
        if product in findings.balances:
            fall, presumed = findings.balances[product]
            unused = sum(each * unmade[user] for user, each in semi.users.get(product, {}).items())
            is_exact = output_known and true_books and (not presumed or product in as_planned)
            balance = Balance(fall + unused - reported[product], presumed, is_exact and product not in semi)
        unreported = [Gone(one.due, 0.0 if told else tidy(one.quantity - one.reported)) for one in orders[product]]
        verdict = explain(unreported, [Gone(one.due, one.quantity) for one in receipts[product]], balance, days.until)
        findings.true_books |= bool(balance and balance.fall > 0 and any(verdict.shipped) and not verdict.unlisted)
        if balance and balance.presumed:
            (as_planned.discard if verdict.unlisted else as_planned.add)(product)
        if balance and product in made_here:
            made = tidy(max(0.0, balance.presumed - verdict.shortfall))
            unmade[product] = balance.presumed - made
            if made or balance.presumed:
                output.append(ImpliedOutput(product=product, since=context.since, until=context.as_of, quantity=made))
        for closure, units in zip(orders[product], verdict.shipped, strict=True):
            if units:
                shipments.append(inferred_shipment(closure, units, unseen.of_shipment(closure.due, ships)))
            was, closure.cancelled = closure.cancelled, tidy(closure.quantity - closure.reported - units)
            if closure.row and closure.cancelled != was:
                cancelled[closure.row] = closure.cancelled - was
        # With no plan to say what was made, a rise in stock is output, and takes nothing off other days' sales.
        # Bulk that no order explains has gone into other products.
        if product not in semi and (verdict.unlisted > 0 or (verdict.unlisted and output_known)):
            unlisted += [
                Unlisted(product=product, date=day, quantity=verdict.unlisted / len(open_days)) for day in open_days
            ]
    findings.as_planned = sorted(as_planned)
    journal.save(shipments)
    journal.save(unlisted)
    journal.save(output)
    findings.output = [row.pk for row in output]
    _cancel_bookings(context, cancelled)
    findings.inferred, findings.unlisted = [row.pk for row in shipments], [row.pk for row in unlisted]
    findings.shipments_after = Shipment.objects.aggregate(last=Max("pk"))["last"] or 0


def _after_last_report(context: SnapshotContext, days: Days) -> Days:
    """The days on which an order can have left unseen.

    Where shipments were recorded here until the first snapshot, what was open at the last report had not left by then.
    """
    if selectors.standing().filter(as_of__lte=context.since).exists():
        return days
    kinds = (Movement.Kind.SHIPMENT, Movement.Kind.OUTPUT, Movement.Kind.RECEIPT)
    reports = Movement.objects.filter(kind__in=kinds, at__range=(context.since, context.as_of))
    if not reports.filter(kind=Movement.Kind.SHIPMENT).exists():
        return days
    last_report = reports.latest("at").at.date()
    return days._replace(first=min(max(days.first, last_report), days.last))


def inferred_shipment(closure: Closure, quantity: float, day: date) -> Shipment:
    codes = {"product_id": closure.product, "customer_id": closure.customer, "order": closure.number}
    return Shipment(**codes, date=day, quantity=quantity, due_date=closure.due, special=closure.special, inferred=True)


def take_back_returned(context: SnapshotContext, arrivals: Sequence[Line]) -> None:
    """An order that is in the list again was not shipped after all, or has come back."""
    if not arrivals:
        return
    lines: dict[tuple[Any, ...], float] = {line[:4]: line.quantity for line in arrivals}
    recent = Shipment.objects.filter(inferred=True, date__gte=context.as_of.date() - timedelta(days=NEAR_DAYS))
    known_as = dict(
        Order.objects.filter(local=True, quantity__gt=0).exclude(reference="").values_list("order", "reference")
    )
    changed = []
    for pk, product, customer, number, due in recent.order_by("-pk").values_list(
        "pk", "product", "customer", "order", "due_date"
    ):
        if back := lines.get(key := (product, customer, known_as.get(number, number), due)):
            row = Shipment.objects.get(pk=pk)
            lines[key], row.quantity = max(0.0, tidy(back - row.quantity)), max(0.0, tidy(row.quantity - back))
            changed.append(row)
    context.journal.save([row for row in changed if row.quantity])
    context.journal.remove(Shipment, [row.pk for row in changed if not row.quantity])


def _store(context: SnapshotContext, table: Sequence[Row]) -> list[Closure]:
    """Bring each day's total up to the table's. Returns what had been inferred for its days, which it replaces."""
    given: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for record in table:
        given[record[:3]].append(record)
    held: dict[tuple[Any, ...], list[Shipment]] = defaultdict(list)
    replaced: list[Shipment] = []
    added = []
    for row in Shipment.objects.filter(date__range=(min(key[2] for key in given), max(key[2] for key in given))):
        (replaced if row.inferred else held[row.product_id, row.customer_id, row.date]).append(row)
    earlier = [
        Closure(None, row.product_id, row.customer_id, row.order, row.due_date or row.date, row.quantity, row.special)
        for row in replaced
    ]
    for (product, customer, day), records in given.items():
        rows = held[product, customer, day]
        if sum(row.quantity for row in rows) > sum(record.quantity for record in records) + UNIT_NOISE:
            replaced += [row for row in rows if not row.local]
            rows = [row for row in rows if row.local]
        there = sum(row.quantity for row in rows)
        for record in records:
            units, there = tidy(record.quantity - there), max(0.0, there - record.quantity)
            if units > 0:
                codes = {"product_id": product, "customer_id": customer}
                added.append(Shipment(**codes, date=day, quantity=units, due_date=record.due_date))
    context.journal.remove(Shipment, [row.pk for row in replaced])
    context.journal.save(added)
    return earlier


def _attribute(context: SnapshotContext, closures: list[Closure], days: Days) -> dict[str, float]:
    """Give reported shipments that name no order to the orders that have left the list, or never reached it.

    Returns, by product, the reported units of these days that the stock ledger does not know of.
    """
    since = context.since.date()
    first = min([since, *(min(one.due, since - timedelta(days=NEAR_DAYS)) for one in closures if one.row is None)])
    uploaded = Q(local=False, pk__gt=context.findings.shipments_before, date__range=(first, days.until))
    reported: dict[str, float] = defaultdict(float)
    loose: dict[tuple[str, str], list[Shipment]] = defaultdict(list)
    rows = Shipment.objects.filter(uploaded | Q(local=True, date__range=(days.first, days.last)), inferred=False)
    for row in rows.order_by("date", "pk"):
        reported[row.product_id] += row.quantity * (not row.local and row.date >= since)
        if not row.order:
            loose[row.product_id, row.customer_id].append(row)
    changed: list[Shipment] = []
    for exactly in (True, False):
        for closure in sorted(closures, key=lambda one: one.due):
            changed += _give(loose[closure.product, closure.customer], closure, exactly)
        if exactly and loose:
            changed += _close_unshown(context, loose)
    context.journal.save(list({id(row): row for row in changed}.values()))
    return reported


def _give(rows: list[Shipment], closure: Closure, exactly: bool) -> Iterator[Shipment]:
    for row in list(rows):
        wanted = tidy(closure.quantity - closure.reported)
        if wanted <= 0 or (exactly and abs(row.quantity - wanted) > UNIT_NOISE):
            continue
        rows.remove(row)
        if row.quantity > wanted + UNIT_NOISE:
            rest = copy(row)
            rest.pk, rest.quantity, row.quantity = None, tidy(row.quantity - wanted), wanted
            rows.insert(0, rest)
            yield rest
        row.order, row.due_date, row.special = closure.number, row.due_date or closure.due, closure.special
        closure.reported = tidy(closure.reported + row.quantity)
        yield row


def _close_unshown(context: SnapshotContext, loose: dict[tuple[str, str], list[Shipment]]) -> list[Shipment]:
    """A booking that the ERP took and shipped between two snapshots is in no list of open orders."""
    changed, closed = [], []
    for order in ORDERS.awaited().filter(entered_at__lte=context.as_of, due_date__lte=context.as_of.date()):
        line = ORDERS.line(order)
        closure = Closure(order.pk, *line[:2], order.order, line.date, line.quantity, order.kind == "special")
        rows = loose[line.product, line.customer]
        fitting = [row for row in rows if not row.local and row.date >= order.entered_at.date()]
        if given := list(_give(fitting, closure, exactly=True)):
            rows[:] = [row for row in rows if row is not given[0]]
            order.quantity, order.shown_at = 0.0, context.as_of
            changed += given
            closed.append(order)
    context.journal.save(closed)
    return changed


def _by_product(closures: list[Closure]) -> dict[str, list[Closure]]:
    grouped = defaultdict(list)
    for closure in closures:
        grouped[closure.product].append(closure)
    return grouped


def _cancel_bookings(context: SnapshotContext, cancelled: dict[int, float]) -> None:
    """One that is still open has only been lowered."""
    bookings = bookings_of(cancelled)
    for booking in bookings:
        if booking.order.quantity:
            booking.quantity = max(0.0, tidy(booking.quantity - cancelled[booking.order_id]))
        else:
            booking.cancelled = max(0.0, tidy(booking.cancelled + cancelled[booking.order_id]))
    context.journal.save(bookings, ["quantity", "cancelled"])
