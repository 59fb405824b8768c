"""A planner's decisions on a batch: releasing it early, holding it, and rejecting it or writing it off.

A batch is named by its product and its two dates. With no `quantity`, a decision is on all of it.
"""

from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.plant import ledger, state, stock, stocktaking
from apps.plant.checks import check_year
from apps.plant.errors import Conflict, Refused
from apps.plant.fields import tidy
from apps.plant.models import Movement
from apps.ui import formats
from lotline.model.batches import Dates

Kind = Movement.Kind
DECISIONS = {"release": Kind.RELEASED, "hold": Kind.HELD, "reject": Kind.REJECTED}


def decide(
    *,
    decision: str,
    product: str,
    released: date | None = None,
    expires: date | None = None,
    quantity: float | None = None,
    until: date | None = None,
    note: str = "",
    reference: str = "",
    user: Any = None,
) -> Movement:
    """`until` is the new day of release, for a hold."""
    kind = DECISIONS[decision]
    dates = Dates(released, expires)
    with state.locked():
        if first := ledger.earlier(kind, reference, product, quantity):
            return first
        stock.product_named(product)
        new_release = _new_release(kind, dates, until)
        stocktaking.take_in_presumed(product, user)
        units = _units(product, dates, quantity)
        change = {dates: -units}
        if new_release:
            change[Dates(new_release, expires)] = units
        movement = ledger.enter(kind, product, units, change, state.now(), reference=reference, user=user, note=note)
        facts = {
            "decision": decision,
            "quantity": units,
            "released": [released, new_release] if new_release else released,
            "expires": expires,
            "reason": note,
        }
        audit.record(user, audit.Action.CHANGED, "stock", product, {name: fact for name, fact in facts.items() if fact})
        return movement


def _new_release(kind: str, dates: Dates, until: date | None) -> date | None:
    """None for a batch that leaves the stock."""
    today = state.today()
    if kind == Kind.REJECTED:
        return None
    if kind == Kind.RELEASED:
        if not dates.is_held(today):
            raise Conflict(_("That batch is released already."))
        return today
    if until is None or until <= today:
        raise Refused({"until": _("Give a day after today, from which the batch may ship.")})
    if until == dates.released:
        raise Conflict(_("That batch is held until that day already."))
    check_year(until)
    return until


def _units(product: str, dates: Dates, quantity: float | None) -> float:
    there = stock.batches_of(product).get(dates)
    if there is None:
        raise Conflict(_("%(product)s has no batch with those dates any more.") % {"product": product})
    if quantity is None:
        return there
    if tidy(ledger.require_positive(quantity) - there) > 0:
        raise Conflict(_("The batch has only %(quantity)s.") % {"quantity": formats.quantity(there)})
    return min(quantity, there)
