"""A plan's component orders, as buyers see them: confirming one makes it a receipt, and receiving it makes it stock."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum
from django.utils.translation import gettext as _

from apps.accounts.audit import Action, record
from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.outlook import appraisal_of
from apps.operations.models import Output
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_source
from apps.plant import components, ledger, state
from apps.plant.errors import Conflict, Refused
from apps.plant.models import Component, ComponentReceipt, GoodsReport
from apps.plant.state import changing, today
from apps.plant.tables import read_table
from lotline.evaluate.components import Overdraft, overdrafts
from lotline.evaluate.result import Grid
from lotline.model.component_orders import component_orders
from lotline.model.plan import LaterUse
from lotline.model.plant import Plant
from lotline.model.recipes import usage
from lotline.replanning.carry_over import without_overdue_components

TABLE = "component_receipts"
SOON = timedelta(days=7)


class ToOrder(NamedTuple):
    component: str
    supplier: str
    order_date: date
    arrival_date: date  # if it is ordered today, or by its order date
    quantity: float
    unit: str
    value: float | None
    late: bool
    soon: bool  # to be ordered within a week, or late


class Needs(NamedTuple):
    """What a plan uses of the components, against what there is."""

    plant: Plant
    use: Grid  # [component, day]
    later: Sequence[LaterUse]  # beyond the horizon

    @property
    def counted_on(self) -> Plant:
        """Without the deliveries that are long overdue, as shortages and promises have it."""
        return without_overdue_components(self.plant)

    @property
    def orders(self) -> list[ToOrder]:
        """What is overdue is still on order, so it is not ordered again."""
        now, rows = today(), []
        for code, order_date, arrival, quantity in component_orders(self.plant, self.use, self.later):
            terms = self.plant.component[code]
            arrival = max(arrival, now + timedelta(days=terms.lead_time_days)) if order_date < now else arrival
            value = None if terms.unit_cost is None else terms.unit_cost * quantity
            described = (terms.unit or "", value, order_date < now, order_date < now + SOON)
            rows.append(ToOrder._make((code, terms.supplier or "", order_date, arrival, quantity, *described)))
        return rows

    @property
    def overdrafts(self) -> list[Overdraft]:
        """Those that no order can make up for any more. Only a plan in force has any."""
        return overdrafts(self.counted_on, self.use)


def needs_of(saved: SavedPlan) -> Needs:
    """The plan in force's are as things stand now. A draft's use is as it was made, against today's deliveries."""
    appraisal = appraisal_of(saved)
    plant = appraisal.plant
    if saved.is_draft and plant.components:
        with state.snapshot():
            plant = _with_deliveries_now(saved, plant)
    return Needs(plant, appraisal.evaluation.component_use, appraisal.plan.later_use)


def _with_deliveries_now(draft: SavedPlan, plant: Plant) -> Plant:
    """Each order counts once: on the day that it has now or, if it has come since, as stock."""
    source = load_source(draft)
    came = {row.component: row.stock or 0.0 for row in read_table("components")}
    for row in source.components:
        came[row.component] = came.get(row.component, 0.0) - (row.stock or 0.0)
    # Output since then has lowered the stock, and is in the draft's use as well.
    outputs = Output.objects.filter(recorded_at__gt=floor.inputs_taken_at(draft))
    made = dict(outputs.values_list("run__product").annotate(Sum("quantity")))
    for product, recipe in usage(source).items():
        for component, each in recipe.items():
            came[component] = came.get(component, 0.0) + made.get(product, 0.0) * each
    return plant.replace(
        components=tuple(
            row._replace(stock=(row.stock or 0.0) + max(0.0, came[row.component])) for row in plant.components
        ),
        component_receipts=tuple(row for row in read_table(TABLE) if row.component in plant.component),
    )


def confirm(orders: Sequence[tuple[str, date, float]], user: Any = None) -> None:
    """Component, day and quantity, as agreed with the supplier. All are confirmed, or none."""
    with changing(TABLE):
        for code, due, quantity in orders:
            if due < today():
                raise Refused(_("The delivery date is in the past."))
            if not Component.objects.filter(code=code).exists():
                raise Refused(_("There is no component “%(component)s”.") % {"component": code})
            row = {"component_id": code, "date": due, "ordered": ledger.require_positive(quantity), "local": True}
            if ComponentReceipt.objects.filter(**row, quantity__gt=0).exists():
                raise Conflict(_("This order has been confirmed already."))
            ComponentReceipt.objects.create(**row, quantity=quantity, entered_at=state.instant())
            record(user, Action.CREATED, TABLE, code, {"quantity": quantity, "date": due.isoformat()})


def receive(receipt: ComponentReceipt, quantity: float, user: Any = None) -> None:
    """Refused if `receipt` has changed since it was read."""
    with changing(TABLE, "components"):
        expected = ComponentReceipt.objects.filter(pk=receipt.pk, quantity=receipt.quantity, quantity__gt=0).first()
        if expected is None:
            raise Conflict(_("That delivery has changed meanwhile. Look at it again."))
        components.add(expected.component, ledger.require_positive(quantity))
        report = GoodsReport.objects.create(
            component=expected.component_id, quantity=quantity, at=state.instant(), user=user
        )
        ledger.draw_down(expected, quantity, report)
        record(user, Action.CHANGED, "components", str(expected.component_id), {"received": quantity})


def overdue() -> QuerySet[ComponentReceipt]:
    return ComponentReceipt.objects.filter(quantity__gt=0, date__lt=today()).order_by("date")
