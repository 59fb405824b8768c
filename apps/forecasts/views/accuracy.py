"""How forecasts have done, and what their errors cost in stock."""

from collections import defaultdict
from typing import Any

from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_tables2 import Column

from apps.forecasts import keeping, running
from apps.forecasts.scopes import title
from apps.planning.selectors import current_plan
from apps.plant.tables import current_plant
from apps.ui.columns import Coded, Money, Number, Percent, Text
from apps.ui.lists import Choice, ListPage
from lotline.forecasting.scores import Score, Scores, added, scores_of
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.safety_stock.sizing import safety_stocks

WEEKS = (13, 4, 26)  # the first is the default
_FIGURES = (
    "actual",
    "missed",
    "error",
    "bias",
    "empty",
    "error_in_stock",
    "changed",
    "people_error",
    "statistical_error",
)


class Accuracy(ListPage):
    title = _("Accuracy")
    template_name = "forecasts/accuracy.html"
    search = ("code",)
    empty_title = _("Nothing to score yet")

    @cached_property
    def by(self) -> str:
        return by if (by := self.request.GET.get("by")) in ("family", "customer") else "product"

    @cached_property
    def plant(self) -> Plant:
        return current_plant()

    @cached_property
    def scores(self) -> Scores | None:
        weeks = next((count for count in WEEKS if str(count) == self.request.GET.get("weeks")), WEEKS[0])
        return scores_of(self.plant, keeping.kept_figures(), weeks, running.stockouts(self.plant.calendar.first_day))

    @cached_property
    def stock_costs(self) -> dict[str, float]:
        """By product: holding its computed safety stock for a year. With no plan yet, lead times are a week."""
        if (plan := current_plan()) and plan.is_done:
            stocks = dict(plan.outlooks.exclude(basis="given").values_list("product", "safety_stock"))
        else:
            stocks = {
                code: row.quantity for code, row in safety_stocks(self.plant, Plan()).items() if row.basis != "given"
            }
        terms = self.plant.sourcing.terms
        return {code: 52 * terms[code].holding * quantity for code, quantity in stocks.items() if code in terms}

    def get_subtitle(self) -> str:
        if not self.scores:
            return ""
        span = {"first": self.scores.periods[0], "last": self.scores.periods[-1]}
        return gettext("From %(first)s to %(last)s, for each product and period.") % span

    def get_filters(self) -> list[Choice]:
        return [
            Choice(
                "by", _("Show"), [("", _("By product")), ("family", _("By family")), ("customer", _("By customer"))]
            ),
            Choice("weeks", _("Weeks"), [("" if count == WEEKS[0] else count, str(count)) for count in WEEKS]),
        ]

    def get_columns(self) -> dict[str, Column]:
        named = {
            "product": Coded(
                "product", _("Product"), linkify=lambda value: reverse("forecasts:product", query={"code": value})
            ),
            "family": Text(_("Family")),
            "customer": Coded("customer", _("Customer")),
        }
        columns: dict[str, Column] = {
            "code": named[self.by],
            "actual": Number(_("Sold"), 0),
            "missed": Number(_("Absolute error"), 0),
            "error": Percent(_("Error")),
            "bias": Percent(_("Bias")),
        }
        if self.by == "customer":
            return columns
        if self.scores and any(score.empty for score in self.scores.products.values()):
            columns |= {"empty": Number(_("Periods out of stock"), 0), "error_in_stock": Percent(_("Error in stock"))}
        if self.scores and any(score.changed for score in self.scores.products.values()):
            columns |= {
                "changed": Number(_("Overrides"), 0),
                "people_error": Percent(_("Their error")),
                "statistical_error": Percent(_("Statistical error there")),
            }
        return columns | {"cost": Money(_("Safety stock, cost a year"))}

    def get_rows(self) -> list[dict[str, Any]]:
        if not self.scores:
            return []
        if self.by == "customer":
            return sorted((_row(*item) for item in self.scores.customers.items()), key=lambda row: -row["actual"])
        groups = defaultdict(list)
        for code in self.scores.products:
            groups[code if self.by == "product" else title("family", self.plant.product[code].family or "")].append(
                code
            )
        rows = [
            _row(key, added(self.scores.products[code] for code in codes))
            | {"cost": sum(self.stock_costs.get(code, 0) for code in codes)}
            for key, codes in groups.items()
        ]
        return sorted(rows, key=lambda row: (-row["cost"], -row["actual"]))

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        if self.scores and self.scores.products:
            extra |= {"total": added(self.scores.products.values()), "cost": sum(self.stock_costs.values())}
        return super().get_context_data(scores=self.scores, **extra)


def _row(code: str, score: Score) -> dict[str, Any]:
    return {"code": code} | {name: getattr(score, name) for name in _FIGURES}
