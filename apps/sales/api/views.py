"""What may be sold, and selling it."""

import threading
from collections.abc import Collection
from typing import Any

import django_filters as filters
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, generics, mixins, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.demand.models import Customer
from apps.plant.api.serializers import Refusal
from apps.plant.api.views import INVALID, Refusing
from apps.plant.models import Product
from apps.sales import checking, selectors, services
from apps.sales.api import serializers as shapes
from apps.sales.models import Booking, Status
from apps.ui.access import EVERYONE

MAX_KEY = 200  # characters
IDEMPOTENCY_KEY = OpenApiParameter(
    "Idempotency-Key",
    {"type": "string", "maxLength": MAX_KEY},
    OpenApiParameter.HEADER,
    description="Any text that is new for each request. A repeat with the same key does nothing more.",
)
LOOKUP_REFUSALS = {400: INVALID, 403: Refusal, 404: Refusal}
# Threads hand over the GIL at every row that they read, so look-ups side by side take twice as long as in turn.
_ONE_LOOK_UP = threading.Lock()


class SalesView(Refusing):
    roles = EVERYONE

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, services.KeyReused):
            return Response({"detail": str(exc)}, status.HTTP_422_UNPROCESSABLE_ENTITY)
        return super().handle_exception(exc)

    def given(self, serializer: Any, data: Any) -> dict[str, Any]:
        checked = serializer(data=data)
        checked.is_valid(raise_exception=True)
        return dict(checked.validated_data)

    def key(self) -> str:
        key = self.request.headers.get("Idempotency-Key", "").strip()
        if len(key) > MAX_KEY or not key.isprintable():
            message = _("Use at most %(limit)s printable characters.") % {"limit": MAX_KEY}
            raise exceptions.ValidationError({"Idempotency-Key": [message]})
        return key

    def require(self, products: Collection[str], customers: Collection[str]) -> None:
        user: Any = self.request.user
        if not all(map(user.may_serve, customers)):
            raise exceptions.PermissionDenied(_("Your account does not cover this customer."))
        if missing := selectors.unknown(Product, products):
            raise exceptions.NotFound(_("There is no product “%(product)s”.") % {"product": min(missing)})
        if missing := selectors.unknown(Customer, customers):
            raise exceptions.NotFound(_("There is no customer “%(customer)s”.") % {"customer": min(missing)})


@extend_schema(tags=["selling"])
class SellableView(SalesView):
    """What a customer may buy of a product now, and the sum behind it."""

    @extend_schema(parameters=[shapes.PairSerializer], responses={200: shapes.SellableSerializer, **LOOKUP_REFUSALS})
    def get(self, request: Request) -> Response:
        product, customer = self.given(shapes.PairSerializer, request.query_params).values()
        with _ONE_LOOK_UP:
            self.require([product], [customer])
            position = selectors.position_of(product)
        return Response(selectors.pair(product, customer, position)._asdict())


@extend_schema(tags=["selling"])
class BulkView(SalesView, generics.GenericAPIView[Any]):
    serializer_class = shapes.SellableSerializer
    filter_backends = ()

    @extend_schema(
        operation_id="sellable_list",
        parameters=[shapes.BulkFilterSerializer],
        responses={200: shapes.SellableSerializer(many=True), **LOOKUP_REFUSALS},
    )
    def get(self, request: Request) -> Response:
        """Every product for a customer, every customer for a product, or every pair."""
        given = self.given(shapes.BulkFilterSerializer, request.query_params)
        products = [given["product"]] if "product" in given else []
        customers = [given["customer"]] if "customer" in given else []
        self.require(products, customers)
        products = products or list(Product.objects.order_by("code").values_list("code", flat=True))
        customers = customers or list(selectors.customers_for(request.user).values_list("code", flat=True))
        # Paging the pairs' numbers spares a list of every pair.
        page: Any = self.paginate_queryset(range(len(products) * len(customers)))
        pairs = [(products[n // len(customers)], customers[n % len(customers)]) for n in page]
        return self.get_paginated_response(_sellable(pairs))

    @extend_schema(request=shapes.BulkSerializer, responses={200: shapes.BulkAnswerSerializer, **LOOKUP_REFUSALS})
    def post(self, request: Request) -> Response:
        """The given pairs, in the same order. Nothing is changed."""
        pairs = [
            (pair["product"], pair["customer"]) for pair in self.given(shapes.BulkSerializer, request.data)["pairs"]
        ]
        self.require({product for product, customer in pairs}, {customer for product, customer in pairs})
        return Response({"results": _sellable(pairs)})


def _sellable(pairs: list[tuple[str, str]]) -> list[dict[str, Any]]:
    positions = selectors.positions_of({product for product, customer in pairs})
    return [selectors.pair(product, customer, positions[product])._asdict() for product, customer in pairs]


@extend_schema(tags=["selling"])
class PromiseView(SalesView):
    """How much of a quantity can be promised now, and on which date the rest, from the plan in force."""

    @extend_schema(parameters=[shapes.QuestionSerializer], responses={200: shapes.PromiseSerializer, **LOOKUP_REFUSALS})
    def get(self, request: Request) -> Response:
        given = self.given(shapes.QuestionSerializer, request.query_params)
        self.require([given["product"]], [given["customer"]])
        return Response(given | _what_is_possible(**given)["offer"])


def _what_is_possible(product: str, customer: str, quantity: float) -> dict[str, Any]:
    position = selectors.position_of(product, selectors.View.DATES)
    offer = position.offer(customer, quantity)
    return selectors.pair(product, customer, position)._asdict() | {"offer": offer._asdict()}


@extend_schema(tags=["selling"])
class RiskView(SalesView, generics.GenericAPIView[Any]):
    """Open orders that stock and supply no longer cover in time, lowest priority first."""

    serializer_class = shapes.RiskSerializer
    filter_backends = ()

    @extend_schema(responses=shapes.RiskSerializer(many=True))
    def get(self, request: Request) -> Response:
        page: Any = self.paginate_queryset(selectors.risks_for(request.user))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


class BookingFilter(filters.FilterSet):
    product = filters.CharFilter("order__product_id")
    customer = filters.CharFilter("order__customer_id")
    order = filters.CharFilter("order__order")
    reference = filters.CharFilter("order__reference")
    customer_reference = filters.CharFilter()
    status = filters.ChoiceFilter(choices=Status.choices, method=lambda rows, name, to: selectors.with_status(rows, to))
    due_date_from = filters.DateFilter("order__due_date", "gte")
    due_date_to = filters.DateFilter("order__due_date", "lte")


CHANGED = {200: shapes.BookingSerializer, 400: INVALID, 403: Refusal, 404: Refusal, 409: shapes.NotEnoughSerializer}


@extend_schema(tags=["selling"])
class BookingViewSet(SalesView, mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[Booking]):
    """Bookings, newest first."""

    queryset = Booking.objects.none()
    serializer_class = shapes.BookingSerializer
    filterset_class = BookingFilter
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[Booking]:
        return selectors.bookings_for(self.request.user)

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, checking.NotEnough):
            possible = _what_is_possible(exc.product, exc.customer, exc.quantity)
            return Response({"detail": str(exc), **possible}, status.HTTP_409_CONFLICT)
        return super().handle_exception(exc)

    @extend_schema(
        request=shapes.SaleSerializer,
        parameters=[IDEMPOTENCY_KEY],
        responses={201: shapes.BookedSerializer, 400: INVALID, 403: Refusal, 409: CHANGED[409], 422: Refusal},
    )
    def create(self, request: Request) -> Response:
        """Check and reserve. Where it is not enough, the answer says what is possible."""
        sale = services.Sale(**self.given(shapes.SaleSerializer, request.data))
        booking = services.book(request.user, sale, self.key())
        rest = booking.rest
        answer = self.get_serializer(booking).data | {
            "rest": rest and self.get_serializer(rest).data,
            "sellable": selectors.pair(sale.product, sale.customer, selectors.position_of(sale.product)).sellable,
        }
        return Response(
            answer, status.HTTP_201_CREATED, headers={"Idempotent-Replayed": "true"} if booking.repeated else {}
        )

    @extend_schema(request=shapes.SaleChangeSerializer, responses=CHANGED)
    def partial_update(self, request: Request, pk: str) -> Response:
        """More, or another date, is checked like a new sale."""
        given = self.given(shapes.SaleChangeSerializer, request.data)
        return Response(self.get_serializer(services.change(request.user, self.get_object(), **given)).data)

    @extend_schema(request=None, responses=CHANGED)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        """Release what is still open."""
        return Response(self.get_serializer(services.cancel(request.user, self.get_object())).data)

    @extend_schema(request=None, responses=CHANGED | {200: shapes.BookedOrderSerializer})
    @action(["post"], detail=True, url_path="cancel-order")
    def cancel_order(self, request: Request, pk: str) -> Response:
        """Release what is still open of every line of this booking's order."""
        lines = services.cancel_order(request.user, self.get_object())
        return Response(shapes.BookedOrderSerializer({"order": lines[0].order.order, "lines": lines}).data)

    @extend_schema(request=shapes.ShipSerializer, parameters=[IDEMPOTENCY_KEY], responses=CHANGED)
    @action(["post"], detail=True)
    def ship(self, request: Request, pk: str) -> Response:
        """Take the goods out of stock and off the order."""
        quantity = self.given(shapes.ShipSerializer, request.data).get("quantity")
        return Response(self.get_serializer(services.ship(request.user, self.get_object(), quantity, self.key())).data)
