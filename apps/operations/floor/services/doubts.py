"""A digit too many would be sold at once, so far more than was expected must be confirmed: by page, file and API."""

from django.utils.translation import gettext as _

from apps.plant.errors import Conflict
from apps.ui import formats

DOUBTFUL = 3  # times the quantity that was expected


class Doubtful(Conflict):
    """It can be recorded, once its sender says that it is right."""


def require_plausible(quantity: float, expected: float) -> None:
    """Where nothing was expected, any quantity is plausible."""
    if quantity > DOUBTFUL * expected > 0:
        figures = {"quantity": formats.quantity(quantity), "expected": formats.quantity(expected)}
        raise Doubtful(_("That makes %(quantity)s, where %(expected)s were expected.") % figures)
