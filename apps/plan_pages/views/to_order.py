"""All that a plan needs ordered, in one list: products from subcontractors, and components from suppliers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache, partial
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django_tables2 import Column

from apps.operations.floor.selectors import floor
from apps.operations.live.services import buying, purchases
from apps.plan_pages.views.base import PlanMixin
from apps.plan_pages.views.columns import Actions
from apps.plan_pages.views.components import NO_SUPPLIER, version_of_orders
from apps.planning.labels import week_monday
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs
from apps.plant.models import Product, Recipe
from apps.plant.state import today
from apps.ui import names
from apps.ui.columns import Day, Money, Number, Text
from apps.ui.lists import Choice, ListPage
from lotline.model.periods import week_label

KINDS = {"product": _("Subcontracting"), "component": _("Components")}


class Row(NamedTuple):
    kind: str  # a key of KINDS, and the route of the item's page
    code: str
    supplier: str
    order_date: date
    arrival_date: date
    quantity: float
    unit: str
    value: float | None
    late: bool
    soon: bool  # to be ordered within a week, or late
    confirm_url: str  # blank once it is confirmed

    @property
    def name(self) -> str:
        return names.named(self.kind, self.code).name


class Item(Text):
    """A download has the code alone."""

    def __init__(self, plan: int) -> None:
        super().__init__(_("What"))
        self.plan = plan

    def render(self, record: Row) -> str:
        url = reverse(f"plan_pages:{record.kind}", args=[self.plan], query={"code": record.code})
        return format_html('<a href="{}">{}</a>', url, names.shown(record.kind, record.code))

    def value(self, record: Row) -> str:
        return record.code


class ToOrder(PlanMixin, ListPage):
    template_name = "plan_pages/to_order.html"
    intro = _("The plan counts on each of these being ordered by its day.")
    search = ("code", "name", "supplier")
    ordering = ("order_date",)
    download_name = "to-order"
    empty_title = _("Nothing to order")
    empty_text = _("Stock and what is on its way cover all that this plan uses.")

    @cached_property
    def needs(self) -> buying.Needs | None:
        """None for a plant without recipes, which then spends no time on them."""
        return buying.needs_of(self.plan) if Recipe.objects.exists() else None

    @cached_property
    def component_orders(self) -> list[buying.ToOrder]:
        return self.needs.orders if self.needs else []

    @cached_property
    def rows(self) -> list[Row]:
        return [*_subcontract_rows(self.plan), *(_component_row(self.plan, row) for row in self.component_orders)]

    def get_rows(self) -> list[Row]:
        given = self.request.GET
        rows = [row for row in self.rows if given.get("supplier", "") in ("", row.supplier or NO_SUPPLIER)]
        if given.get("kind") in KINDS:
            rows = [row for row in rows if row.kind == given["kind"]]
        if given.get("due") in ("late", "soon"):
            rows = [row for row in rows if getattr(row, given["due"])]
        return rows

    def get_filters(self) -> Sequence[Choice]:
        suppliers = sorted({row.supplier for row in self.rows})
        has_both = len({row.kind for row in self.rows}) > 1
        return [
            *([Choice("kind", _("Kind"), list(KINDS.items()))] if has_both else []),
            Choice("supplier", _("Supplier"), [(code or NO_SUPPLIER, code or _("No supplier")) for code in suppliers]),
            Choice("due", _("Order by"), [("late", _("Late already")), ("soon", _("Within a week"))]),
        ]

    def get_columns(self) -> Mapping[str, Column]:
        return {
            "code": Item(self.plan.pk),
            "supplier": Text(_("Supplier")),
            "order_date": Day(_("Order by")),
            "arrival_date": Day(_("Arrives")),
            "quantity": Number(_("Quantity")),
            "unit": Text(_("Unit")),
            "value": Money(_("Price")),
            "actions": Actions("plan_pages/_order_actions.html", {"plan": self.plan}),
        }

    def page_context(self) -> dict[str, Any]:
        by_supplier = defaultdict(list)
        for row in self.component_orders:
            by_supplier[row.supplier].append(row)
        return {
            "suppliers": [_supplier(code, rows) for code, rows in sorted(by_supplier.items())],
            "overdrafts": self.needs.overdrafts if self.needs else [],
            "has_components": self.needs is not None,
            "overdue_products": purchases.overdue().count(),
            "overdue_components": buying.overdue().count() if self.needs else 0,
        }


def _subcontract_rows(saved: SavedPlan) -> Iterator[Row]:
    planned = list(saved.purchases.all())
    if not planned:
        return
    now = today()
    confirmations = floor.confirmations(saved).select_related("receipt")
    placed = {(one.product, one.supplier, one.order_week): one.receipt for one in confirmations}
    days = purchases.order_days({row.order_week for row in planned})
    units = dict(Product.objects.values_list("code", "unit"))
    made_from = cache(partial(load_inputs, saved))  # slow for a large plant, and seldom needed
    for row in planned:
        key = {"product": row.product, "supplier": row.supplier, "order_week": row.order_week}
        receipt = placed.get((row.product, row.supplier, row.order_week))
        is_open = receipt is None
        quantity = (receipt.ordered or receipt.quantity) if receipt else row.quantity
        is_as_planned = quantity == row.quantity
        yield Row(
            "product",
            row.product,
            row.supplier,
            days[row.order_week],
            receipt.date if receipt else week_monday(row.arrival_week),
            quantity,
            units.get(row.product) or "",
            row.cost if is_as_planned else made_from().sourcing.deals[row.product][row.supplier].price(quantity),
            late=is_open and row.order_week < week_label(now),
            soon=is_open and days[row.order_week] < now + buying.SOON,
            confirm_url=reverse("operations:confirm-purchase", query={"plan": saved.pk, **key}) if is_open else "",
        )


def _component_row(saved: SavedPlan, row: buying.ToOrder) -> Row:
    fields = row._asdict()
    query = {"component": row.component, "quantity": f"{row.quantity:.15g}", "due": row.arrival_date.isoformat()}
    url = reverse("plan_pages:confirm_component", args=[saved.pk], query=query)
    return Row("component", fields.pop("component"), **fields, confirm_url=url)


def _supplier(code: str, rows: list[buying.ToOrder]) -> dict[str, Any]:
    soon = [row for row in rows if row.soon]
    return {
        "code": code,
        "key": code or NO_SUPPLIER,
        "late": sum(row.late for row in soon),
        "soon": soon,
        "version": version_of_orders(soon),
        "value": sum(row.value or 0 for row in soon),
        "later": len(rows) - len(soon),
        "next": rows[0].order_date,
    }
