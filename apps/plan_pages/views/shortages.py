"""A plan's shortages, a row for each product. The download has a row for each customer and week."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _
from django_tables2 import Column

from apps.operations.replanning.selectors.drafts import can_build_on
from apps.operations.replanning.services import remedies
from apps.plan_pages.views.base import product_url
from apps.plan_pages.views.columns import ProductLink, Week, labelled
from apps.plan_pages.views.lists import ResultList
from apps.planning.labels import REASON_KINDS, week_monday, week_name
from apps.planning.models import Shortage
from apps.planning.spells import Spell, main_reason, most_waiting, spells
from apps.ui import formats
from apps.ui.columns import Coded, Number, Sentence, Text
from apps.ui.glossary import word
from apps.ui.lists import Choice
from lotline.explain import horizon_end
from lotline.model.money import total_worth

MOST_REASONS = 4  # so that the cards fit one row on a laptop


class ShortProduct:
    def __init__(self, rows: list[Shortage], own_spells: list[Spell], waiting: Mapping[str, float]) -> None:
        self.rows = sorted(rows, key=lambda row: (row.week, row.priority, row.customer))
        self.product, self.name, self.cost = rows[0].product, rows[0].name, sum(row.cost for row in rows)
        self.main = main_reason(self.rows)
        self.since = week_monday(self.rows[0].week)
        self.weeks = sorted({row.week for row in rows})
        self.spell = next((one for one in own_spells if (one.back_on or date.max) > self.since), None)
        self.first = self.spell.first if self.spell else self.since
        self.quantity = max(waiting[week] for week in self.weeks)
        self.late_units = None if rows[0].late_units is None else sum(row.late_units or 0 for row in rows)
        self.sales_at_risk, self.margin_at_risk = total_worth(row.at_risk for row in rows)
        self.customers = len({row.customer for row in rows})
        self.orders = list(dict.fromkeys(order for row in self.rows for order in row.orders))
        self.offer: remedies.KnownRemedy | None = None
        self.due: list[remedies.KnownRemedy] = []


class FirstDay(Text):
    css = "nowrap"

    def render(self, value: date) -> str:
        return formats.short_day(value)


class Story(Sentence):
    def render(self, record: ShortProduct, table: Any) -> str:  # type: ignore[override]
        return render_to_string("plan_pages/_shortage.html", {"short": record}, table.request)


class Shortages(ResultList):
    template_name = "plan_pages/shortages.html"
    is_brief = True
    intro = _("Products of which demand waits, the highest penalty first.")
    download_name = "shortages"
    in_download = {
        "customer": Coded("customer", _("Customer")),
        "priority": Number(_("Priority")),
        "week": Week(_("Week")),
        "quantity": Number(_("Units")),
        "cost": Number(word("penalty")),
        "reason": Sentence(_("Why, and what would help")),
        "late_units": Number(word("late_units")),
    }
    search = ("product", "name", "customer", "customer_name", "line")
    ordering = ("-cost",)
    per_page = 30
    empty_title = _("No shortages")
    empty_text = _("This plan meets all demand on time.")

    def all_rows(self) -> Any:
        """Those that only the horizon's end causes are shown on request."""
        is_wanted = self.request.GET.get("kind") == horizon_end.KIND
        return [row for row in self.outlook.shortages if is_wanted or row.kind != horizon_end.KIND]

    def get_columns(self) -> Mapping[str, Column]:
        product = ProductLink(product_url(self.plan))
        if self.is_download:
            return {"product": product, **self.in_download, **self.at_risk_columns()}
        figures = {
            "first": FirstDay(_("Runs out")),
            "quantity": Number(_("Peak backlog")),
            "late_units": Number(word("late_units")),
            **self.at_risk_columns(),
            "cost": Number(word("penalty"), decimals=0),
        }
        labelled_figures = {name: labelled(column) for name, column in figures.items()}
        return {"product": product, **labelled_figures, "rows": Story(_("Why, and what would help"))}

    def get_filters(self) -> Sequence[Choice]:
        summary = self.outlook.summary
        return [
            Choice("kind", _("Reason"), [(kind, REASON_KINDS.get(kind, kind)) for kind in summary["reason_kinds"]]),
            Choice("week", _("Week"), [(week, week_name(week)) for week in summary["weeks"]]),
            Choice("priority", _("Priority"), [(row["priority"], row["priority"]) for row in summary["priorities"]]),
        ]

    def _narrowed(self, rows: Iterable[Any]) -> Iterable[Any]:
        """The filters choose among customers and weeks, and what they leave is grouped."""
        self.found = list(super()._narrowed(rows))
        if self.is_download:
            return self.found
        by_product = defaultdict(list)
        for row in self.found:
            by_product[row.product].append(row)
        summary, products = self.outlook.summary, {row.product: row for row in self.outlook.products}
        in_all = Counter((row.product, row.week) for row in self.outlook.shortages)

        def short(product: str, own: list[Shortage]) -> ShortProduct:
            waiting = most_waiting(summary, products[product])
            for week, left in Counter(row.week for row in own).items():
                if left < in_all[product, week]:  # only some of its customers
                    theirs = sum(row.quantity for row in own if row.week == week)
                    waiting[week] = min(waiting[week], products[product].rounded(theirs))
            return ShortProduct(own, spells(summary, products[product]), waiting)

        return [short(product, own) for product, own in by_product.items()]

    def page_context(self) -> dict[str, Any]:
        shown = {row.record.product: row.record for row in self.table.page}
        wanted = [(short.product, short.since) for short in shown.values()]
        offers = list(filter(None, remedies.offers(self.plan, wanted, self.outlook))) if can_build_on(self.plan) else []
        due = remedies.due(offers)
        for offer in offers:
            shown[offer.product].offer, shown[offer.product].due = offer, due
        return {"cards": self._cards(), "due": due}

    def _cards(self) -> list[tuple[Any, str, str]]:
        """Each reason's penalty, so that the planner knows which to tackle first. What is at risk comes before."""
        costs, products = Counter[str](), defaultdict(set)
        for row in self.found:
            costs[row.kind] += row.cost
            products[row.kind].add(row.product)
        hint = _("In penalties. Products: %(products)s")
        cards: list[tuple[Any, str, str]] = [
            (REASON_KINDS.get(kind, kind), formats.number(cost), hint % {"products": len(products[kind])})
            for kind, cost in costs.most_common(MOST_REASONS)
        ]
        risk = total_worth(row.at_risk for row in self.found)
        if risk.sales is None:
            return cards
        margin = _("Margin: %(margin)s") % {"margin": formats.money(risk.margin)}
        if unpriced := {row.product for row in self.found if row.sales_at_risk is None}:
            margin += " · " + _("Products without a price: %(count)s") % {"count": len(unpriced)}
        return [(word("sales_at_risk"), formats.money(risk.sales), margin), *cards]
