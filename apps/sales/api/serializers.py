from typing import Any

from rest_framework import serializers

from apps.plant.api.serializers import Number, Quantity
from apps.sales.checking import Line
from apps.sales.models import Status
from lotline.tables.schema import MAX_CODE, MAX_NUMBER, MAX_TEXT

MAX_PAIRS = 5000
MAX_LINES = 200


def _code(**options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=MAX_CODE, **options)


def _reason() -> serializers.CharField:
    text = "A planner's reason for allowing a sale above the sellable quantity."
    return serializers.CharField(max_length=MAX_TEXT, required=False, allow_blank=True, help_text=text)


def _reference() -> serializers.CharField:
    text = "The order's number in the ERP, so that an upload of orders does not count it twice."
    return _code(required=False, allow_blank=True, help_text=text)


def _customer_reference() -> serializers.CharField:
    return _code(required=False, allow_blank=True, help_text="The customer's own number for the order.")


class PairSerializer(serializers.Serializer[Any]):
    product = _code()
    customer = _code()


class SellableSerializer(PairSerializer):
    priority = serializers.IntegerField()
    on_hand = serializers.FloatField()
    promised = serializers.FloatField(help_text="To open orders due within the protection window.")
    held_back = serializers.FloatField(help_text="For later orders, until supply arrives. 0 with no plan in force.")
    protected = serializers.FloatField(help_text="The unused forecast of higher priorities, within the window.")
    sellable = serializers.IntegerField(help_text="On hand, less the three above, in whole units and not below 0.")
    protected_until = serializers.DateField(help_text="The last day whose forecast is kept for higher priorities.")


class BulkFilterSerializer(serializers.Serializer[Any]):
    product = _code(required=False, help_text="Every customer for this product.")
    customer = _code(required=False, help_text="Every product for this customer.")


class BulkSerializer(serializers.Serializer[Any]):
    pairs = serializers.ListField(child=PairSerializer(), max_length=MAX_PAIRS)


class BulkAnswerSerializer(serializers.Serializer[Any]):
    results = SellableSerializer(many=True)


class QuestionSerializer(PairSerializer):
    quantity = Quantity()


class PossibleSerializer(serializers.Serializer[Any]):
    now = serializers.FloatField(help_text="What can be booked for today.")
    later = serializers.FloatField(help_text="What more can be booked for `date`.")
    date = serializers.DateField(allow_null=True)
    missing = serializers.FloatField(help_text="What only a special order could bring.")


class PartSerializer(serializers.Serializer[Any]):
    due_date = serializers.DateField()
    quantity = serializers.FloatField()


class PromiseSerializer(QuestionSerializer, PossibleSerializer):
    pass


class OrderLineSerializer(serializers.Serializer[Any]):
    product = _code()
    quantity = Quantity()
    due_date = serializers.DateField(required=False, allow_null=True, help_text="The order's where not given.")


class EnquirySerializer(serializers.Serializer[Any]):
    customer = _code()
    due_date = serializers.DateField(required=False, allow_null=True, help_text="Today where not given.")
    lines = serializers.ListField(child=OrderLineSerializer(), min_length=1, max_length=MAX_LINES)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        wanted = attrs.pop("due_date", None)
        lines = [Line(row["product"], row["quantity"], row.get("due_date") or wanted) for row in attrs["lines"]]
        return attrs | {"lines": lines}


class NewOrderSerializer(EnquirySerializer):
    customer_reference = _customer_reference()
    reason = _reason()
    reference = _reference()


class QuotedLineSerializer(serializers.Serializer[Any]):
    product = serializers.CharField()
    quantity = serializers.FloatField()
    wanted = serializers.DateField()
    on_time = serializers.FloatField()
    parts = PartSerializer(many=True, help_text="What can come when, in as many deliveries as help.")
    missing = serializers.FloatField(help_text="What only a special order could bring.")


class QuoteSerializer(serializers.Serializer[Any]):
    lines = QuotedLineSerializer(many=True)


class OrderRefusedSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    lines = QuotedLineSerializer(many=True, required=False, help_text="What is possible, where there is too little.")


class NotEnoughSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    sellable = serializers.IntegerField(required=False)
    offer = PossibleSerializer(required=False)


class SaleSerializer(QuestionSerializer):
    due_date = serializers.DateField(required=False, allow_null=True, help_text="Today where not given.")
    quantity_now = Number(
        required=False,
        min_value=0,
        max_value=MAX_NUMBER,
        help_text="With a later `due_date`: the part of `quantity` that is due today.",
    )
    reason = _reason()
    reference = _reference()


class SaleChangeSerializer(serializers.Serializer[Any]):
    quantity = Quantity(required=False, help_text="What is to stay open.")
    due_date = serializers.DateField(required=False)
    reason = _reason()
    reference = _reference()
    customer_reference = _customer_reference()


class ShipSerializer(serializers.Serializer[Any]):
    quantity = Quantity(required=False, help_text="All that is open, where not given.")


class BookingSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    order = serializers.CharField(source="order.order")
    product = serializers.CharField(source="order.product_id")
    customer = serializers.CharField(source="order.customer_id")
    quantity = serializers.FloatField(help_text="Open, shipped and cancelled together.")
    open = serializers.FloatField(source="order.quantity")
    shipped = serializers.FloatField()
    cancelled = serializers.FloatField()
    due_date = serializers.DateField(source="order.due_date")
    status = serializers.ChoiceField(Status.choices)
    reason = serializers.CharField(allow_blank=True)
    reference = serializers.CharField(source="order.reference", allow_blank=True)
    booked_by = serializers.CharField(source="user", allow_null=True)
    booked_at = serializers.DateTimeField()
    customer_reference = serializers.CharField(allow_blank=True)


class BookedSerializer(BookingSerializer):
    rest = BookingSerializer(allow_null=True, help_text="The later part of a split.")
    sellable = serializers.IntegerField(help_text="What the customer may still buy now.")


class BookedOrderSerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    lines = BookingSerializer(many=True, help_text="One for each product and date.")


class OrderRowSerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    customer = serializers.CharField(source="customer_id")
    product = serializers.CharField(source="product_id")
    open = serializers.FloatField(source="quantity")
    due_date = serializers.DateField()
    expected = serializers.DateField(allow_null=True, help_text="When it can leave whole. Null where no plan says.")
    short = serializers.FloatField(help_text="What will be missing on the due date.")
    reference = serializers.CharField(allow_blank=True)
    customer_reference = serializers.CharField(source="booking.customer_reference", allow_null=True)
    booking = serializers.IntegerField(source="booking.pk", allow_null=True, help_text="Its id under `sales/`.")


class RiskSerializer(serializers.Serializer[Any]):
    order = serializers.CharField()
    product = serializers.CharField()
    customer = serializers.CharField()
    priority = serializers.IntegerField()
    quantity = serializers.FloatField()
    due_date = serializers.DateField()
    short = serializers.FloatField(help_text="What will be missing on the due date.")
    expected = serializers.DateField(allow_null=True, help_text="When the rest can be had, if within the horizon.")
    sales_at_risk = serializers.FloatField(source="at_risk.sales", allow_null=True, help_text="Null without a price.")
    margin_at_risk = serializers.FloatField(
        source="at_risk.margin", required=False, allow_null=True, help_text="For planners only."
    )

    def to_representation(self, instance: Any) -> dict[str, Any]:
        shown = super().to_representation(instance)
        if not self.context["request"].user.can_plan:
            del shown["margin_at_risk"]
        return shown
