from typing import Any

from django.utils.translation import gettext
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, status, viewsets
from rest_framework.decorators import action, api_view, parser_classes
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from apps.operations.api import serializers as shapes
from apps.operations.floor.services import recording, uploads
from apps.operations.floor.services.doubts import Doubtful
from apps.operations.models import FloorRun, SpecialOrder
from apps.operations.replanning.services import breakdowns, special_orders
from apps.plant.api.serializers import Refusal
from apps.plant.errors import Conflict
from apps.plant.state import now, on_plant_clock
from apps.ui.access import EVERYONE, PLANNERS
from lotline.tables import BadInput
from lotline.tables.schema import MAX_CODE


def _valid(shape: Any, request: Request) -> dict[str, Any]:
    serializer = shape(data=request.data)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def recorded(request: Request, service: Any, report: Any, answer: Any) -> Response:
    key = request.headers.get("Idempotency-Key", "")
    if len(key) > MAX_CODE or not key.isprintable():
        raise ValidationError({"reference": [gettext("The Idempotency-Key is too long, or is not text.")]})
    try:
        done = service(**({"reference": key} | _valid(report, request)), user=request.user)
    except Conflict as conflict:
        return _at_odds(conflict)
    return Response(answer(done).data, status.HTTP_200_OK if done.repeated else status.HTTP_201_CREATED)


def _at_odds(conflict: Conflict) -> Response:
    advice = [gettext("If that is right, send it again with confirm=true.")] if isinstance(conflict, Doubtful) else []
    return Response({"detail": " ".join([*conflict.messages, *advice])}, status.HTTP_409_CONFLICT)


def _schema(report: Any, answer: Any) -> Any:
    return extend_schema(request=report, responses={201: answer, 200: answer, 409: Refusal}, tags=["floor"])


@_schema(shapes.OutputReportSerializer, shapes.OutputSerializer)
@api_view(["POST"])
def output(request: Request) -> Response:
    """Record good units and scrap for a run. A repeat answers 200."""
    return recorded(request, recording.record_output, shapes.OutputReportSerializer, shapes.OutputSerializer)


@_schema(shapes.GoodsReceivedSerializer, shapes.StockAfterSerializer)
@api_view(["POST"])
def goods_received(request: Request) -> Response:
    """Record goods that came in. A repeat answers 200."""
    return recorded(request, recording.receive, shapes.GoodsReceivedSerializer, shapes.StockAfterSerializer)


@_schema(shapes.GoodsShippedSerializer, shapes.StockAfterSerializer)
@api_view(["POST"])
def goods_shipped(request: Request) -> Response:
    """Record goods that left, against an order or none. A repeat answers 200."""
    return recorded(request, recording.ship, shapes.GoodsShippedSerializer, shapes.StockAfterSerializer)


@extend_schema(request=shapes.FileSerializer, responses={200: shapes.TallySerializer, 409: Refusal}, tags=["floor"])
@api_view(["POST"])
@parser_classes([MultiPartParser])
def floor_reports(request: Request) -> Response:
    """Record output, goods received and goods shipped from a file, all or nothing."""
    options = _valid(shapes.FileSerializer, request)
    file = options.pop("file")
    try:
        return Response(uploads.record_file(file.read(), file.name, request.user, **options)._asdict())
    except Doubtful as doubt:
        return _at_odds(doubt)
    except BadInput as bad:
        raise ValidationError({"file": [fault.render(gettext) for fault in bad.faults]}) from bad


@extend_schema(request=shapes.BreakdownSerializer, responses={202: shapes.RepairSerializer}, tags=["floor"])
@api_view(["POST"])
def breakdown(request: Request) -> Response:
    """Close a line or take out a crew or tool for a time, and queue a repaired draft."""
    data = _valid(shapes.BreakdownSerializer, request)
    start = on_plant_clock(data["start"]) if "start" in data else now().replace(second=0)
    repair = breakdowns.report_either(**{**data, "start": start, "end": on_plant_clock(data["end"])}, user=request.user)
    return Response({"plan": repair and repair.pk}, status.HTTP_202_ACCEPTED)


@extend_schema(tags=["floor"])
class FloorRuns(viewsets.ReadOnlyModelViewSet[FloorRun]):
    """The runs given to the floor, with their planned times. A run keeps its id from plan to plan."""

    queryset = FloorRun.objects.order_by("line", "start", "pk")
    serializer_class = shapes.FloorRunSerializer
    filterset_fields = ("line", "product", "finished")


class SpecialOrders(mixins.CreateModelMixin, viewsets.ReadOnlyModelViewSet[SpecialOrder]):
    """Ask for a special order, and poll it until its status is no longer `working`. Sales see their own."""

    roles = EVERYONE
    queryset = SpecialOrder.objects.none()
    serializer_class = shapes.SpecialOrderSerializer
    filterset_fields = ("status", "product", "customer")

    def get_queryset(self) -> Any:
        return (
            self.queryset if getattr(self, "swagger_fake_view", False) else special_orders.visible_to(self.request.user)
        )

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = special_orders.ask(self.request.user, **serializer.validated_data)

    @extend_schema(request=shapes.AcceptanceSerializer)
    @action(detail=True, methods=["post"], roles=PLANNERS)
    def accept(self, request: Request, pk: str) -> Response:
        """Place the order, and publish its draft if it has one."""
        order = special_orders.accept(self.get_object(), request.user, **_valid(shapes.AcceptanceSerializer, request))
        return Response(self.get_serializer(order).data)

    @extend_schema(request=shapes.ReplySerializer)
    @action(detail=True, methods=["post"], roles=PLANNERS)
    def discard(self, request: Request, pk: str) -> Response:
        """Decline the order, and drop its draft."""
        order = special_orders.decline(self.get_object(), request.user, **_valid(shapes.ReplySerializer, request))
        return Response(self.get_serializer(order).data)
