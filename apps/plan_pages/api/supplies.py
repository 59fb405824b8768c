"""A plan's component orders, optional shifts and roster, which are worked out when asked for."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers

from apps.operations.live.services.buying import needs_of
from apps.plan_pages.optional_shifts import STATES, shift_rows
from apps.plan_pages.roster import duties_of
from apps.planning.models import SavedPlan
from lotline.explain import roster


class ComponentOrderSerializer(serializers.Serializer[Any]):
    component = serializers.CharField()
    supplier = serializers.CharField(allow_blank=True)
    order_date = serializers.DateField()
    arrival_date = serializers.DateField()
    quantity = serializers.FloatField()
    late = serializers.BooleanField()


class ExtraShiftSerializer(serializers.Serializer[Any]):
    line = serializers.CharField()
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    hours = serializers.FloatField()
    cost = serializers.FloatField()
    saving = serializers.FloatField(help_text="The most that it saves, before its cost.")
    state = serializers.ChoiceField(list(STATES))


class DutySerializer(serializers.Serializer[Any]):
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    line = serializers.CharField()
    state = serializers.CharField(help_text=f"One of: {', '.join(roster.STATES)}.")
    resource = serializers.CharField(allow_null=True)
    amount = serializers.FloatField(allow_null=True)
    available = serializers.FloatField(allow_null=True, help_text="For all lines together. Null: no limit.")


class WorkedOutRows(generics.ListAPIView[Any]):
    filter_backends = ()

    def rows_of(self, saved: SavedPlan) -> list[Any]:
        raise NotImplementedError

    def get_queryset(self) -> Any:
        if getattr(self, "swagger_fake_view", False):
            return []
        saved = get_object_or_404(SavedPlan, pk=self.kwargs["pk"])
        return self.rows_of(saved) if saved.is_done else []


@extend_schema(tags=["plans"])
class ComponentOrders(WorkedOutRows):
    """What is still to be ordered for the plan. For the plan in force, as things stand now."""

    serializer_class = ComponentOrderSerializer

    def rows_of(self, saved: SavedPlan) -> list[Any]:
        return needs_of(saved).orders


@extend_schema(tags=["plans"])
class ExtraShifts(WorkedOutRows):
    """The optional shifts that the plan opens."""

    serializer_class = ExtraShiftSerializer

    def rows_of(self, saved: SavedPlan) -> list[Any]:
        return [row for row in shift_rows(saved) if row.opened]


@extend_schema(tags=["plans"])
class Roster(WorkedOutRows):
    """What each open line holds in each shift. For the plan in force, as things stand now."""

    serializer_class = DutySerializer

    def rows_of(self, saved: SavedPlan) -> list[Any]:
        return duties_of(saved)
