"""The routes of stock by batch."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from apps.operations.api.serializers import StockAfterSerializer
from apps.operations.api.views import recorded
from apps.operations.floor.selectors.batches import STATUSES, batch_rows
from apps.operations.floor.services import batches
from apps.plant.api.serializers import Quantity, Refusal
from apps.plant.api.views import Refusing
from apps.ui.access import EVERYONE
from lotline.tables.schema import MAX_CODE, MAX_TEXT


class BatchSerializer(serializers.Serializer[Any]):
    product = serializers.CharField()
    released = serializers.DateField(allow_null=True)
    expires = serializers.DateField(allow_null=True)
    quantity = serializers.FloatField()
    presumed = serializers.FloatField(help_text="The part that the plan says was made, and that nobody has recorded.")
    status = serializers.CharField(help_text=f"One of: {', '.join(STATUSES)}.")
    last_day = serializers.DateField(allow_null=True, help_text="The last day on which it can ship.")


class BatchFilterSerializer(serializers.Serializer[Any]):
    product = serializers.CharField(max_length=MAX_CODE, default="", allow_blank=True)


class BatchDecisionSerializer(serializers.Serializer[Any]):
    product = serializers.CharField(max_length=MAX_CODE)
    released = serializers.DateField(required=False, allow_null=True, help_text="The batch's, as it is listed.")
    expires = serializers.DateField(required=False, allow_null=True, help_text="Likewise.")
    decision = serializers.ChoiceField(list(batches.DECISIONS))
    until = serializers.DateField(required=False, help_text="For a hold: the first day on which it may ship.")
    quantity = Quantity(required=False, help_text="All of the batch, if left out.")
    note = serializers.CharField(max_length=MAX_TEXT, required=False, allow_blank=True)
    reference = serializers.CharField(max_length=MAX_CODE, required=False, help_text="Or send Idempotency-Key.")


@extend_schema(tags=["floor"], parameters=[OpenApiParameter("product", str)])
class Batches(generics.ListAPIView[Any]):
    """Stock and presumed output by batch: what is too old, then what is held, then what can ship."""

    roles = EVERYONE
    serializer_class = BatchSerializer
    filter_backends = ()

    def get_queryset(self) -> Any:
        wanted = BatchFilterSerializer(data=self.request.query_params)
        wanted.is_valid(raise_exception=True)
        return batch_rows(wanted.validated_data["product"])


@extend_schema(tags=["floor"])
class Decisions(Refusing):
    @extend_schema(
        request=BatchDecisionSerializer, responses={201: StockAfterSerializer, 200: StockAfterSerializer, 409: Refusal}
    )
    def post(self, request: Request) -> Response:
        """Release a batch early, hold it until a day, or reject it. A repeat answers 200."""
        return recorded(request, batches.decide, BatchDecisionSerializer, StockAfterSerializer)
