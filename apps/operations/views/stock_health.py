"""The stock list, seen by value and days of cover."""

from typing import Any

from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.planning.selectors import load_plan, plan_in_force
from apps.plant.tables import current_plant
from apps.ui import formats
from apps.ui.columns import Coded, Money, Number, Text
from apps.ui.glossary import word
from apps.ui.lists import Action, Choice, ListPage
from apps.ui.templatetags.ui import badge
from lotline.explain import stock_health as health

STATES = {
    health.SLOW: (pgettext_lazy("stock", "Slow"), "bad"),
    health.EXCESS: (pgettext_lazy("stock", "Excess"), "warn"),
    health.LOW: (pgettext_lazy("stock", "Low"), "info"),
    health.HEALTHY: (pgettext_lazy("stock", "Healthy"), "good"),
}


class State(Text):
    def render(self, value: str) -> str:
        return badge(*STATES[value])

    def value(self, value: str) -> str:
        return str(STATES[value][0])


class Cover(Number):
    """Stock that nobody wants lasts for ever, and sorts so."""

    def render(self, value: float) -> str:
        return str(_("No demand")) if value == float("inf") else formats.number(value)

    def value(self, value: float) -> float | None:
        return None if value == float("inf") else round(value, 1)


class StockHealth(ListPage):
    title = _("Stock health")
    subtitle = _("Stock at its unit cost, against the orders and forecasts ahead. Excess and slow stock come first.")
    template_name = "operations/stock_health.html"
    columns = {
        "product": Coded(
            "product",
            _("Product"),
            linkify=lambda value: reverse("plan_pages:current", args=["product"], query={"code": value}),
        ),
        "family": Text(_("Family")),
        "state": State(_("Status")),
        "units": Number(_("Stock")),
        "value": Money(_("Stock value")),
        "cover_days": Cover(word("cover")),
        "target": Number(word("stock_target")),
        "excess": Number(word("excess")),
        "excess_value": Money(_("Value of the excess")),
    }
    search = ("product", "family")
    download_name = "stock-health"
    empty_title = _("There are no products yet")

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        plant = current_plant()
        return [
            row._asdict()
            | {"family": plant.product[row.product].family}
            | ({"cover_days": float("inf")} if row.cover_days is None else {})
            for row in health.stock_health(plant, _targets())
        ]

    def get_rows(self) -> list[dict[str, Any]]:
        state = self.request.GET.get("state")
        return [row for row in self.rows if state not in STATES or row["state"] == state]

    def get_filters(self) -> list[Choice]:
        return [Choice("state", _("Status"), [(state, label) for state, (label, _tone) in STATES.items()])]

    def get_actions(self) -> list[Action]:
        return [
            Action(_("Stock ledger"), reverse("plant:ledger"), icon="list"),
            Action(_("Counted stock"), reverse("plant:list", args=["stock"]), icon="table"),
        ]

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        totals = {
            "value": sum(row["value"] for row in self.rows),
            "excess": sum(row["excess_value"] for row in self.rows),
            "slow": sum(row["value"] for row in self.rows if row["state"] == health.SLOW),
            "low": sum(row["state"] == health.LOW for row in self.rows),
        }
        return super().get_context_data(totals=totals, **extra)


def _targets() -> dict[str, float]:
    """By product: what the plan in force keeps on purpose."""
    in_force = plan_in_force()
    if in_force is None:
        return {}
    plan = load_plan(in_force)
    targets = {product: row.quantity for product, row in plan.safety_stocks.items()}
    this_week = current_plant().calendar.week_labels[0]
    for product, prebuild in plan.prebuild.items():
        targets[product] = targets.get(product, 0.0) + prebuild.by_week.get(this_week, 0.0)
    return targets
