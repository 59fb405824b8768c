"""Confirming a plan's subcontract orders, which makes them receipts that later plans count on."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.accounts.audit import Action, record
from apps.operations.floor.selectors import floor
from apps.operations.models import ConfirmedPurchase
from apps.planning.models import PlannedPurchase
from apps.plant import ledger
from apps.plant.errors import Conflict, Refused
from apps.plant.models import Receipt
from apps.plant.state import locked, today
from apps.plant.tables import versioned_plant
from lotline.model.purchase_orders import purchase_day


def confirm(purchase: PlannedPurchase, quantity: float, due: date, user: Any = None) -> Receipt:
    """`quantity` and `due` are what the supplier agreed to, which may differ from the plan."""
    if due < today():
        raise Refused(_("The delivery date is in the past."))
    key = {"product": purchase.product, "supplier": purchase.supplier, "order_week": purchase.order_week}
    with locked():
        if tuple(key.values()) in floor.confirmed_since(purchase.plan):
            raise Conflict(_("This order has been confirmed already."))
        receipt = ledger.expect_receipt(date=due, quantity=quantity, **key)
        ConfirmedPurchase.objects.create(receipt=receipt, user=user, **key)
        changes = {"supplier": purchase.supplier, "quantity": quantity, "date": due.isoformat()}
        record(user, Action.CREATED, "receipts", purchase.product, changes)
        return receipt


def order_days(weeks: Iterable[str]) -> dict[str, date]:
    """By order week: the working day on which to place its orders, as things stand now."""
    calendar = versioned_plant(only=("shifts", "downtime"))[0].calendar
    return {week: purchase_day(calendar, week) for week in weeks}


def overdue() -> QuerySet[Receipt]:
    return Receipt.objects.filter(quantity__gt=0, date__lt=today())
