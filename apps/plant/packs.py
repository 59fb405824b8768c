"""Quantities in a product's cases, pallets and other units."""

from collections import defaultdict
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.plant.models import ProductUnit
from apps.ui import columns, formats


class Packs:
    def __init__(self) -> None:
        self.units: dict[str, list[tuple[str, float]]] = defaultdict(list)  # by product, the smallest first
        for product, unit, factor in ProductUnit.objects.order_by("factor").values_list(
            "product__code", "unit", "factor"
        ):
            self.units[product].append((unit, factor))

    def of(self, product: str, quantity: float | None) -> str:
        """Such as `80 CS · 1.25 PAL`. A larger unit shows once the quantity fills one."""
        units = self.units.get(product, []) if quantity else []
        counts = [(unit, (quantity or 0) / factor) for unit, factor in units]
        shown = counts[:1] + [(unit, count) for unit, count in counts[1:] if count >= 1]
        return " · ".join(f"{formats.quantity(count)}\u00a0{unit}" for unit, count in shown)


class InPacks(columns.Text):
    """For a list whose rows have a product and a quantity."""

    css = "num muted nowrap"

    def __init__(self, packs: Packs) -> None:
        super().__init__(_("In other units"), accessor="quantity", orderable=False)
        self.packs = packs

    def render(self, value: Any, record: Any) -> str:  # type: ignore[override]
        return self.packs.of(record.product_id, value) or formats.NOTHING
