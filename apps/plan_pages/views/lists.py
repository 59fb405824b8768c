"""The list of plans, and the lists of a plan's results."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_tables2 import Column

from apps.operations.live.selectors.outlook import only
from apps.plan_pages.forms import PlanRequestForm
from apps.plan_pages.views.base import PlanMixin, product_url
from apps.plan_pages.views.columns import Actions, Coded, Customer, Delivery, ProductLink, Units
from apps.planning.labels import SAFETY_STOCK_BASES, SAFETY_STOCK_REASONS
from apps.planning.models import SavedPlan, Status
from apps.planning.revising import finish_all_results
from apps.ui import downloads, formats
from apps.ui.columns import Day, Moment, Money, Number, Percent, Text, YesNo
from apps.ui.glossary import word
from apps.ui.lists import Choice, ListPage
from apps.ui.menu import Label
from apps.ui.templatetags.ui import badge


class PlanName(Text):
    def render(self, record: SavedPlan) -> str:
        return str(record)


class Standing(Text):
    def render(self, record: SavedPlan) -> str:
        return badge(record.standing, record.tone)


class Plans(ListPage):
    template_name = "plan_pages/plans.html"
    title = _("All plans")
    subtitle = _("Every plan is kept with its inputs. A new one is a draft until you publish it.")
    columns = {
        "id": PlanName(_("Plan"), linkify=True),
        "standing": Standing(_("Status"), orderable=False),
        "origin": Text(_("Kind")),
        "created_at": Moment(pgettext_lazy("when it was created", "Created")),
        "requested_by": Text(_("By"), order_by="requested_by__username"),
        "cost": Number(word("with_penalties"), decimals=0),
        "expected_availability": Percent(word("expected_availability"), decimals=1),
        "availability": Percent(word("projected_availability"), decimals=1),
        "published_at": Moment(pgettext_lazy("when it was published", "Published")),
        "note": Text(_("Note")),
    }
    ordering = ("-id",)
    download_name = "plans"
    empty_title = _("There is no plan yet")
    empty_text = _("Press “Plan now” to make the first.")

    def get_filters(self) -> Sequence[Choice]:
        return [Choice("show", _("Show"), [("published", _("Published plans")), ("drafts", _("Drafts"))])]

    def get_rows(self) -> QuerySet[SavedPlan]:
        finish_all_results()
        plans = SavedPlan.objects.select_related("requested_by").defer("summary")
        wanted = {"published": Q(published_at__isnull=False), "drafts": Q(published_at=None, status=Status.DONE)}
        return plans.filter(wanted.get(self.request.GET.get("show", ""), Q()))

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(plan_form=PlanRequestForm(), **extra)


class ResultList(PlanMixin, ListPage):
    """Rows of one plan. Each drop-down filter is named after the field that it narrows, as is `?product=`."""

    template_name = "plan_pages/list.html"
    rows_name: str  # the plan's related name
    intro: Label = ""

    @property
    def is_download(self) -> bool:
        return self.request.GET.get("download") in downloads.FORMATS

    def all_rows(self) -> Any:
        return getattr(self.plan, self.rows_name).all()

    def get_rows(self) -> Any:
        given = self.request.GET
        wanted = {
            c.name: value for c in self.get_filters() for value, _label in c.options if str(value) == given.get(c.name)
        }
        product = given.get("product", "").replace("\0", "")
        return only(self.all_rows(), **wanted, **({"product": product} if product else {}))

    def get_columns(self) -> Mapping[str, Column]:
        return {"product": ProductLink(product_url(self.plan)), **self.columns}

    def at_risk_columns(self) -> dict[str, Money]:
        """None where no product has a price."""
        if self.outlook.summary.get("sales_at_risk") is None:
            return {}
        return {name: Money(word(name), empty_values=(None, 0)) for name in ("sales_at_risk", "margin_at_risk")}


class Orders(ResultList):
    intro = _("Open orders due within the horizon, and when this plan completes them.")
    rows_name = download_name = "orders"
    columns = {
        "order": Text(_("Order")),
        "customer": Customer(_("Customer")),
        "special": YesNo(_("Special")),
        "quantity": Number(_("Quantity")),
        "due_date": Day(_("Due")),
        "short": Number(_("Short by")),
        "complete_on": Delivery(_("Complete"), empty_values=()),
    }
    search = ("order", "product", "name", "customer", "customer_name")
    ordering = ("-short", "due_date")
    empty_title = _("No open orders")
    empty_text = _("This plan was made from forecasts alone.")

    def all_rows(self) -> Any:
        return self.outlook.orders

    def get_columns(self) -> Mapping[str, Column]:
        return {**super().get_columns(), **self.at_risk_columns()}

    def get_filters(self) -> Sequence[Choice]:
        return [Choice("late", _("Show"), [(1, _("Late")), (0, _("On time"))])]


class SafetyStocks(ResultList):
    rows_name, download_name = "outlooks", "safety-stock"
    columns = {
        "sigma": Units("σ"),
        "bias": Units(_("Bias")),
        "lead_time_weeks": Number(_("Lead time, weeks")),
        "service_level": Percent(_("Service level")),
        "safety_stock": Units(_("Safety stock")),
        "why": Coded(_("Why"), SAFETY_STOCK_REASONS, order_by="reason"),
        "days_in_stock": Percent(_("Days in stock"), decimals=1, orderable=False),
        "runs_out": Percent(word("runs_out")),
        "basis": Coded(_("Basis"), SAFETY_STOCK_BASES),
        "abc": Text(_("Class")),
        "cover_days": Number(_("Days by the old rule")),
        "cover_stock": Units(_("By the old rule")),
        "actions": Actions("plan_pages/_safety_stock_actions.html", {}),
    }
    search = ("product", "name", "family")

    @cached_property
    def is_calibrated(self) -> bool:
        return self.plan.outlooks.exclude(reason="").exists()

    @property
    def intro(self) -> Label:  # type: ignore[override]
        if self.is_calibrated:
            return _(
                "Each product holds the stock at which holding, waiting and waste cost least. Where that misses the "
                "plant's target, more goes to the products where a day in stock costs least. Open a product to see "
                "what less or more would do."
            )
        return _(
            "Safety stock is z × σ × √lead time, where z follows from the service level and σ is the weekly forecast "
            "error. Bias is actual less forecast."
        )

    def get_columns(self) -> Mapping[str, Column]:
        hidden = ["bias"] if self.is_calibrated else ["why", "days_in_stock"]
        if not self.is_download:
            hidden += ["cover_days", "cover_stock"]
        return {name: column for name, column in super().get_columns().items() if name not in hidden}

    def all_rows(self) -> Any:
        rows = self.outlook.products
        return rows.defer("weeks", "band") if isinstance(rows, QuerySet) else rows

    def get_filters(self) -> Sequence[Choice]:
        return [
            Choice("abc", _("Class"), [(abc, abc) for abc in "ABC"]),
            Choice("basis", _("Basis"), list(SAFETY_STOCK_BASES.items())),
        ]

    def page_context(self) -> dict[str, Any]:
        outlooks, valued = self.plan.outlooks, _("Valued at unit cost")
        unsure = outlooks.filter(basis__in=("family", "assumed", "none")).count()
        return {
            "stats": [
                (_("Safety stock"), formats.money(self.plan.summary["values"]["safety_stock"]), valued),
                (
                    _("Products with too little history"),
                    formats.number(unsure),
                    _("Their error is borrowed, assumed or unknown"),
                ),
            ]
        }
