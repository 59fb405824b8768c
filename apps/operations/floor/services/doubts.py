"""A digit too many would be sold at once, so far more than was expected must be confirmed: by page, file and API."""

from django.db.models import Max, Sum
from django.utils.translation import gettext as _

from apps.demand.models import Forecast, Order
from apps.plant.errors import Conflict
from apps.plant.models import GoodsReport, Stock
from apps.ui import formats

DOUBTFUL = 3  # times the quantity that was expected


class Doubtful(Conflict):
    """It can be recorded, once its sender says that it is right."""


def require_plausible(quantity: float, expected: float) -> None:
    """Where nothing was expected, any quantity is plausible."""
    if quantity > DOUBTFUL * expected > 0:
        figures = {"quantity": formats.quantity(quantity), "expected": formats.quantity(expected)}
        raise Doubtful(_("That makes %(quantity)s, where %(expected)s were expected.") % figures)


def usual_most(product: str) -> float:
    """The largest of its stock, its open orders, a period's forecast and an earlier delivery."""
    by_period = Forecast.objects.filter(product__code=product).values("period").annotate(units=Sum("quantity"))
    figures = (
        Stock.objects.filter(product__code=product).aggregate(most=Sum("quantity")),
        Order.objects.filter(product__code=product).aggregate(most=Sum("quantity")),
        by_period.aggregate(most=Max("units")),
        GoodsReport.objects.filter(product=product, customer="").aggregate(most=Max("quantity")),
    )
    return max(float(figure["most"] or 0) for figure in figures)


def require_usual(quantity: float, most: float) -> None:
    """For a delivery that nobody expects. `most` is `usual_most` before it; a new product has nothing to go by."""
    if quantity > DOUBTFUL * most > 0:
        message = _(
            "That makes %(quantity)s, and none was expected. "
            "The product's stock, orders, forecasts and earlier deliveries reach %(most)s at most."
        )
        raise Doubtful(message % {"quantity": formats.quantity(quantity), "most": formats.quantity(most)})
