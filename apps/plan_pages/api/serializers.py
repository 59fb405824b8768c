"""Plans and their results as JSON."""

from typing import Any

from django.conf import settings
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.operations.live.selectors.outlook import outlook, summary_of
from apps.plan_pages.progress import progress_of
from apps.planning import models
from apps.planning.services import DEFAULT_TIME_LIMIT
from apps.ui import formats
from lotline.evaluate import Costs

MAX_SEED = 2**31 - 1
AT_RISK = ("sales_at_risk", "margin_at_risk")


class SentenceField(serializers.CharField):
    """A stored message, in the user's language."""

    def to_representation(self, value: Any) -> str:
        return formats.message(value, iso_dates=True)


class PlanRequestSerializer(serializers.Serializer[Any]):
    time_limit = serializers.FloatField(
        default=DEFAULT_TIME_LIMIT, min_value=0.1, max_value=settings.MAX_TIME_LIMIT, help_text="Seconds."
    )
    seed = serializers.IntegerField(default=0, min_value=0, max_value=MAX_SEED)
    method = serializers.ChoiceField(
        models.Method.choices, default=models.Method.SEARCH, help_text="Lotline's search, or the OR-Tools route."
    )
    note = serializers.CharField(default="", allow_blank=True, max_length=models.MAX_TEXT)


class PublishSerializer(serializers.Serializer[Any]):
    revision = serializers.IntegerField(required=False, help_text="Refuse if the draft is no longer at this revision.")


class PriorityServiceSerializer(serializers.Serializer[Any]):
    priority = serializers.IntegerField()
    availability = serializers.FloatField()
    fill_rate = serializers.FloatField()


class PlanSummarySerializer(serializers.Serializer[Any]):
    cost = serializers.FloatField(help_text="Money and penalties together.")
    money = serializers.FloatField(help_text="The part of the cost that is paid.")
    penalties = serializers.FloatField(help_text="The rest: for late delivery, and for being below safety stock.")
    sales_at_risk = serializers.FloatField(allow_null=True, help_text="Of the late units. Null without prices.")
    margin_at_risk = serializers.FloatField(allow_null=True)
    costs = serializers.DictField(child=serializers.FloatField(), help_text="By kind.")
    schedule_weeks = serializers.IntegerField()
    weekly_cost = serializers.FloatField(
        allow_null=True, help_text="Of stage 1 alone. Null for a plan made from another."
    )
    weekly_lower_bound = serializers.FloatField(allow_null=True, help_text="Proven, for weekly_cost.")
    gap = serializers.FloatField(allow_null=True)
    seconds = serializers.FloatField()
    expected_availability = serializers.FloatField(
        help_text="Over four weeks, given forecast errors, selling and re-planning."
    )
    availability = serializers.FloatField(help_text="Over the horizon, if demand equals the forecast.")
    fill_rate = serializers.FloatField()
    priorities = PriorityServiceSerializer(many=True)
    weeks = serializers.ListField(child=serializers.CharField())
    short_products = serializers.IntegerField()
    late_orders = serializers.IntegerField()


class PlanProgressSerializer(serializers.Serializer[Any]):
    stage = serializers.CharField(allow_blank=True)
    fraction = serializers.FloatField()
    cost = serializers.FloatField(allow_null=True, help_text="The best so far.")


class PlanSerializer(serializers.ModelSerializer[models.SavedPlan]):
    summary = serializers.SerializerMethodField()
    progress = serializers.SerializerMethodField()
    error = SentenceField(read_only=True, allow_null=True)

    class Meta:
        model = models.SavedPlan
        fields = read_only_fields = (
            *("id", "status", "in_force", "origin", "note", "revision", "time_limit", "seed", "method"),
            *("created_at", "finished_at", "published_at", "starts_at", "progress", "summary", "error"),
        )

    @extend_schema_field(PlanSummarySerializer(allow_null=True))
    def get_summary(self, saved: models.SavedPlan) -> Any:
        if not saved.is_done:
            return None
        now = outlook(saved).summary
        live = {name: now.get(name) for name in ("expected_availability", "sales_at_risk", "margin_at_risk")}
        costs = Costs(**saved.summary["costs"])
        return PlanSummarySerializer(
            summary_of(saved) | live | {"money": costs.money, "penalties": costs.penalties}
        ).data

    @extend_schema_field(PlanProgressSerializer(allow_null=True))
    def get_progress(self, saved: models.SavedPlan) -> Any:
        return PlanProgressSerializer(progress_of(saved)).data if saved.is_active else None


class BrokenPromiseSerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    customer = serializers.CharField()
    product = serializers.CharField()
    due_date = serializers.DateField()
    short = serializers.FloatField()
    complete_on = serializers.DateField(allow_null=True)


class PublishedSerializer(PlanSerializer):
    broken_promises = BrokenPromiseSerializer(many=True, read_only=True, help_text="Orders now late, or later.")

    class Meta:
        model = models.SavedPlan
        fields = read_only_fields = (*PlanSerializer.Meta.fields, "broken_promises")


class PlannedRunSerializer(serializers.ModelSerializer[models.PlannedRun]):
    class Meta:
        model = models.PlannedRun
        fields = ("line", "product", "start", "end", "quantity", "changeover_start", "changeover_end", "fixed")


class WeeklyQuantitySerializer(serializers.ModelSerializer[models.WeeklyQuantity]):
    class Meta:
        model = models.WeeklyQuantity
        fields = ("product", "line", "week", "quantity", "pinned")


class PlannedPurchaseSerializer(serializers.ModelSerializer[models.PlannedPurchase]):
    class Meta:
        model = models.PlannedPurchase
        fields = ("product", "supplier", "order_week", "arrival_week", "quantity", "cost")


class ShortageSerializer(serializers.ModelSerializer[models.Shortage]):
    reason = SentenceField()
    remedy = SentenceField()
    orders = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = models.Shortage
        fields = (
            *("product", "customer", "week", "quantity", "cost", "orders", "kind", "reason", "remedy"),
            *("late_units", *AT_RISK),
        )


class LineWeekSerializer(serializers.ModelSerializer[models.LineWeek]):
    class Meta:
        model = models.LineWeek
        fields = ("line", "week", "open_hours", "run_hours", "changeover_hours", "hour_value")


class OrderOutlookSerializer(serializers.ModelSerializer[models.OrderOutlook]):
    class Meta:
        model = models.OrderOutlook
        fields = ("order", "customer", "product", "quantity", "due_date", "late", "short", "complete_on", *AT_RISK)


class SafetyStockSerializer(serializers.ModelSerializer[models.ProductOutlook]):
    class Meta:
        model = models.ProductOutlook
        fields = ("product", "sigma", "bias", "lead_time_weeks", "service_level", "safety_stock", "basis", "runs_out")
