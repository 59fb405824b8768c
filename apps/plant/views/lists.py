"""The index of tables, a list page for each, and the stock ledger."""

from functools import partial
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django.views.decorators.http import require_safe

from apps.plant.filters import search_rows
from apps.plant.forms import kind_named
from apps.plant.models import Movement
from apps.plant.packs import InPacks, Packs
from apps.plant.stores import Store
from apps.plant.tables import STORES
from apps.ui import columns, downloads, formats, names
from apps.ui.choices import CHOICE_LABELS
from apps.ui.lists import Action, Choice, ListPage
from lotline.model.records import ANY
from lotline.tables import TABLES, Column, Kind, Table


def store_or_404(table: str) -> Store:
    if table not in STORES or not STORES[table].pages:
        raise Http404
    return STORES[table]


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    groups: dict[str, list[dict[str, Any]]] = {"plant": [], "demand": []}
    for name, table in TABLES.items():
        if name in STORES and (store := STORES[name]).pages:
            groups[store.model._meta.app_label].append({"table": table, "rows": store.queryset().count()})
    sections = [(_("Making and buying"), groups["plant"]), (_("Demand"), groups["demand"])]
    return render(request, "plant/index.html", {"sections": sections})


class TablePage(ListPage):
    template_name = "plant/list.html"

    @cached_property
    def store(self) -> Store:
        return store_or_404(self.kwargs["table"])

    @cached_property
    def declared(self) -> Table:
        return TABLES[self.store.name]

    @cached_property
    def narrowing(self) -> dict[Column, str]:
        """The codes that another page has linked here with."""
        return {c: code for c in self.declared.columns if c.refers and (code := self.request.GET.get(c.name))}

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if (kind := request.GET.get("download", "")) in downloads.FORMATS:
            # As an export has it, so that the file can be changed and uploaded again.
            rows: Any = self.get_rows().values_list(*self.store.columns)
            if self.store.name == "stock":
                rows = self.store.read(pk__in=self.get_rows().values("pk"))
            return downloads.download_rows(self.store.name, self.declared.names, rows, kind)
        return super().get(request, *args, **kwargs)

    def get_title(self) -> str:
        return formats.message(self.declared.label)

    def get_subtitle(self) -> str:
        return formats.message(self.declared.note)

    def get_actions(self) -> list[Action]:
        name = self.store.name
        add = reverse("plant:add", args=[name], query={column.name: code for column, code in self.narrowing.items()})
        of_stock = [
            Action(_("Stock health"), reverse("operations:stock-health"), icon="gauge"),
            Action(_("Stock ledger"), reverse("plant:ledger"), icon="list"),
        ]
        return [
            *(of_stock if name == "stock" else []),
            Action(_("Upload"), reverse("imports:upload", query={"table": name}), icon="upload"),
            Action(_("Count stock") if name == "stock" else _("Add a row"), add, icon="plus", primary=True),
        ]

    def get_rows(self) -> QuerySet[Any]:
        rows = self.store.queryset().filter(**{column.field: code for column, code in self.narrowing.items()})
        return search_rows(self.store, rows, self.request.GET.get("q", ""))

    def get_columns(self) -> dict[str, Any]:
        shown: dict[str, Any] = {}
        for column in self._in_use():
            field = self.store.fields[column.field]
            shown[field.attname] = _column(column, **({} if shown else {"linkify": self._edit_url}))
            if (
                column.name == "quantity"
                and self.declared.adds
                and "product" in self.declared.column
                and (packs := Packs()).units
            ):
                shown["in_packs"] = InPacks(packs)
        if self.store.name == "stock":
            shown["counted_at"] = columns.Moment(_("Last counted"))
        if hasattr(self.store.model, "local"):
            shown["local"] = columns.YesNo(_("Entered here"))
        if self.store.name == "shipments":
            shown["inferred"] = columns.YesNo(_("Inferred from a snapshot"))
        return shown

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        narrowing = [
            (formats.message(column.label), names.named(kind_named(column), code))
            for column, code in self.narrowing.items()
        ]
        return super().get_context_data() | {"searchable": True, "narrowing": narrowing}

    def _in_use(self) -> list[Column]:
        """An optional column that is blank in every row would only crowd the page. The form has them all."""
        counts = {
            column.field: Count(field.attname, filter=None if field.null else ~Q(**{field.attname: ""}))
            for column in self.declared.columns
            if not column.required and (field := self.store.fields.get(column.field))
        }
        filled = self.store.queryset().aggregate(**{f"{name}_": count for name, count in counts.items()})
        used = [column for column in self.declared.columns if column.required or filled.get(f"{column.field}_")]
        return sorted(used, key=lambda column: (column is not used[0], column.name != "name"))

    def _edit_url(self, record: Any) -> str:
        return reverse("plant:edit", args=[self.store.name, record.pk])


class Chosen(columns.Text):
    def render(self, value: Any) -> Any:
        return CHOICE_LABELS.get(value, value)


class CodeOrAll(columns.Coded):
    """A star stands for every line or product, and is too small to read or to click."""

    def render(self, value: Any) -> str:
        return f"{_('All')} ({ANY})" if value == ANY else super().render(value)


class Figure(columns.Number):
    """Master data is shown as it was given: a holding cost may well be 0.0038."""

    def render(self, value: Any) -> str:
        return formats.quantity(value, 4)


class Cost(columns.Number):
    def render(self, value: Any) -> str:
        return formats.number(value, 2) if round(value, 2) == value else formats.quantity(value, 4)


_COLUMNS = {
    Kind.NUMBER: Figure,
    Kind.INTEGER: Figure,
    Kind.SHARE: partial(columns.Percent, decimals=1),
    Kind.DATE: columns.Day,
    Kind.MOMENT: columns.Moment,
    Kind.CHOICE: Chosen,
}


def _column(column: Column, **options: Any) -> Any:
    if column.refers:
        return CodeOrAll(kind_named(column), formats.message(column.label), **options)
    kind: Any = Cost if column.name.endswith(("cost", "price")) else _COLUMNS.get(column.kind, columns.Text)
    return kind(formats.message(column.label), **options)


class Ledger(ListPage):
    title = _("Stock ledger")
    subtitle = _("Every change to stock. A count sets it right; all else adds to it or takes from it.")
    columns = {
        "at": columns.Moment(_("When")),
        "product": columns.Coded("product", _("Product")),
        "kind": columns.Text(_("Kind")),
        "quantity": columns.Number(_("Quantity")),
        "change": columns.Number(pgettext_lazy("in quantity", "Change")),
        "balance": columns.Number(_("Stock after")),
        "note": columns.Text(_("Note")),
        "user__username": columns.Text(_("By")),
    }
    search = ("product", "note", "reference")
    download_name = "stock-ledger"
    empty_title = _("No movements")
    empty_text = _("Counts, output, goods received and shipments appear here as they are recorded.")

    def get_filters(self) -> list[Choice]:
        product = self.request.GET.get("product")
        linked = [Choice("product", _("Product"), [(product, str(names.named("product", product)))])] if product else []
        return [*linked, Choice("kind", _("Kind"), Movement.Kind.choices)]

    def get_rows(self) -> QuerySet[Movement]:
        given = {name: value for name in ("product", "kind") if (value := self.request.GET.get(name))}
        return Movement.objects.filter(**given).select_related("user").order_by("-pk")

    def get_actions(self) -> list[Action]:
        return [Action(_("Count stock"), reverse("plant:add", args=["stock"]), icon="plus")]
