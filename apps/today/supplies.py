"""Decisions about goods: what to order, what has not come, and what has not been counted."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from apps.imports.health import STALE_DAYS, stale_products
from apps.operations.floor.selectors import floor
from apps.operations.live.services import purchases
from apps.planning.labels import week_monday, week_name
from apps.planning.models import SavedPlan
from apps.plant.state import today
from apps.ui import formats, names
from apps.ui.decisions import Decision
from apps.ui.menu import Action
from lotline.model.periods import week_label


def to_order(in_force: SavedPlan) -> Iterator[Decision]:
    this_week, placed = week_label(today()), floor.confirmed_since(in_force)
    days = purchases.order_days(set(in_force.purchases.values_list("order_week", flat=True)))
    # A week that begins with closed days has its orders placed in the week before.
    due = [week for week, day in days.items() if week <= this_week or week_label(day) <= this_week]
    for row in in_force.purchases.filter(order_week__in=due):
        key = {"product": row.product, "supplier": row.supplier, "order_week": row.order_week}
        if tuple(key.values()) in placed:
            continue
        values = key | {
            "product": names.named("product", row.product),
            "quantity": formats.quantity(row.quantity),
            "cost": formats.money(row.cost),
            "week": week_name(row.order_week),
            "arrival": formats.short_day(week_monday(row.arrival_week)),
        }
        if row.order_week > this_week:
            values["day"] = formats.short_day(days[row.order_week])
            detail = _("Order it by %(day)s, before the plant closes. It costs %(cost)s.")
        elif row.order_week == this_week:
            detail = _("The plan counts on it on %(arrival)s. It costs %(cost)s.")
        else:
            detail = _("It was to be ordered in %(week)s, so the plan no longer counts on it. It costs %(cost)s.")
        yield Decision(
            f"order {list(key.values())}",
            "order",
            _("Order %(quantity)s of %(product)s from %(supplier)s.") % values,
            reverse("operations:confirm-purchase", query={"plan": in_force.pk, **key}),
            _("Confirm"),
            detail % values,
            days[row.order_week],
            cost=row.cost,
            units=row.quantity,
            subject=str(values["product"]),
            cause=row.supplier,
        )


def overdue() -> Iterator[Decision]:
    for row in purchases.overdue():
        values = {
            "quantity": formats.quantity(row.quantity),
            "product": names.named("product", row.product_id),
            "day": formats.short_day(row.date),
        }
        yield Decision(
            f"overdue {row.product_id} {row.date} {row.reference} {row.supplier}",
            "delivery",
            _("%(quantity)s of %(product)s were due on %(day)s.") % values,
            reverse("operations:receive", args=[row.pk]),
            _("Receive"),
            " · ".join(filter(None, (row.supplier, row.reference))),
            row.date,
            more=(Action(_("Give it a new date"), reverse("plant:edit", args=["receipts", row.pk])),),
            units=row.quantity,
            subject=str(values["product"]),
            cause=row.supplier or "",
        )


def stale_counts() -> Iterator[Decision]:
    if count := len(stale_products()):
        text = ngettext(
            "The stock of %(count)s product has not been counted for %(days)s days.",
            "The stock of %(count)s products has not been counted for %(days)s days.",
            count,
        )
        url, health = reverse("imports:upload", query={"table": "stock"}), reverse("imports:health")
        decision = Decision(
            "stale stock", "check", text % {"count": count, "days": STALE_DAYS}, url, _("Upload a count")
        )
        yield decision._replace(more=(Action(_("Data health"), health),))
