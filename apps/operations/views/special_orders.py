"""Special orders. Sales staff see their own requests and the answers, never costs or other customers."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from apps.operations.forms import DecisionForm, SpecialOrderForm
from apps.operations.models import SpecialOrder
from apps.operations.replanning.selectors.drafts import pending_draft
from apps.operations.replanning.services import special_orders
from apps.operations.replanning.services.shifts import too_near
from apps.operations.views.base import PrefilledPage, attempt
from apps.planning.labels import COST_KINDS
from apps.ui.access import EVERYONE, allow
from apps.ui.columns import Badge, Coded, Day, Number, Text
from apps.ui.glossary import MONEY_KINDS, PENALTY_KINDS
from apps.ui.lists import Action, ListPage
from apps.ui.versions import Digest, Fact, Version, refusal
from lotline.evaluate import Costs
from lotline.model.tolerances import LEAST_MONEY
from lotline.replanning.special_orders import SpecialOrderOffer
from lotline.tables.schema import MAX_TEXT

MOST_SLIPS = 30
UNSENT_REPLY = "special-order-reply-{}"  # in the session, since who asked can read the request's own


class SpecialOrders(ListPage):
    title = _("Special orders")
    roles = EVERYONE
    search = ("searched_number", "product", "customer", "note")
    ordering = ("-id",)
    download_name = "special-orders"
    empty_title = _("No special orders yet")
    empty_text = _("Enter one to see when it can be delivered. Nothing is committed until a planner accepts it.")

    def get_rows(self) -> Any:
        return special_orders.numbered_for(self.request.user)

    def get_columns(self) -> dict[str, Any]:
        tones = {status: SpecialOrder(status=status).tone for status in SpecialOrder.Status}
        return {
            "id": Text(_("Number"), accessor="number", order_by="id", linkify=True),
            "status": Badge(_("Status"), tones=tones),
            "customer": Coded("customer", _("Customer"), attrs={"td": {"class": "words stacked"}}),
            "product": Coded("product", _("Product"), attrs={"td": {"class": "words stacked"}}),
            "quantity": Number(_("Quantity")),
            "due_date": Day(_("Wanted by")),
            "promised_date": Day(_("Promised for")),
            "asked_by__username": Text(_("Asked by")),
        }

    def get_actions(self) -> list[Action]:
        return [Action(_("New special order"), reverse("operations:special-order-new"), icon="plus", primary=True)]


class NewSpecialOrder(PrefilledPage):
    title = _("New special order")
    subtitle = _("It comes on top of the forecast. Nothing is committed until a planner accepts it.")
    roles = EVERYONE
    template_name = "operations/new_special_order.html"
    form_class = SpecialOrderForm
    submit_label = _("Work it out")
    success_message = ""
    cancel_url = reverse_lazy("operations:special-orders")

    def get_form_kwargs(self) -> dict[str, Any]:
        user: Any = self.request.user
        return super().get_form_kwargs() | {"user": user, "draft": pending_draft() if user.can_plan else None}

    def save(self, form: Any) -> HttpResponse:
        return redirect(special_orders.ask(self.request.user, **form.cleaned_data))


@allow(EVERYONE)
@require_safe
def special_order(request: HttpRequest, pk: int) -> HttpResponse:
    user: Any = request.user
    order = get_object_or_404(special_orders.visible_to(user).select_related("job", "draft", "decided_by"), pk=pk)
    if order.answer_unread and order.asked_by_id == user.pk:
        SpecialOrder.objects.filter(pk=pk).update(answer_unread=False)
    context: dict[str, Any] = {"order": order, "importances": SpecialOrder.Importance.choices}
    if user.can_plan and order.is_undecided:
        context["version"] = _version_of(order)
        context |= {"draft": pending_draft(), "reply": request.session.get(UNSENT_REPLY.format(pk), "")}
    if user.can_plan and order.offer:
        offer = SpecialOrderOffer.from_json(order.offer)
        context |= {
            "offer": offer,
            "slips": offer.slips[:MOST_SLIPS],
            "more_slips": max(0, len(offer.slips) - MOST_SLIPS),
            "orders_slipping": sum(bool(slip.order) for slip in offer.slips),
            "short_notice": [] if offer.complete == order.due_date else too_near(order.product, order.due_date),
            "extra": Costs(**offer.costs),
            "costs": _rises(offer, MONEY_KINDS),
            "penalties": _rises(offer, PENALTY_KINDS),
        }
    return render(request, "operations/special_order.html", context)


def _rises(offer: SpecialOrderOffer, kinds: tuple[str, ...]) -> list[tuple[Any, float]]:
    return [
        (COST_KINDS[kind], rise) for kind, rise in offer.costs.items() if kind in kinds and abs(rise) >= LEAST_MONEY
    ]


def _version_of(order: SpecialOrder) -> Version:
    return {"offer": Fact(_("Offer"), Digest.of(order.version))}


@require_POST
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    order, form, user = get_object_or_404(SpecialOrder, pk=pk), DecisionForm(request.POST), request.user
    if why := refusal(request, _version_of(order)):
        request.session[UNSENT_REPLY.format(pk)] = request.POST.get("reply", "")[:MAX_TEXT]
        messages.error(request, why)
        return redirect(order)
    if not form.is_valid():
        messages.error(request, " ".join(str(error) for errors in form.errors.values() for error in errors))
        return redirect(order)
    data = form.cleaned_data
    action, success = {
        "accept": (lambda: special_orders.accept(order, user, data["reply"], order.version), gettext("Accepted.")),
        "decline": (lambda: special_orders.decline(order, user, data["reply"]), gettext("Discarded. Nothing changed.")),
        "again": (
            lambda: special_orders.rework(order, user, data["importance"], data["build_on"]),
            gettext("Worked out again."),
        ),
    }[data["decision"]]
    request.session[UNSENT_REPLY.format(pk)] = data["reply"]
    attempt(request, action, success)
    order.refresh_from_db()
    if not order.is_undecided:
        del request.session[UNSENT_REPLY.format(pk)]
    return redirect(order)
