"""Whether a quantity can be promised, and if not, what can."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.demand.models import Order
from apps.plant.errors import Conflict, Refused
from apps.plant.fields import tidy
from apps.plant.ledger import require_positive
from apps.sales.selectors import View, position_of, positions_of
from apps.ui import formats, names
from lotline.selling.quotes import Part, Quote, parts_of
from lotline.selling.sellable import Parts, Position, key_of
from lotline.selling.shipping import displaced_by


class Line(NamedTuple):
    product: str
    quantity: float
    due_date: date | None = None  # None: today


class Checked(NamedTuple):
    product: str
    quantity: float
    due_date: date
    awaits_supply: bool
    is_exception: bool


class NotEnough(Conflict):
    """More was asked for than can be promised."""

    def __init__(self, message: str, product: str, customer: str, quantity: float) -> None:
        super().__init__(message)
        self.product, self.customer, self.quantity = product, customer, quantity


def quote(customer: str, lines: Sequence[Line], positions: Mapping[str, Position] | None = None) -> list[Quote]:
    """Reserves nothing. Booking the parts as they are quoted succeeds, unless something changes first."""
    positions = positions or positions_of({line.product for line in lines}, View.DATES)
    taken: dict[str, list[Part]] = defaultdict(list)
    quotes = []
    for product, quantity, due_date in lines:
        position = positions[product]
        wanted = due_date or position.today
        require_not_past(wanted, position.today)
        _require_within_horizon(position, wanted)
        quotes.append(Quote(product, quantity, wanted, parts_of(position, customer, quantity, wanted, taken[product])))
        taken[product] += quotes[-1].parts
    return quotes


def checked(customer: str, lines: Sequence[Line], reason: str) -> list[Checked]:
    """One for each product and date, as an order's rows are. Raises unless all of them can be promised together."""
    view = View.DATES if any(line.due_date for line in lines) else View.NOW
    positions = positions_of({line.product for line in lines}, view)
    parts: dict[str, dict[date, float]] = defaultdict(dict)
    for product, quantity, due_date in lines:
        require_not_past(day := due_date or positions[product].today, positions[product].today)
        parts[product][day] = tidy(parts[product].get(day, 0) + require_positive(quantity))
    found = []
    for product, by_day in parts.items():
        position, wanted, total = positions[product], tidy(sum(by_day.values())), 0.0
        in_turn = sorted(by_day.items())
        for place, (day, quantity) in enumerate(in_turn):
            total = tidy(total + quantity)
            is_exception = takes_exception(
                position, customer, Line(product, total, day), reason, wanted, in_turn[:place]
            )
            found.append(Checked(product, quantity, day, position.needs_supply(customer, total, day), is_exception))
    return found


def takes_exception(
    position: Position, customer: str, total: Line, reason: str, wanted: float, earlier: Parts = ()
) -> bool:
    """Whether that much in all by that date takes a planner's exception. Raises where even that would not do.

    `earlier` are the parts of the total that are due before that date.
    """
    threshold, due_date = position.threshold(customer), total.due_date or position.today
    later = due_date > position.today
    most = _available_later(position, customer, due_date, earlier) if later else threshold.sellable
    if total.quantity <= most:
        return False
    if reason and total.quantity <= position.free_on(due_date):
        return True
    if reason and not later:
        most, message = position.free_on(due_date), _("Only %(most)s of %(product)s is free of other orders.")
    elif later:
        message = _("Only %(most)s of %(product)s can be promised to %(customer)s by %(date)s.")
    else:
        message = _("Only %(most)s of %(product)s can be sold to %(customer)s now.")
    values = {"product": names.named("product", total.product), "customer": names.named("customer", customer)}
    figures = {"most": formats.number(most), "date": formats.day(due_date)}
    sentences = [message % (values | figures), _shelf_note(position, due_date)]
    raise NotEnough(" ".join(filter(None, sentences)), total.product, customer, wanted)


def _shelf_note(position: Position, due_date: date) -> str:
    """Why goods that are in the store do not count on that date."""
    if position.last_day and due_date > position.last_day:
        return _("Its last day is %(date)s.") % {"date": formats.day(position.last_day)}
    for day, units in position.held:
        if day > due_date:
            figures = {"quantity": formats.quantity(units), "date": formats.day(day)}
            return _("%(quantity)s more are held until %(date)s.") % figures
    if any(day < due_date for day, _units in position.good_until):
        return _("Some of today's stock will be too old by then.")
    return ""


def require_free_to_ship(product: str, customer: str, quantity: float, order: Order | None, **signal: Any) -> None:
    """Refuse to send goods now that another order needs first. It names no other order, as sellers read it too."""
    others = Order.objects.filter(product__code=product, quantity__gt=0).exclude(pk=order.pk if order else 0)
    if not others.exists():
        return
    position = position_of(product, View.DATES)
    if quantity > position.on_hand:
        return  # the ledger says so
    own = None
    if order is not None:
        wanted = (order.order, product, order.due_date, customer, order.quantity)
        own = next((row for row in position.orders if (*key_of(row), row.customer, row.quantity) == wanted), None)
    if displaced := displaced_by(position, customer, quantity, own):
        message = _(
            "Shipping %(quantity)s of %(product)s now would take the goods of an order that goes first, due %(date)s. "
            "If they have left already, a planner can record the shipment with its time."
        )
        figures = {"quantity": formats.quantity(quantity), "date": formats.day(displaced[0].due_date)}
        raise Conflict(message % (figures | {"product": names.named("product", product)}))


def require_not_past(due_date: date, today: date) -> None:
    if due_date < today:
        raise Refused(_("The date must be today or later."))


def _available_later(position: Position, customer: str, due_date: date, earlier: Parts) -> float:
    """Refuses a date for which nothing would hold the goods."""
    if not position.planned:
        raise Conflict(_("No plan is in force, so nothing can be promised for a later date."))
    _require_within_horizon(position, due_date)
    return position.available_by(customer, due_date, earlier)


def _require_within_horizon(position: Position, due_date: date) -> None:
    if (due_date - position.today).days >= len(position.supply):
        raise Refused(_("That date is beyond the plan's horizon."))
