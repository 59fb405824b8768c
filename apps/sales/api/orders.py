"""Orders of several lines: quoting, booking and finding them."""

from typing import Any

import django_filters as filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, status
from rest_framework.request import Request
from rest_framework.response import Response

from apps.demand.models import Order
from apps.plant.api.serializers import Refusal
from apps.plant.api.views import INVALID
from apps.sales import checking, selectors, services
from apps.sales.api import serializers as shapes
from apps.sales.api.views import IDEMPOTENCY_KEY, LOOKUP_REFUSALS, SalesView


@extend_schema(tags=["selling"])
class QuoteView(SalesView):
    """What can come when of each line. Nothing is reserved."""

    @extend_schema(request=shapes.EnquirySerializer, responses={200: shapes.QuoteSerializer, **LOOKUP_REFUSALS})
    def post(self, request: Request) -> Response:
        given = self.given(shapes.EnquirySerializer, request.data)
        self.require({line.product for line in given["lines"]}, [given["customer"]])
        return Response(shapes.QuoteSerializer({"lines": checking.quote(**given)}).data)


class OrderFilter(filters.FilterSet):
    order = filters.CharFilter()
    customer = filters.CharFilter("customer_id")
    product = filters.CharFilter("product_id")
    reference = filters.CharFilter()
    customer_reference = filters.CharFilter("booking__customer_reference")


@extend_schema(tags=["selling"])
class OrdersView(SalesView, generics.GenericAPIView[Order]):
    queryset = Order.objects.none()
    serializer_class = shapes.OrderRowSerializer
    filterset_class = OrderFilter

    def get_queryset(self) -> QuerySet[Order]:
        return selectors.orders_for(self.request.user).filter(quantity__gt=0)

    @extend_schema(responses={200: shapes.OrderRowSerializer(many=True), 400: INVALID})
    def get(self, request: Request) -> Response:
        """The rows of every open order, the ERP's too, each with the day on which it is expected."""
        page: Any = self.paginate_queryset(self.filter_queryset(self.get_queryset()))
        expected = selectors.expectations(page)
        for order in page:
            order.expected = expected[order.pk].day
            order.short = expected[order.pk].short
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    @extend_schema(
        request=shapes.NewOrderSerializer,
        parameters=[IDEMPOTENCY_KEY],
        responses={
            201: shapes.BookedOrderSerializer,
            400: INVALID,
            403: Refusal,
            409: shapes.OrderRefusedSerializer,
            422: Refusal,
        },
    )
    def post(self, request: Request) -> Response:
        """Book every line under one number, or none. A product on several dates is a split."""
        order = services.SalesOrder(**self.given(shapes.NewOrderSerializer, request.data))
        try:
            first = services.book_order(request.user, order, self.key())
        except checking.NotEnough as error:
            refusal = {"detail": str(error), "lines": checking.quote(order.customer, order.lines)}
            return Response(shapes.OrderRefusedSerializer(refusal).data, status.HTTP_409_CONFLICT)
        answer = shapes.BookedOrderSerializer({"order": first.order.order, "lines": selectors.same_order(first)})
        headers = {"Idempotent-Replayed": "true"} if first.repeated else {}
        return Response(answer.data, status.HTTP_201_CREATED, headers=headers)
