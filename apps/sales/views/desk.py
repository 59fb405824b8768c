"""The sales desk: find a customer and a product, see what may be sold, ask what can come when, and book it."""

from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from apps.demand.models import Customer
from apps.operations.replanning.services import special_orders
from apps.plant.ledger import require_positive
from apps.plant.models import Product
from apps.plant.state import locked, today
from apps.sales import checking, finding, selectors, services
from apps.sales.basket import Basket, options, packed
from apps.sales.finding import Found
from apps.sales.forms import OrderForm, SaleForm, SpecialOrderForm, new_key
from apps.sales.models import Booking, Status
from apps.sales.special_orders import require_not_booked, require_not_sent, sent_to_planner
from apps.ui import formats
from apps.ui.access import EVERYONE, allow

DATES_SHOWN = 4
OPEN_SHOWN = 6
SPECIAL_ORDER_AHEAD = timedelta(days=7)  # the date that a special order asks for, until the user changes it


@allow(EVERYONE)
@never_cache  # going back must not show an old quantity, or a form whose key is spent
@require_safe
def desk(request: HttpRequest) -> HttpResponse:
    user: Any = request.user
    customer = finding.find_customer(user, _text(request, "customer"))
    product = finding.find_product(customer.chosen and customer.chosen.code, _text(request, "product"))
    bookings, basket = selectors.with_status(selectors.bookings_for(user), Status.OPEN), Basket.of(request.GET)
    context = _pickers(customer, product, basket) | {
        "basket": basket,
        "today": today(),
        "key": new_key(),
        "has_plant": bool(product.chosen) or Product.objects.exists(),
        "answers": special_orders.unread_answers(user),
        "bookings": (
            bookings.filter(order__customer=customer.chosen) if customer.chosen else bookings.filter(user=user)
        )[:OPEN_SHOWN],
    }
    if customer.chosen and product.chosen:
        context |= _answer(customer.chosen, product.chosen, basket)
    if customer.chosen and basket.quantities:
        context |= _quote(user, customer.chosen.code, basket)
    return render(request, "sales/desk.html", context)


@allow(EVERYONE)
@require_safe
def matches(request: HttpRequest, kind: str) -> HttpResponse:
    """The list under a search box, as the user types."""
    customer = finding.find_customer(request.user, _text(request, "customer"), choose=kind != "customer")
    product = finding.find_product(
        customer.chosen and customer.chosen.code, _text(request, "product"), kind != "product"
    )
    return render(request, "sales/_matches.html", {"picker": _pickers(customer, product, Basket.of(request.GET))[kind]})


@allow(EVERYONE)
@require_POST
def book(request: HttpRequest) -> HttpResponse:
    """One product, at once. Asking, or too little, puts it on the quote instead."""
    form = SaleForm({"due_date": request.POST.get("wanted")} | request.POST.dict())
    if not form.is_valid():
        return _refused(request, form)
    given = {name: value for name, value in form.cleaned_data.items() if value is not None}
    key, basket = given.pop("key"), Basket.of(request.POST)._replace(wanted=given.get("due_date"))
    try:
        require_positive(given["quantity"])
        if "ask" in request.POST:
            return redirect(basket.url(customer=given["customer"]))
        with locked():
            require_not_sent(request.user, given["customer"], {given["product"]: given["quantity"]}, basket.wanted)
            booking = services.book(request.user, services.Sale(**given), key)
    except checking.NotEnough as error:
        messages.warning(request, _("Not booked. %(why)s") % {"why": error})
        return redirect(basket.url(customer=given["customer"]))
    except ValidationError as error:
        return _refused(request, error)
    messages.success(request, _confirmation(booking))
    return _back(request)


@allow(EVERYONE)
@require_POST
def book_order(request: HttpRequest) -> HttpResponse:
    form = OrderForm(request.POST)
    if not form.is_valid():
        return _refused(request, form)
    given = dict(form.cleaned_data)
    key = given.pop("key")
    basket = Basket.of(request.POST)
    if "retyped" in request.POST:
        messages.warning(request, _("Not booked yet. The quote now has what you typed. Check it, then book."))
        return redirect(basket.url(customer=given["customer"]))
    quoted = {line.product: basket.quantities.get(line.product, line.quantity) for line in given["lines"]}
    try:
        with locked():
            require_not_sent(request.user, given["customer"], quoted, basket.wanted)
            booking = services.book_order(request.user, services.SalesOrder(**given), key)
    except ValidationError as error:
        messages.warning(request, _("Not booked. %(why)s") % {"why": " ".join(error.messages)})
        return _back(request)
    messages.success(request, _("Booked %(order)s.") % {"order": booking})
    return redirect(booking)


@allow(EVERYONE)
@require_POST
def ask_planner(request: HttpRequest) -> HttpResponse:
    user: Any = request.user
    form = SpecialOrderForm(request.POST)
    if not form.is_valid():
        return _refused(request, form)
    if not user.may_serve(form.cleaned_data["customer"]):
        raise PermissionDenied(_("Your account does not cover this customer."))
    try:
        require_not_booked(user, request.POST.get("key", ""), form.cleaned_data["product"])
        asked = special_orders.ask(user, **form.cleaned_data)
    except ValidationError as error:
        return _refused(request, error)
    rest = Basket.of(request.POST).without(asked.product)
    if not rest.quantities:
        return redirect(asked)
    sent = _("Sent to the planner as %(number)s. The other lines are not booked yet.")
    messages.success(request, sent % {"number": asked.number})
    return redirect(rest.url(customer=asked.customer))


def _text(request: HttpRequest, name: str) -> str:
    return request.GET.get(name, "").strip()


def _pickers(customer: Found, product: Found, basket: Basket) -> dict[str, Any]:
    """Each match is a link that keeps the other box, and shows the answer already where both are known."""
    products = [row.code for row in ([product.chosen] if product.chosen else product.matches)]
    positions = selectors.positions_of(products) if products and bool(customer.chosen) != bool(product.chosen) else {}
    state = {"customer": _settled(customer), "product": _settled(product)}
    pickers = {}
    for kind, found in (("customer", customer), ("product", product)):
        choices = []
        for row in found.matches:
            pair = state | {kind: row.code}
            known = pair["product"] in positions and (kind == "customer" or customer.chosen)
            sellable = selectors.pair(**pair, position=positions[pair["product"]]).sellable if known else None
            choices.append({"row": row, "url": basket.url(**pair), "sellable": sellable})
        kept = basket._replace(reference="") if kind == "customer" else basket  # a reference is one customer's
        clear = kept.url(**state | {kind: ""})
        pickers[kind] = {"kind": kind, "found": found, "options": choices, "clear": clear}
    return pickers


def _settled(found: Found) -> str:
    return found.chosen.code if found.chosen else found.text


def _answer(customer: Customer, product: Product, basket: Basket) -> dict[str, Any]:
    position = selectors.position_of(product.code, selectors.View.DATES)
    steps, quantity = position.steps(customer.code)[1:], basket.quantities.get(product.code)
    return {
        "position": position,
        "threshold": position.threshold(customer.code),
        "protected_through": position.protected_through(customer.code),
        "steps": steps if len(steps) <= DATES_SHOWN else [*steps[: DATES_SHOWN - 1], steps[-1]],
        "quantity": quantity or None,
    }


def _quote(user: Any, customer: str, basket: Basket) -> dict[str, Any]:
    day, positions = today(), selectors.positions_of(basket.quantities, selectors.View.DATES)
    sent = sent_to_planner(customer, basket.quantities, basket.wanted)
    lines = [line for line in basket.lines if line.product not in sent]
    bad_date = ""
    try:
        quotes = checking.quote(customer, lines, positions)
    except ValidationError as error:  # the lines stay in sight, but nothing is booked for a day that was not meant
        bad_date = " ".join(error.messages)
        quotes = checking.quote(customer, [line._replace(due_date=None) for line in lines], positions)
    units = dict(Product.objects.filter(code__in=basket.quantities).values_list("code", "unit"))
    short = [quote for quote in quotes if not quote.is_on_time]
    is_free = all(quote.quantity <= positions[quote.product].free_on(quote.wanted) for quote in short)
    is_ahead = basket.wanted and basket.wanted > day and not bad_date
    return {
        "quotes": [(quote, units[quote.product], *_line_urls(basket, customer, quote.product)) for quote in quotes],
        "sent": [
            (asked, units[asked.product], *_line_urls(basket, customer, asked.product)) for asked in sent.values()
        ],
        "options": options(quotes, day, customer, positions) if quotes and not bad_date else [],
        "bad_date": bad_date,
        "planned": all(position.planned for position in positions.values()),
        "as_wanted": packed(lines) if short and is_free and user.can_plan and not bad_date else "",
        "special_date": basket.wanted if is_ahead else day + SPECIAL_ORDER_AHEAD,
    }


def _line_urls(basket: Basket, customer: str, product: str) -> tuple[str, str]:
    """To change a line of the quote, and to remove it."""
    return basket.url(customer=customer, product=product), basket.without(product).url(customer=customer)


def _confirmation(booking: Booking) -> str:
    sentences = []
    for part in filter(None, (booking, booking.rest)):
        values = {
            "order": part,
            "quantity": formats.quantity(part.quantity),
            "product": part.order.product.name or part.order.product_id,
            "date": formats.day(part.order.due_date),
        }
        sentences.append(_("Booked %(order)s: %(quantity)s × %(product)s, due %(date)s.") % values)
    return " ".join(sentences)


def _refused(request: HttpRequest, cause: BaseForm | ValidationError) -> HttpResponse:
    if isinstance(cause, ValidationError):
        messages.error(request, " ".join(cause.messages))
    else:
        messages.error(request, " ".join(f"{field.label}: {error}" for field in cause for error in field.errors))
    return _back(request)


def _back(request: HttpRequest) -> HttpResponse:
    """To the same customer and product, with the lines that the quote had."""
    given = request.POST.copy()
    given.pop("quantity", None)
    pair = {name: given.get(name, "") for name in ("customer", "product")}
    return redirect(Basket.of(given).url(**pair))
