"""The sales desk: find a customer and a product, see what may be sold, and book it."""

from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from apps.demand.models import Customer
from apps.operations import special_orders
from apps.plant.models import Product
from apps.sales import finding, selectors, services
from apps.sales.finding import Found
from apps.sales.forms import QuestionForm, SaleForm, SpecialOrderForm, new_key
from apps.sales.models import Booking, Status
from apps.ui import formats
from apps.ui.access import EVERYONE, allow
from lotline.tables.writing import number_text

DATES_SHOWN = 4
OPEN_SHOWN = 6
SPECIAL_ORDER_DAYS = 7  # ahead: the date that a special order asks for, until the user changes it


@allow(EVERYONE)
@never_cache  # going back must not show an old quantity, or a form whose key is spent
@require_safe
def desk(request: HttpRequest) -> HttpResponse:
    user: Any = request.user
    customer = finding.find_customer(user, _text(request, "customer"))
    product = finding.find_product(customer.chosen and customer.chosen.code, _text(request, "product"))
    bookings = selectors.with_status(selectors.bookings_for(user), Status.OPEN)
    context = _pickers(customer, product) | {
        "has_plant": bool(product.chosen) or Product.objects.exists(),
        "answers": special_orders.unread_answers(user),
        "bookings": (
            bookings.filter(order__customer=customer.chosen) if customer.chosen else bookings.filter(user=user)
        )[:OPEN_SHOWN],
    }
    if customer.chosen and product.chosen:
        context |= _answer(request, customer.chosen, product.chosen)
    return render(request, "sales/desk.html", context)


@allow(EVERYONE)
@require_safe
def matches(request: HttpRequest, kind: str) -> HttpResponse:
    """The list under a search box, as the user types."""
    customer = finding.find_customer(request.user, _text(request, "customer"), choose=kind != "customer")
    product = finding.find_product(
        customer.chosen and customer.chosen.code, _text(request, "product"), kind != "product"
    )
    return render(request, "sales/_matches.html", {"picker": _pickers(customer, product)[kind]})


@allow(EVERYONE)
@require_POST
def book(request: HttpRequest) -> HttpResponse:
    form = SaleForm(request.POST)
    if not form.is_valid():
        return _refused(request, form)
    given = {name: value for name, value in form.cleaned_data.items() if value is not None}
    key = given.pop("key")
    try:
        booking = services.book(request.user, services.Sale(**given), key)
    except services.NotEnough as error:
        if given["reason"] or "due_date" in given:  # what was offered has gone meanwhile
            messages.warning(request, str(error))
        return _back(request, quantity=number_text(given["quantity"]))
    except ValidationError as error:
        return _refused(request, error)
    messages.success(request, _confirmation(booking))
    return _back(request)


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
        return redirect(special_orders.ask(user, **form.cleaned_data))
    except ValidationError as error:
        return _refused(request, error)


def _text(request: HttpRequest, name: str) -> str:
    return request.GET.get(name, "").strip()


def _pickers(customer: Found, product: Found) -> dict[str, Any]:
    """Each match is a link that keeps the other box, and shows the answer already where both are known."""
    products = [row.code for row in ([product.chosen] if product.chosen else product.matches)]
    positions = selectors.positions_of(products) if products and bool(customer.chosen) != bool(product.chosen) else {}
    state = {"customer": _settled(customer), "product": _settled(product)}
    pickers = {}
    for kind, found in (("customer", customer), ("product", product)):
        options = []
        for row in found.matches:
            pair = state | {kind: row.code}
            known = pair["product"] in positions and (kind == "customer" or customer.chosen)
            sellable = selectors.pair(**pair, position=positions[pair["product"]]).sellable if known else None
            options.append({"row": row, "url": reverse("sales:desk", query=pair), "sellable": sellable})
        clear = reverse("sales:desk", query=state | {kind: ""})
        pickers[kind] = {"kind": kind, "found": found, "options": options, "clear": clear}
    return pickers


def _settled(found: Found) -> str:
    return found.chosen.code if found.chosen else found.text


def _answer(request: HttpRequest, customer: Customer, product: Product) -> dict[str, Any]:
    position = selectors.position_of(product.code, selectors.View.DATES)
    steps = position.steps(customer.code)[1:]
    threshold = position.threshold(customer.code)
    answer = {
        "position": position,
        "threshold": threshold,
        "protected_through": position.protected_through(customer.code),
        "steps": steps if len(steps) <= DATES_SHOWN else [*steps[: DATES_SHOWN - 1], steps[-1]],
        "key": new_key(),
    }
    question = QuestionForm(
        {"product": product.code, "customer": customer.code, "quantity": request.GET.get("quantity")}
    )
    if question.is_valid():
        wanted = question.cleaned_data["quantity"]
        answer["wanted"] = number_text(wanted)
        if wanted > threshold.sellable:
            offer = position.offer(customer.code, wanted)
            answer |= {
                "offer": offer,
                "offered": number_text(offer.now + offer.later),
                "may_allow": getattr(request.user, "can_plan", False) and wanted <= threshold.free,
                "special_date": position.today + timedelta(days=SPECIAL_ORDER_DAYS),
            }
    return answer


def _confirmation(booking: Booking) -> str:
    sentences = []
    for part in filter(None, (booking, getattr(booking, "rest", None))):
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


def _back(request: HttpRequest, **more: str) -> HttpResponse:
    pair = {name: request.POST.get(name, "") for name in ("customer", "product")}
    return redirect(reverse("sales:desk", query=pair | more))
