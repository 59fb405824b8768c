"""The stock of components. A count sets it; deliveries add to it, and output uses it up."""

from collections.abc import Iterable

from apps.plant.models import Component
from apps.plant.state import now
from apps.plant.stores import batches


def mark_counted(codes: Iterable[str]) -> None:
    """Their stock, as it is stored, was found just now: output made before this uses none of it."""
    at = now()
    for batch in batches(codes):
        Component.objects.filter(code__in=batch).update(counted_at=at, overdrawn=0)
