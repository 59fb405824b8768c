"""What is supplied and wanted when, and who waits. Every figure that nets the two is read from here."""

from lotline.projection.netting import ProductProjection, Projection, project
from lotline.projection.supply import OVERDUE_DAYS, Ahead, Arrival, Recorded
from lotline.projection.waiting import Delivery, Wait

__all__ = [
    "OVERDUE_DAYS",
    "Ahead",
    "Arrival",
    "Delivery",
    "ProductProjection",
    "Projection",
    "Recorded",
    "Wait",
    "project",
]
