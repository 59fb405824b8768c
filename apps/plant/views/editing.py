"""Adding, changing and deleting a row, and changing the settings."""

from dataclasses import asdict
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse, reverse_lazy
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django.views.decorators.http import require_http_methods

from apps.plant import checks, old_codes, services
from apps.plant.forms import DeclaredForm
from apps.plant.state import plant_settings
from apps.plant.stores import Store
from apps.plant.tables import STORES
from apps.plant.views.lists import store_or_404
from apps.ui import formats
from apps.ui.forms import Action, FormPage
from apps.ui.versions import Fact, Version, rests_on
from lotline.tables import SETTINGS, TABLES

SECTIONS = (
    (_("The plant"), ("name", "currency", "time_zone", "start_date", "start_time")),
    (_("Demand and sales"), ("protection", "weekday_weights", "month_end_weight")),
    (_("Costs"), ("holding_rate", "shortfall_factor", "changeover_cost_per_hour", "change_cost")),
)


class RowForm(FormPage):
    template_name = "plant/row.html"
    form_class = DeclaredForm

    @cached_property
    def store(self) -> Store:
        return store_or_404(self.kwargs["table"])

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if (row := self.get_object()) and (elsewhere := self.store.kept_elsewhere(row)):
            messages.info(request, elsewhere[0])
            return redirect(elsewhere[1])
        return super().dispatch(request, *args, **kwargs)

    def get_object(self) -> Any:
        if self.object is None and "pk" in self.kwargs:
            self.object = get_object_or_404(self.store.queryset(), pk=self.kwargs["pk"])
        return self.object

    def get_title(self) -> Any:
        if self.object:
            return str(self.object)
        return _("Count stock") if self.store.name == "stock" else _("Add a row")

    def get_subtitle(self) -> Any:
        if self.store.name != "stock":
            return super().get_subtitle()
        if self.object:
            return _("Count all that is there, also what is held or too old. A date goes for all of it.")
        return _(
            "Count all that is there, also what is held or too old. With a date, the count is of that batch alone."
        )

    def get_actions(self) -> list[Action]:
        if self.object is None:
            return []
        if self.store.name == "stock":
            return [Action(_("Stock ledger"), reverse("plant:ledger", query={"product": self.object.product_id}))]
        row = [self.store.name, self.object.pk]
        rename = Action(_("Rename the code"), reverse("plant:rename", args=row), icon="edit")
        delete = Action(_("Delete"), reverse("plant:delete", args=row), icon="trash")
        return [rename, delete] if self.store.name in checks.DEFINING else [delete]

    def get_initial(self) -> dict[str, Any]:
        return services.values_of(self.store, self.object) if self.object else self.request.GET.dict()

    def get_form_kwargs(self) -> dict[str, Any]:
        table = TABLES[self.store.name]
        fixed = table.key if self.object and table.name in (*checks.DEFINING, "stock") else ()
        return super().get_form_kwargs() | {"columns": table.columns, "fixed": fixed}

    def get_success_url(self) -> str:
        return reverse("plant:list", args=[self.store.name])

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        self.cancel_url = self.get_success_url()
        uses = _uses(self.store, self.object) if self.object else []
        if self.object and self.store.name in checks.DEFINING:
            extra["old_codes"] = old_codes.in_use(self.store.name).filter(code=self.object.code)
        return super().get_context_data(declared=TABLES[self.store.name], uses=uses, **extra)

    def save(self, form: DeclaredForm) -> None:
        old = self.object and self.store.row_of(self.object)
        values = form.changed_values() if self.object else form.cleaned_data
        saved = services.save_row(self.request.user, self.store, values, self.object)
        for warning in services.warnings_about(self.store, saved, old):
            messages.warning(self.request, warning)


def _version_of(store: Store, row: Any) -> Version:
    values = services.values_of(store, row)
    columns = TABLES[store.name].columns
    return {column.name: Fact(formats.message(column.label), values[column.name]) for column in columns}


def _to_delete(request: HttpRequest, table: str, pk: int) -> Version:
    store = store_or_404(table)
    return _version_of(store, get_object_or_404(store.queryset(), pk=pk))


@require_http_methods(["GET", "HEAD", "POST"])
@rests_on(_to_delete)
def delete(request: HttpRequest, table: str, pk: int) -> HttpResponse:
    store = store_or_404(table)
    row = get_object_or_404(store.queryset(), pk=pk)
    context = {"declared": TABLES[table], "row": row, "uses": _uses(store, row), "version": _version_of(store, row)}
    try:
        if request.method == "POST":
            services.delete_row(request.user, store, row)
            messages.success(request, _("Deleted “%(row)s”.") % {"row": row})
            return redirect("plant:list", table)
        services.check_deletable(store, row)
    except ValidationError as error:
        context["refusals"] = error.messages
    return render(request, "plant/delete.html", context)


def _uses(store: Store, row: Any) -> list[dict[str, Any]]:
    uses = []
    for use in checks.uses_of(store, row):
        table = TABLES[use.table]
        label = formats.message(table.label)
        if use.column != TABLES[store.name].key[0]:
            label = f"{label} ({formats.message(table.column[use.column].label)})"
        url = reverse("plant:list", args=[use.table], query={use.column: row.code}) if STORES[use.table].pages else ""
        uses.append({"label": label, "rows": use.rows, "url": url})
    return uses


class SettingsForm(FormPage):
    template_name = "plant/settings.html"
    form_class = DeclaredForm
    title = _("Settings")
    subtitle = _("Figures that hold for the whole plant. One left blank takes its default.")
    success_url = reverse_lazy("plant:settings")

    def get_initial(self) -> dict[str, Any]:
        return asdict(plant_settings())

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"columns": SETTINGS.values()}

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        context = super().get_context_data(**extra)
        others = [name for name in SETTINGS if not any(name in names for title, names in SECTIONS)]
        sections = (SECTIONS[0], (pgettext_lazy("settings heading", "Planning"), others), *SECTIONS[1:])
        return context | {"sections": [(title, [context["form"][name] for name in names]) for title, names in sections]}

    def save(self, form: DeclaredForm) -> None:
        services.change_settings(self.request.user, form.changed_values())
