"""Quantities in a product's cases, pallets and other units."""

import math
from collections import defaultdict
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.plant.models import ProductUnit
from apps.ui import columns, formats
from lotline.model.tolerances import LOT_NOISE
from lotline.model.units import MEASURES, unit_key


class Packs:
    def __init__(self) -> None:
        self.units: dict[str, list[tuple[str, float]]] = defaultdict(list)  # by product, the smallest first
        self.base: dict[str, str] = {}  # each product's own unit, which may be blank
        rows = ProductUnit.objects.order_by("factor").values_list("product__code", "product__unit", "unit", "factor")
        for product, base, unit, factor in rows:
            self.units[product].append((unit, factor))
            self.base[product] = base

    def of(self, product: str, quantity: float | None) -> str:
        """Such as `80 CS + 5 · 1 PAL + 16 CS + 5`. A larger unit shows once the quantity fills one."""
        if not quantity:
            return ""
        shown: list[str] = []
        packs: list[tuple[str, float]] = []
        for unit, factor in self.units.get(product, []):
            is_pack = factor > 1 and unit_key(unit) not in MEASURES
            if is_pack:
                packs.insert(0, (unit, factor))
            if shown and abs(quantity) < factor:
                break
            shown.append(self._packed(product, quantity, packs) if is_pack else _count(quantity / factor, unit))
        return " · ".join(shown)

    def _packed(self, product: str, quantity: float, packs: list[tuple[str, float]]) -> str:
        """Whole packs, the largest first, and then the loose units."""
        rest = round(abs(quantity), 2)
        parts = []
        for unit, factor in packs:
            whole = math.floor(rest / factor + LOT_NOISE)
            rest = round(rest - whole * factor, 2)
            if whole:
                parts.append(_count(whole, unit))
        if rest > 0 or not parts:
            parts.append(_count(rest, self.base[product]))
        return " + ".join(parts) if quantity > 0 else "-" + " - ".join(parts)


def _count(number: float, unit: str) -> str:
    return f"{formats.quantity(number)}\u00a0{unit}".rstrip()


class InPacks(columns.Text):
    """For a list whose rows have a product and a quantity."""

    css = "num muted nowrap"

    def __init__(self, packs: Packs) -> None:
        super().__init__(_("In other units"), accessor="quantity", orderable=False)
        self.packs = packs

    def render(self, value: Any, record: Any) -> str:  # type: ignore[override]
        return self.packs.of(record.product_id, value) or formats.NOTHING
