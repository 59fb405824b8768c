"""A filtered, paged route for each table, and the routes of the settings and the stock ledger."""

from dataclasses import asdict
from typing import Any

import django_filters as filters
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_view
from rest_framework import mixins, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.plant import services
from apps.plant.api.serializers import FOR_SALES, MovementSerializer, Refusal, SettingsSerializer, row_serializer
from apps.plant.checks import DEFINING
from apps.plant.errors import Conflict, Refused
from apps.plant.filters import DayFilter, filterset_of
from apps.plant.models import Movement
from apps.plant.state import plant_settings
from apps.plant.stores import Store
from apps.plant.tables import STORES
from apps.ui.access import EVERYONE, PLANNERS
from lotline.tables import TABLES

INVALID = OpenApiResponse({"type": "object"}, "What is wrong, by field.")


class Refusing(APIView):
    """Answers a conflict with 409, where any other refusal is a 400."""

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, Conflict):
            return Response({"detail": str(exc)}, status.HTTP_409_CONFLICT)
        if isinstance(exc, Refused):
            return Response({"detail": str(exc)}, status.HTTP_400_BAD_REQUEST)
        return super().handle_exception(exc)


@extend_schema(tags=["tables"])
class TableViewSet(Refusing, viewsets.GenericViewSet[Any]):
    store: Store
    write_roles = PLANNERS

    def get_queryset(self) -> QuerySet[Any]:
        rows, user = self.store.queryset(), self.request.user
        if "customer" in self.store.fields and user.is_authenticated:
            return user.limit_to_customers(rows, self.store.fields["customer"].attname)
        return rows

    def list(self, request: Request) -> Response:
        page = self.paginate_queryset(self.filter_queryset(self.get_queryset()))
        return self.get_paginated_response(self.get_serializer(map(self._shown, page or ()), many=True).data)

    def retrieve(self, request: Request, **lookup: str) -> Response:
        return Response(self.get_serializer(self._shown(self.get_object())).data)

    def create(self, request: Request) -> Response:
        return self._save(self._given())

    def update(self, request: Request, **lookup: str) -> Response:
        instance, blank = self.get_object(), dict.fromkeys(TABLES[self.store.name].names)
        return self._save(blank | self._given(), instance)

    def partial_update(self, request: Request, **lookup: str) -> Response:
        instance = self.get_object()
        return self._save(self._given(partial=True), instance)

    def destroy(self, request: Request, **lookup: str) -> Response:
        services.delete_row(request.user, self.store, self.get_object())
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _given(self, partial: bool = False) -> dict[str, Any]:
        given = row_serializer(self.store.name, False)(data=self.request.data, partial=partial)
        given.is_valid(raise_exception=True)
        return dict(given.validated_data)

    def _shown(self, instance: Any) -> dict[str, Any]:
        marks = {"inferred": instance.inferred} if self.store.name == "shipments" else {}
        return {"id": instance.pk, **services.values_of(self.store, instance), **marks}

    def _save(self, values: dict[str, Any], instance: Any = None) -> Response:
        old = instance and self.store.row_of(instance)
        saved = services.save_row(self.request.user, self.store, values, instance)
        warnings = services.warnings_about(self.store, saved, old)
        shown = self._shown(saved) | ({"warnings": warnings} if warnings else {})
        return Response(self.get_serializer(shown).data, status.HTTP_200_OK if old else status.HTTP_201_CREATED)

    def get_serializer(self, *args: Any, **options: Any) -> Any:
        serializer: Any = super().get_serializer(*args, **options)
        for name in self._hidden() if args else ():
            getattr(serializer, "child", serializer).fields.pop(name, None)
        return serializer

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        self.filterset_class = filterset_of(self.store.name, self._hidden())
        return super().filter_queryset(queryset)

    def _hidden(self) -> frozenset[str]:
        """The columns that this user may neither read nor find rows by."""
        if getattr(self.request.user, "can_plan", False):
            return frozenset()
        return frozenset(TABLES[self.store.name].names).difference(FOR_SALES[self.store.name])


def table_viewset(table: str) -> type[TableViewSet]:
    """Products, lines, customers and stock are found by code, and other rows by id."""
    store, shown, given = STORES[table], row_serializer(table, True), row_serializer(table, False)
    attributes: dict[str, Any] = {
        "__doc__": str(TABLES[table].note),
        "store": store,
        "queryset": store.model.objects.none(),
        "roles": EVERYONE if table in FOR_SALES else PLANNERS,
        "serializer_class": shown,
        "filterset_class": filterset_of(table),
        "lookup_value_regex": "[0-9]+",
    }
    if table in (*DEFINING, "stock"):
        attributes |= {"lookup_field": store.columns[0], "lookup_url_kwarg": "code", "lookup_value_regex": ".+"}
    if table == "stock":
        attributes["http_method_names"] = [name for name in TableViewSet.http_method_names if name != "delete"]
    refusals = {400: INVALID, 409: Refusal}
    describe = extend_schema_view(
        create=extend_schema(request=given, responses={201: shown, **refusals}),
        update=extend_schema(request=given, responses={200: shown, **refusals}),
        partial_update=extend_schema(request=given, responses={200: shown, **refusals}),
        destroy=extend_schema(responses={204: None, 409: Refusal}),
    )
    return describe(type(f"{store.model.__name__}ViewSet", (TableViewSet,), attributes))


@extend_schema(tags=["tables"])
class SettingsView(Refusing):
    """The plant's settings. A setting sent as null takes its default."""

    @extend_schema(responses=SettingsSerializer)
    def get(self, request: Request) -> Response:
        return Response(SettingsSerializer(asdict(plant_settings())).data)

    @extend_schema(request=SettingsSerializer, responses={200: SettingsSerializer, 400: INVALID})
    def patch(self, request: Request) -> Response:
        given = SettingsSerializer(data=request.data, partial=True)
        given.is_valid(raise_exception=True)
        return Response(SettingsSerializer(asdict(services.change_settings(request.user, given.validated_data))).data)


class MovementFilter(filters.FilterSet):
    at_from = DayFilter("at", "gte")
    at_to = DayFilter("at", "lte")

    class Meta:
        model = Movement
        fields = ("product", "kind", "reference")


@extend_schema(tags=["tables"])
class MovementViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Movement]):
    """The stock ledger, oldest first."""

    queryset = Movement.objects.select_related("user").order_by("pk")
    serializer_class = MovementSerializer
    filterset_class = MovementFilter
