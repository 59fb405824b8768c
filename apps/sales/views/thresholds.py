"""Every customer for one product, with its chart over stock levels, and every product for one customer."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from apps.demand.models import Customer
from apps.plant.models import Product
from apps.plant.state import snapshot
from apps.sales import selectors
from apps.sales.charts import threshold_chart
from apps.ui import columns, formats
from apps.ui.access import EVERYONE
from apps.ui.lists import ListPage
from apps.ui.search import search
from lotline.selling.sellable import Position


def _desk(record: dict[str, Any]) -> str:
    return reverse("sales:desk", query={"customer": record["customer"], "product": record["product"]})


def _name() -> columns.Text:
    """It wraps, or a phone's edge would cut the digits beside it."""
    return columns.Text(_("Name"), attrs={"td": {"style": "white-space: normal; min-width: 9rem"}})


def _sums(planned: bool) -> dict[str, Any]:
    """The answer comes first, because a phone shows few columns."""
    strong = {"th": {"class": "num"}, "td": {"class": "num", "style": "font-weight: 700"}}
    return {
        "sellable": columns.Number(_("Sellable"), attrs=strong),
        "on_hand": columns.Number(_("On hand")),
        "promised": columns.Number(_("Promised")),
        **({"held_back": columns.Number(_("Held back"))} if planned else {}),
        "protected": columns.Number(_("Protected")),
    }


def _sum(product: str, customer: str, position: Position) -> dict[str, Any]:
    return selectors.pair(product, customer, position)._asdict() | {"protected": position.threshold(customer).kept}


class Choosing(ListPage):
    roles = EVERYONE
    title = _("Sellable stock")
    subtitle = _("How much each customer may buy of each product now. Choose one to see them all.")
    search = ("code", "name")
    empty_title = _("Nothing to sell yet")

    def get_tabs(self) -> list[tuple[Any, str]]:
        return [(_("By product"), reverse("sales:thresholds")), (_("By customer"), reverse("sales:customers"))]


class Products(Choosing):
    columns = {
        "code": columns.Text(
            _("Product"), linkify=lambda record: reverse("sales:product", query={"product": record["code"]})
        ),
        "name": columns.Text(_("Name")),
        "family": columns.Text(_("Family")),
        "on_hand": columns.Number(_("On hand")),
    }
    download_name = "on-hand"

    def get_rows(self) -> list[dict[str, Any]]:
        with snapshot():
            rows = list(Product.objects.order_by("code").values("code", "name", "family"))
            on_hand = selectors.shelf_of([row["code"] for row in rows]).on_hand
        return [{**row, "on_hand": on_hand[row["code"]]} for row in rows]


class Customers(Choosing):
    columns = {
        "code": columns.Text(
            _("Customer"), linkify=lambda record: reverse("sales:customer", query={"customer": record.code})
        ),
        "name": columns.Text(_("Name")),
        "channel": columns.Text(_("Channel")),
        "priority": columns.Number(_("Priority")),
    }
    download_name = "customers"

    def get_rows(self) -> QuerySet[Customer]:
        return selectors.customers_for(self.request.user)


class ForProduct(ListPage):
    roles = EVERYONE
    template_name = "sales/product.html"
    search = ("customer", "name")

    @cached_property
    def product(self) -> Product:
        product = get_object_or_404(Product, code=self.request.GET.get("product", ""))
        self.download_name = f"sellable-{product.code}"
        return product

    @cached_property
    def position(self) -> Position:
        return selectors.position_of(self.product.code, selectors.View.DATES)

    @cached_property
    def customers(self) -> list[Customer]:
        return [row for row in selectors.customers_for(self.request.user) if row.code in self.position.priorities]

    def get_title(self) -> str:
        return str(self.product)

    def get_subtitle(self) -> str:
        if self.position.protection == "economic":
            return str(
                _("Each customer may buy what is not worth keeping for higher priorities until the next supply.")
            )
        until = formats.short_day(self.position.last_protected_day)
        return _("Each customer may buy what higher priorities are not forecast to need through %(date)s.") % {
            "date": until
        }

    def get_columns(self) -> dict[str, Any]:
        return {
            "customer": columns.Text(_("Customer"), linkify=_desk),
            "name": _name(),
            "priority": columns.Number(_("Priority")),
            **_sums(self.position.planned),
            "forecast": columns.Number(_("Own forecast left"), decimals=0),
        }

    def get_rows(self) -> list[dict[str, Any]]:
        own = self.position.protected_by_customer
        return [
            _sum(self.product.code, row.code, self.position)
            | {"name": row.name, "forecast": round(own.get(row.code, 0), 6)}
            for row in self.customers
        ]

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        codes = [row.code for row in self.customers]
        return super().get_context_data(
            chart=codes and threshold_chart(self.position, codes), position=self.position, **extra
        )


class ForCustomer(ListPage):
    roles = EVERYONE
    template_name = "sales/customer.html"
    search = ("product", "name")
    planned = False

    @cached_property
    def customer(self) -> Customer:
        customers = selectors.customers_for(self.request.user)
        customer = get_object_or_404(customers, code=self.request.GET.get("customer", ""))
        self.download_name = f"sellable-{customer.code}"
        return customer

    def get_title(self) -> str:
        return str(self.customer)

    def get_subtitle(self) -> str:
        return _("What this customer, of priority %(priority)s, may buy now.") % {"priority": self.customer.priority}

    def get_columns(self) -> dict[str, Any]:
        return {
            "product": columns.Text(_("Product"), linkify=_desk),
            "name": _name(),
            **_sums(self.planned),
        }

    def get_rows(self) -> list[dict[str, Any]]:
        code = self.customer.code
        products = search(Product.objects.order_by("code"), ("code", "name"), self.request.GET.get("q", ""))
        names = dict(products.values_list("code", "name"))
        positions = selectors.positions_of(names)
        self.planned = any(position.planned for position in positions.values())
        return [_sum(p, code, positions[p]) | {"name": name} for p, name in names.items()]
