"""The stock of components. A count sets it; deliveries add to it, and output uses it up."""

from collections.abc import Iterable
from datetime import datetime

from apps.plant.fields import tidy
from apps.plant.models import Component, Recipe
from apps.plant.state import mark_changed, now, zone
from apps.plant.stores import batches
from lotline.model import records
from lotline.model.recipes import takes


def mark_counted(codes: Iterable[str]) -> None:
    """Their stock, as it is stored, was found just now: output made before this uses none of it."""
    at = now()
    for batch in batches(codes):
        Component.objects.filter(code__in=batch).update(counted_at=at, overdrawn=0)


def last_counts(product: str = "") -> dict[str, datetime]:
    """When each component was last counted, as an aware moment. With a `product`, only those of its recipe."""
    here = zone()
    rows = Component.objects.all()
    if product:
        rows = rows.filter(code__in=Recipe.objects.filter(product__code=product).values("component"))
    return {code: at.replace(tzinfo=here) for code, at in rows.values_list("code", "counted_at") if at}


def use_for(product: str, quantity: float, at: datetime) -> None:
    """Under the lock: take out what output of that moment used, or give it back where `quantity` is negative."""
    recipe = {row.component: row for row in Recipe.objects.filter(product__code=product)}
    used = [row for row in Component.objects.filter(code__in=recipe) if not row.counted_at or row.counted_at <= at]
    for component in used:
        add(component, -takes(_as_record(recipe[component.code]), component.unit) * quantity)
    if used:
        mark_changed("components")


def _as_record(row: Recipe) -> records.Recipe:
    return records.Recipe("", row.component, row.quantity, row.per, row.unit, row.scrap)


def add(component: Component, change: float) -> None:
    """Under the lock. Output is a fact, so it is never refused for want of a component: the stock just stays at 0."""
    balance = tidy((component.stock or 0.0) - component.overdrawn + change)
    component.stock, component.overdrawn = max(0.0, balance), max(0.0, -balance)
    component.save(update_fields=["stock", "overdrawn"])
