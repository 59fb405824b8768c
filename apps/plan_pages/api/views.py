"""The `plans/` routes."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import generics, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import CharField

from apps.operations.live.selectors.outlook import only, outlook
from apps.operations.replanning.services import publishing
from apps.plan_pages.api import serializers
from apps.plan_pages.workbook import workbook_response
from apps.planning import revising, services
from apps.planning.errors import PlanConflict
from apps.planning.models import OrderOutlook, ProductOutlook, SavedPlan, Shortage

CONFLICT = {409: inline_serializer("PlanConflict", {"detail": CharField()})}
LIVE = {Shortage: "shortages", OrderOutlook: "orders", ProductOutlook: "products"}
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class Plans(viewsets.ReadOnlyModelViewSet[SavedPlan]):
    """Plans, the newest first. `?in_force=true` finds the plan in force."""

    queryset = SavedPlan.objects.select_related("job")
    serializer_class = serializers.PlanSerializer
    filterset_fields = ("status", "origin", "in_force")
    lookup_value_regex = "[0-9]+"

    def filter_queryset(self, queryset: Any) -> Any:
        revising.finish_all_results()
        return super().filter_queryset(queryset)

    @extend_schema(request=serializers.PlanRequestSerializer, responses={202: serializer_class, **CONFLICT})
    def create(self, request: Request) -> Response:
        """Queue a plan. The same request again, while the first is unfinished, returns the first."""
        wanted = serializers.PlanRequestSerializer(data=request.data)
        wanted.is_valid(raise_exception=True)
        saved = services.request_plan(request.user, **wanted.validated_data)
        return Response(self.get_serializer(saved).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None, responses={200: serializer_class, **CONFLICT})
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop a plan that is queued or running."""
        return Response(self.get_serializer(services.cancel_plan(self.get_object(), request.user)).data)

    @extend_schema(request=serializers.PublishSerializer, responses={200: serializers.PublishedSerializer, **CONFLICT})
    @action(detail=True, methods=["post"])
    def publish(self, request: Request, pk: str) -> Response:
        """Make a draft the plan in force."""
        wanted = serializers.PublishSerializer(data=request.data)
        wanted.is_valid(raise_exception=True)
        draft = self.get_object()
        broken = [row.new for row in publishing.promises_broken_by(draft)] if draft.is_draft else []
        saved: Any = publishing.publish(draft, request.user, **wanted.validated_data)
        saved.broken_promises = broken
        return Response(serializers.PublishedSerializer(saved).data)

    @extend_schema(responses={(200, XLSX): OpenApiTypes.BINARY, **CONFLICT})
    @action(detail=True)
    def workbook(self, request: Request, pk: str) -> HttpResponse:
        """The plan as plan.xlsx."""
        return workbook_response(_finished(self.get_object()))

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, PlanConflict):
            return Response({"detail": str(exc)}, status.HTTP_409_CONFLICT)
        return super().handle_exception(exc)


class ResultRows(generics.ListAPIView[Any]):
    """Rows of a plan's results. A plan that is not done has none.

    The shortages, orders and safety stocks of the plan in force are as things stand now.
    """

    filterset_fields: Any = ()

    def get_queryset(self) -> QuerySet[Any]:
        rows: QuerySet[Any] = self.serializer_class.Meta.model.objects.all()  # type: ignore[union-attr]
        if getattr(self, "swagger_fake_view", False):
            return rows.none()
        self.plan = revising.finish_results(get_object_or_404(SavedPlan, pk=self.kwargs["pk"]))
        return rows.filter(plan=self.plan)

    def filter_queryset(self, queryset: Any) -> Any:
        stored = super().filter_queryset(queryset)  # which also refuses a bad filter
        if not (self.plan.in_force and queryset.model in LIVE):
            return stored
        form = DjangoFilterBackend().get_filterset(self.request, queryset, self).form
        wanted = (
            {name: value for name, value in form.cleaned_data.items() if value not in (None, "")}
            if form.is_valid()
            else {}
        )
        return only(getattr(outlook(self.plan), LIVE[queryset.model]), **wanted)


def _finished(saved: SavedPlan) -> SavedPlan:
    if not saved.is_done:
        raise PlanConflict(_("This plan has no results."))
    return saved
