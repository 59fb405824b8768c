"""One product: its chart, its customers' figures, and what people know of its life."""

from typing import Any

from django.core.exceptions import ValidationError
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts import audit
from apps.demand.models import History
from apps.forecasts import running
from apps.forecasts.charts import product_chart
from apps.forecasts.forms import LifeForm
from apps.forecasts.models import ProductEstimate, ProductLife
from apps.forecasts.scopes import Scope
from apps.forecasts.views.grid import spec_of
from apps.forecasts.views.routine import BASES
from apps.plant.models import Product
from apps.plant.services import save_row
from apps.plant.state import locked
from apps.plant.tables import STORES
from apps.ui.forms import FormPage


class ProductPage(FormPage):
    template_name = "forecasts/product.html"
    form_class = LifeForm
    submit_label = _("Save and forecast")

    def get_object(self) -> Product:
        return get_object_or_404(Product, code=self.request.GET.get("code", ""))

    def get_title(self) -> str:
        return str(self.object)

    def get_initial(self) -> dict[str, Any]:
        life = (ProductLife.objects.filter(product=self.object).first() or ProductLife()).life
        return life._asdict() | {"percent": float(f"{100 * life.scale:g}"), "last_day": self.object.last_day}

    def get_success_url(self) -> str:
        return self.request.get_full_path()

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        stored = ProductEstimate.objects.filter(product=self.object).first()
        return super().get_context_data(
            subtitle=BASES[stored.basis] if stored else _("No statistical forecast"),
            chart=product_chart(self.object.code, self.object.family, stored.estimate if stored else None),
            grid=spec_of(self.request, Scope(product=self.object.code), ("customer",)),
            job=running.last_job(),
            **extra,
        )

    def save(self, form: LifeForm) -> None:
        values = dict(form.cleaned_data)
        like, scale = values.pop("like") or None, values.pop("percent") / 100
        if like and (like == self.object.code or not History.objects.filter(product=like, actual__gt=0).exists()):
            raise ValidationError({"like": gettext("Name another product, which has sales in history.")})
        with locked():
            save_row(self.request.user, STORES["products"], {"last_day": values.pop("last_day")}, self.object)
            ProductLife.objects.update_or_create(
                product=self.object, defaults=values | {"like_id": like, "scale": scale}
            )
            audit.record(
                self.request.user, audit.Action.CHANGED, "forecasts", self.object.code, audit.form_changes(form)
            )
            running.request_run(self.request.user)
