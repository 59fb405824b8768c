from typing import Any

from django import template
from django.utils.html import format_html

from apps.plant.packs import Packs

register = template.Library()


@register.simple_tag(takes_context=True)
def in_packs(context: Any, product: str, quantity: float | None, decimals: int = 2) -> str:
    """A quantity in cases or pallets, to stand beside it as shown to `decimals`. Nothing without such units."""
    held = context.render_context.dicts[0]  # for the whole page
    if Packs not in held:
        held[Packs] = Packs()
    text = held[Packs].of(product, quantity and round(quantity, decimals))
    return text and format_html(' <span class="muted small packs">{}</span>', text)


@register.filter
def with_unit(figure: str, unit: str | None) -> str:
    return f"{figure}\u00a0{unit}" if unit else figure
