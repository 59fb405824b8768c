"""The monthly plan, as it was last worked out."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.monthly import selectors, services
from apps.monthly.views import scenario_named
from apps.ui import formats
from apps.ui.access import EVERYONE


def _by_month(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(), **options)


class MonthSerializer(serializers.Serializer[Any]):
    month = serializers.CharField(source="label")
    first = serializers.DateField()
    last = serializers.DateField()


class MonthlyHoursSerializer(serializers.Serializer[Any]):
    open = _by_month()
    optional = _by_month(help_text="What optional shifts could add.")
    needed = _by_month(help_text="To make each month's demand in that month.")
    planned = _by_month()


class MonthlyLineSerializer(MonthlyHoursSerializer):
    line = serializers.CharField()


class MonthlyResourceSerializer(MonthlyHoursSerializer):
    resource = serializers.CharField()


class MonthlyFiguresSerializer(serializers.Serializer[Any]):
    demand = _by_month()
    made = _by_month()
    bought = _by_month()
    received = _by_month()
    wasted = _by_month()
    short = _by_month()
    stock = _by_month()
    built_ahead = _by_month()
    days_of_cover = serializers.ListField(child=serializers.FloatField(allow_null=True))
    stock_value = _by_month(required=False, help_text="Not for sales staff.")
    sales = _by_month(required=False, help_text="Where there is a price.")
    margin = _by_month(required=False, help_text="Where there is a price. Not for sales staff.")
    sales_waiting = _by_month(required=False, help_text="What is short, at its price.")


class MonthlyFamilySerializer(MonthlyFiguresSerializer):
    family = serializers.CharField(help_text="`-` for products that have none, and `*` for semi-finished ones.")


class MonthlyProductSerializer(MonthlyFamilySerializer):
    product = serializers.CharField()


class MonthlyPlanSerializer(serializers.Serializer[Any]):
    as_of = serializers.DateTimeField(allow_null=True, help_text="Null, with no figures, until the first is made.")
    updating = serializers.BooleanField(help_text="Newer figures are being worked out. Ask again.")
    error = serializers.CharField(allow_null=True)
    months = MonthSerializer(many=True, required=False)
    lines = MonthlyLineSerializer(many=True, required=False)
    resources = MonthlyResourceSerializer(many=True, required=False)
    total = MonthlyFiguresSerializer(required=False)
    families = MonthlyFamilySerializer(many=True, required=False)
    products = MonthlyProductSerializer(many=True, required=False)


class MonthlyQuerySerializer(serializers.Serializer[Any]):
    family = serializers.CharField(required=False, help_text="Adds this family's products.")
    product = serializers.CharField(required=False, help_text="Adds this product.")
    scenario = serializers.IntegerField(required=False, min_value=1, help_text="Its id. Not for sales staff.")


class MonthlyPlan(APIView):
    """Hours, supply and stock. Each figure is a list with an entry for each of `months`."""

    roles = EVERYONE

    @extend_schema(tags=["plans"], parameters=[MonthlyQuerySerializer], responses=MonthlyPlanSerializer)
    def get(self, request: Request) -> Response:
        query = MonthlyQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        asked = query.validated_data
        scenario = scenario_named(request.user, str(asked.get("scenario", "")))
        latest = services.latest(scenario, request.user)
        row = latest.case if scenario else latest.base
        error = formats.message(latest.error) or None
        answer: dict[str, object] = {"as_of": None, "updating": latest.updating, "error": error}
        if row and (report := selectors.report_for(request.user, row)):
            wanted = [
                own for own in report["products"] if any(own[key] == asked.get(key) for key in ("family", "product"))
            ]
            answer |= report | {"as_of": row.as_of, "products": wanted}
        return Response(MonthlyPlanSerializer(answer).data)
