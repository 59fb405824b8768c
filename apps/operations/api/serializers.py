from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.operations.models import FloorRun, Output, SpecialOrder
from apps.plant import stock
from apps.plant.checks import YEARS
from apps.plant.fields import tidy
from apps.plant.models import Movement
from apps.plant.state import today
from lotline.model import batches
from lotline.replanning.special_orders import SpecialOrderOffer
from lotline.tables.schema import MAX_CODE, MAX_NUMBER, MAX_TEXT

Serializer = serializers.Serializer[Any]


def _code(**options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=MAX_CODE, **options)


def _quantity(**options: Any) -> serializers.FloatField:
    return serializers.FloatField(min_value=0, max_value=MAX_NUMBER, **options)


def _text() -> serializers.CharField:
    return serializers.CharField(max_length=MAX_TEXT, required=False, allow_blank=True)


class MomentField(serializers.DateTimeField):
    """With no offset, it is read on the plant's clock."""

    def to_internal_value(self, value: Any) -> Any:
        moment = super().to_internal_value(value)
        if moment.year not in YEARS:
            self.fail("overflow")
        return moment


class ReportSerializer(Serializer):
    at = MomentField(required=False, help_text="When it happened. Now, if left out.")
    reference = _code(required=False, help_text="The same one again records nothing more. Or send Idempotency-Key.")


class ConfirmableSerializer(Serializer):
    confirm = serializers.BooleanField(
        source="sure", default=False, help_text="Record it even if it is over three times what was expected."
    )


class OutputReportSerializer(ReportSerializer, ConfirmableSerializer):
    run = serializers.IntegerField(required=False, min_value=1, max_value=2**31 - 1, help_text="Or line and product.")
    line = _code(required=False)
    product = _code(required=False)
    quantity = _quantity(help_text="Good units since the last report.")
    scrap = _quantity(required=False)
    finished = serializers.BooleanField(required=False)


class GoodsReceivedSerializer(ReportSerializer, ConfirmableSerializer):
    product = _code()
    quantity = _quantity()
    expected = serializers.BooleanField(default=True, help_text="Take it off the product's receipts, oldest first.")


class GoodsShippedSerializer(ReportSerializer, ConfirmableSerializer):
    product = _code()
    customer = _code()
    quantity = _quantity()
    order = _code(required=False)


class StockAfterSerializer(Serializer):
    product = _code()
    quantity = _quantity()
    change = serializers.FloatField(help_text="To stock: 0 where a later count held it already.")
    on_hand = serializers.SerializerMethodField(help_text="The stock afterwards, less what is held or too old.")

    def get_on_hand(self, movement: Movement) -> float:
        there = stock.batches_of(movement.product)
        fit = batches.shippable(stock.product_named(movement.product), there, today())
        return max(0.0, tidy(movement.balance - batches.total(there) + batches.total(fit)))


class FileSerializer(ConfirmableSerializer):
    file = serializers.FileField()
    table = serializers.ChoiceField(["output", "goods_received", "shipped"], required=False)
    decimal = serializers.ChoiceField(["point", "comma"], required=False)
    date_order = serializers.ChoiceField(["dmy", "mdy"], required=False)


class TallySerializer(Serializer):
    recorded = serializers.IntegerField()
    repeated = serializers.IntegerField()


class OutputSerializer(serializers.ModelSerializer[Output]):
    class Meta:
        model = Output
        fields = read_only_fields = ("id", "run", "quantity", "scrap", "finished", "at", "stocked", "reference")


class FloorRunSerializer(serializers.ModelSerializer[FloorRun]):
    class Meta:
        model = FloorRun
        fields = read_only_fields = ("id", "line", "product", "start", "end", "quantity", "made", "scrap", "finished")


class BreakdownSerializer(Serializer):
    line = _code(required=False, help_text="The line that has stopped. Give this or `resource`.")
    resource = _code(required=False, help_text="The crew that is short of people, or the tool that is out of use.")
    missing = serializers.FloatField(
        required=False,
        allow_null=True,
        min_value=0,
        max_value=MAX_NUMBER,
        help_text="How many of the resource. All, if left out.",
    )
    start = MomentField(required=False, help_text="Now, if left out.")
    end = MomentField()
    reason = _text()
    build_on = serializers.IntegerField(required=False, min_value=1, help_text="A draft to repair, by its id.")


class RepairSerializer(Serializer):
    plan = serializers.IntegerField(allow_null=True, help_text="The repaired draft. Null where no plan is in force.")


class SlipSerializer(Serializer):
    order = _code(allow_null=True)
    customer = _code()
    product = _code()
    quantity = serializers.FloatField()
    was = serializers.DateField(allow_null=True)
    becomes = serializers.DateField(allow_null=True)


class SpecialOfferSerializer(Serializer):
    on_time = serializers.FloatField()
    complete = serializers.DateField(allow_null=True)
    extra_cost = serializers.FloatField(help_text="Money and penalties together.")
    costs = serializers.DictField(child=serializers.FloatField(), help_text="That, by kind.")
    slips = SlipSerializer(many=True)


class SpecialOrderSerializer(serializers.ModelSerializer[SpecialOrder]):
    number = _code(read_only=True)
    product = _code()
    customer = _code()
    quantity = _quantity()
    note = _text()
    offer = serializers.SerializerMethodField(help_text="For planners only.")

    class Meta:
        model = SpecialOrder
        read_only_fields = ("id", "status", "version", "promised_date", "reply")
        fields = (
            *read_only_fields,
            "number",
            "product",
            "customer",
            "quantity",
            "due_date",
            "importance",
            "note",
            "offer",
        )

    @extend_schema_field(SpecialOfferSerializer(allow_null=True))
    def get_offer(self, order: SpecialOrder) -> Any:
        if order.offer and self.context["request"].user.can_plan:
            return SpecialOfferSerializer(SpecialOrderOffer.from_json(order.offer)).data
        return None


class ReplySerializer(Serializer):
    reply = _text()


class AcceptanceSerializer(ReplySerializer):
    version = serializers.IntegerField(required=False, help_text="Of the offer that was seen.")
