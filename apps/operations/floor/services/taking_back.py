"""Taking back a delivery or a shipment that was recorded by mistake."""

from typing import Any

from django.db.models import F, Sum
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.demand.models import Customer
from apps.plant import components, ledger
from apps.plant.errors import Conflict
from apps.plant.fields import tidy
from apps.plant.models import Component, Drawdown, GoodsReport, Movement
from apps.plant.state import changing, locked, mark_changed
from apps.plant.tables import STORES


def take_back(report: GoodsReport, user: Any = None) -> bool:
    """Restore stock, and reopen what the report took off orders or receipts. The ledger keeps both entries.

    Returns False where one of those has been set anew since, by an upload or by hand: it keeps that figure.
    """
    with locked():
        current = GoodsReport.objects.filter(pk=report.pk).first()
        if current is None:
            raise Conflict(_("That report has been taken back already."))
        if current.movement:
            _restore_stock(current.movement, user)
        else:
            _restore_component(current)
        if current.customer:
            with changing("shipments"):
                current.shipments.all().delete()
        reopened = [_reopen(entry) for entry in current.drawdowns.all()]
        _audit(current, user)
        current.delete()
        return all(reopened)


def _restore_stock(movement: Movement, user: Any) -> None:
    ledger.reverse(movement, user=user, note=movement.note)
    if movement.reference:
        # The corrected report comes under the same delivery note.
        movement.reference = f"{movement.reference} (movement-{movement.pk})"
        movement.save(update_fields=["reference"])


def _restore_component(report: GoodsReport) -> None:
    component = Component.objects.filter(code=report.component).first()
    if component is None:
        raise Conflict(_("There is no component “%(component)s”.") % {"component": report.component})
    counted_since = component.counted_at is not None and component.counted_at > report.at
    if not counted_since:
        with changing("components"):
            components.add(component, -report.quantity)


def _reopen(entry: Drawdown) -> bool:
    """Whether the units are open again on their order or receipt."""
    later = Drawdown.objects.filter(table=entry.table, row=entry.row, pk__gt=entry.pk)
    row = STORES[entry.table].model.objects.filter(pk=entry.row).first() or _closed_row(entry)
    drawn_since = later.aggregate(units=Sum("quantity", default=0.0))["units"]
    # A row that only we keep is ours to correct. Another's figure, once stated again, is the truth.
    is_ours = row is not None and row.local and not row.shown_at
    reopens = is_ours or (row is not None and tidy(row.quantity + drawn_since) == entry.left)
    if reopens:
        row.quantity = tidy(row.quantity + entry.quantity)
        row.save()
        mark_changed(entry.table)
        later.update(left=F("left") + entry.quantity)
        later.update(deleted=None)
    entry.delete()
    return reopens


def _closed_row(entry: Drawdown) -> Any:
    """The uploaded row that was deleted when its last units moved, with nothing open. None if it is listed again."""
    closing = Drawdown.objects.filter(table=entry.table, row=entry.row).latest("pk")
    if closing.deleted is None:
        return None
    model = STORES[entry.table].model
    kept = closing.deleted["fields"]
    fields = {name: model._meta.get_field(name) for name in kept}
    values = {field.attname: field.to_python(kept[name]) for name, field in fields.items()}
    if "customer_id" in values and not Customer.objects.filter(code=values["customer_id"]).exists():
        return None
    naming = ("order", "reference", "customer_id", "product_id", "component_id", "date", "due_date")
    # A row that was there already is another line that only looks alike.
    listed_since = model.objects.filter(pk__gt=closing.deleted["newest_row"], local=False)
    if listed_since.filter(**{name: values[name] for name in naming if name in values}).exists():
        return None
    return model(pk=entry.row, quantity=0.0, **values)


def _audit(report: GoodsReport, user: Any) -> None:
    if report.customer:
        kind = "shipments"
    elif report.component:
        kind = "component_receipts"
    else:
        kind = "receipts"
    facts = {"quantity": report.quantity, "customer": report.customer, "order": report.order}
    given = {name: value for name, value in facts.items() if value}
    audit.record(user, audit.Action.CANCELLED, kind, report.product or report.component, given)
