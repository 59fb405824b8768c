"""The supply side of the plant. Fields are those of `lotline.model.records`; `lotline.tables` says what they mean."""

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.plant.fields import WallClockField, code_link, not_negative, one_per, protect_open


class PlantState(models.Model):
    """The one row that every writer locks: the plant's settings, and how often its data has changed."""

    settings = models.JSONField(default=dict)
    version = models.BigIntegerField(default=0)
    stamps = models.JSONField(default=dict)  # by table: the version of its last change, and a token that never repeats

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="plant_state_is_single")]

    def __str__(self) -> str:
        return f"version {self.version}"


class Coded(models.Model):
    """Something that other tables name by its code."""

    code = models.CharField(unique=True)
    name = models.CharField(blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.code} · {self.name}" if self.name else self.code


class OldCode(models.Model):
    """A code that a row had before it was renamed. It outlasts the row, which undoing an upload may bring back."""

    table = models.CharField()  # products, lines, customers or components
    old = models.CharField()
    code = models.CharField()  # the row's code today

    class Meta:
        constraints = [one_per("table", "old")]

    def __str__(self) -> str:
        return self.old


class Product(Coded):
    unit_cost = models.FloatField()
    family = models.CharField(blank=True)
    setup_group = models.CharField(blank=True)
    holding_cost = models.FloatField(null=True, blank=True)
    shortfall_cost = models.FloatField(null=True, blank=True)
    safety_stock = models.FloatField(null=True, blank=True)
    service_level = models.FloatField(null=True, blank=True)
    min_lot = models.FloatField(null=True, blank=True)
    lot_multiple = models.FloatField(null=True, blank=True)
    storage_per_unit = models.FloatField(null=True, blank=True)
    unit = models.CharField(blank=True, default="")
    release_days = models.PositiveIntegerField(null=True, blank=True)
    shelf_life_days = models.PositiveIntegerField(null=True, blank=True)
    min_days_left = models.PositiveIntegerField(null=True, blank=True)
    last_day = models.DateField(null=True, blank=True)
    tanks = models.CharField(blank=True, default="")
    price = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [not_negative("unit_cost")]


class ProductUnit(models.Model):
    product = code_link("plant.Product", db_index=False)
    unit = models.CharField()
    factor = models.FloatField()

    class Meta:
        constraints = [one_per("product", "unit"), not_negative("factor")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.unit}"


class Line(Coded):
    current_product = code_link("plant.Product", models.SET_NULL, null=True, blank=True, related_name="+")
    max_runs_per_day = models.PositiveIntegerField(null=True, blank=True)
    running_quantity = models.FloatField(null=True, blank=True)
    overtime_cost = models.FloatField(null=True, blank=True)


class WeeklySpan(models.Model):
    line = models.CharField()  # a line's code, or *
    weekday = models.CharField()
    start = models.CharField()
    end = models.CharField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.line} {self.weekday} {self.start}–{self.end}"


class Shift(WeeklySpan):
    first_day = models.DateField(null=True, blank=True)
    last_day = models.DateField(null=True, blank=True)


class OptionalShift(WeeklySpan):
    cost = models.FloatField()

    class Meta:
        constraints = [not_negative("cost")]


class ShiftDecision(models.Model):
    line = code_link("plant.Line", models.CASCADE, db_index=False)
    start = WallClockField()
    decision = models.CharField()

    class Meta:
        constraints = [one_per("line", "start")]

    def __str__(self) -> str:
        return f"{self.line_id} {self.start:%Y-%m-%d %H:%M}"


class LineSpan(models.Model):
    line = models.CharField()  # a line's code, or *
    start = WallClockField()
    end = WallClockField()
    reason = models.CharField(blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.line} {self.start:%Y-%m-%d %H:%M}"


class Downtime(LineSpan):
    local = models.BooleanField(default=False)  # a breakdown entered here: it outlives uploads for a while


class Overtime(LineSpan):
    pass


class Resource(models.Model):
    resource = models.CharField()
    count = models.FloatField()
    weekday = models.CharField(blank=True)
    start = models.CharField(blank=True)
    end = models.CharField(blank=True)
    first_day = models.DateField(null=True, blank=True)
    last_day = models.DateField(null=True, blank=True)

    class Meta:
        constraints = [not_negative("count")]

    def __str__(self) -> str:
        return f"{self.resource} {self.weekday} {self.start}".strip()


class ResourceNeed(models.Model):
    resource = models.CharField()
    line = models.CharField()  # a line's code, or *
    product = models.CharField()  # a product, a setup group or *
    amount = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [not_negative("amount")]

    def __str__(self) -> str:
        return f"{self.resource} {self.line} {self.product}"


class ResourceOutage(models.Model):
    resource = models.CharField()
    start = WallClockField()
    end = WallClockField()
    missing = models.FloatField(null=True, blank=True)
    reason = models.CharField(blank=True)
    local = models.BooleanField(default=False)  # entered here: it outlives uploads for a while, as a breakdown does

    def __str__(self) -> str:
        return f"{self.resource} {self.start:%Y-%m-%d %H:%M}"


class Routing(models.Model):
    product = code_link("plant.Product", db_index=False)
    line = code_link("plant.Line")
    units_per_hour = models.FloatField()
    setup_minutes = models.FloatField(null=True, blank=True)
    setup_cost = models.FloatField(null=True, blank=True)
    unit_cost = models.FloatField(null=True, blank=True)
    min_lot = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [one_per("product", "line"), not_negative("units_per_hour")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.line_id}"


class Changeover(models.Model):
    line = models.CharField()  # a line's code, or *
    source = models.CharField()  # a product, a setup group or *
    target = models.CharField()
    minutes = models.FloatField()
    cost = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [one_per("line", "source", "target"), not_negative("minutes")]

    def __str__(self) -> str:
        return f"{self.line} {self.source} → {self.target}"


class Subcontract(models.Model):
    product = code_link("plant.Product", db_index=False)
    supplier = models.CharField()
    unit_cost = models.FloatField()
    lead_time_weeks = models.PositiveIntegerField()
    order_cost = models.FloatField(null=True, blank=True)
    min_order = models.FloatField(null=True, blank=True)
    max_order = models.FloatField(null=True, blank=True)
    first_day = models.DateField(null=True, blank=True)
    last_day = models.DateField(null=True, blank=True)

    class Meta:
        constraints = [one_per("product", "supplier"), not_negative("unit_cost")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.supplier}"


class OpenRow(models.Model):
    """An order or a receipt. Its moments tell a snapshot of the ERP what it cannot know of yet."""

    entered_at = WallClockField(null=True, blank=True)  # here, and not by an upload
    changed_at = WallClockField(null=True, blank=True)  # when its quantity or date was last set here
    shown_at = WallClockField(null=True, blank=True)  # of the first snapshot that had it

    class Meta:
        abstract = True


class Receipt(OpenRow):
    product = code_link("plant.Product", protect_open)
    date = models.DateField()
    quantity = models.FloatField()  # still to come
    local = models.BooleanField(default=False)  # confirmed here: it outlives uploads, and stays at 0 once received
    ordered = models.FloatField(null=True, blank=True)  # a local receipt's first quantity
    supplier = models.CharField(blank=True)
    order_week = models.CharField(blank=True)
    reference = models.CharField(blank=True)

    class Meta:
        constraints = [not_negative("quantity")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.date}"


class Component(Coded):
    lead_time_days = models.PositiveIntegerField()
    stock = models.FloatField(null=True, blank=True)  # the last count, less what output has used since
    overdrawn = models.FloatField(default=0)  # what output has used beyond that, in case it is taken back
    counted_at = WallClockField(null=True, blank=True)
    min_order = models.FloatField(null=True, blank=True)
    order_multiple = models.FloatField(null=True, blank=True)
    unit = models.CharField(blank=True)
    supplier = models.CharField(blank=True)
    unit_cost = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [not_negative("stock")]


class Recipe(models.Model):
    product = code_link("plant.Product", db_index=False)
    component = models.CharField(db_index=True)  # a component's code, or a product's
    quantity = models.FloatField()
    per = models.FloatField(null=True, blank=True)
    unit = models.CharField(blank=True)
    scrap = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [one_per("product", "component"), not_negative("quantity")]

    def __str__(self) -> str:
        return f"{self.product_id} {self.component}"


class Tanks(models.Model):
    tanks = models.CharField(unique=True)
    count = models.PositiveIntegerField()
    size = models.FloatField()

    class Meta:
        constraints = [not_negative("size")]

    def __str__(self) -> str:
        return self.tanks


class ComponentReceipt(OpenRow):
    component = code_link("plant.Component", protect_open)
    date = models.DateField()
    quantity = models.FloatField()  # still to come
    local = models.BooleanField(default=False)  # as for a product's receipt
    ordered = models.FloatField(null=True, blank=True)
    reference = models.CharField(blank=True)

    class Meta:
        constraints = [not_negative("quantity")]

    def __str__(self) -> str:
        return f"{self.component_id} {self.date}"


class Stock(models.Model):
    """What the ledger's movements add up to. Only `ledger` and `stocktaking` write it."""

    product = models.OneToOneField(Product, to_field="code", on_delete=protect_open)
    quantity = models.FloatField(default=0)  # all batches, also those that are held or too old
    counted_at = WallClockField(null=True, blank=True)
    presumed_until = WallClockField(null=True, blank=True)  # unrecorded output before this was taken into stock

    class Meta:
        constraints = [not_negative("quantity")]

    def __str__(self) -> str:
        return str(self.product_id)


class Batch(models.Model):
    """The part of a product's stock that has these dates. What is in no batch has none. Only `ledger` writes it."""

    stock = models.ForeignKey(Stock, models.CASCADE, related_name="batches")
    released = models.DateField(null=True, blank=True)
    expires = models.DateField(null=True, blank=True)
    quantity = models.FloatField()

    class Meta:
        constraints = [not_negative("quantity")]

    def __str__(self) -> str:
        return f"{self.stock} {self.quantity:g}"


class Movement(models.Model):
    """An entry of the stock ledger. Its figures never change, and it outlives its product."""

    class Kind(models.TextChoices):
        COUNT = "count", _("Count")
        OUTPUT = "output", _("Output")
        RECEIPT = "receipt", _("Goods received")
        SHIPMENT = "shipment", _("Shipment")
        CORRECTION = "correction", _("Correction")
        UNSHIPPED = "unshipped", _("Shipment taken back")
        PRESUMED = "presumed", _("Presumed output")
        RELEASED = "released", _("Released early")
        HELD = "held", _("Put on hold")
        REJECTED = "rejected", _("Rejected or written off")
        USED = "used", _("Used in output")
        UNUSED = "unused", _("Use taken back")

    product = models.CharField(db_index=True)
    kind = models.CharField(choices=Kind.choices)
    quantity = models.FloatField()  # as reported; for a count, what was found
    change = models.FloatField()  # to stock; 0 where a later count already held it
    balance = models.FloatField()  # after the change
    batches = models.JSONField(default=list)  # the change to each dated batch: its release, its expiry and the units
    at = WallClockField()
    reference = models.CharField(blank=True)
    note = models.CharField(blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    recorded_at = models.DateTimeField(auto_now_add=True)

    repeated = False  # set where a service found its reference already recorded

    class Meta:
        constraints = [
            not_negative("balance"),
            models.UniqueConstraint(
                fields=["kind", "reference"], condition=~models.Q(reference=""), name="movement_once"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.product} {self.change:+g}"


class GoodsReport(models.Model):
    """A delivery or a shipment that was recorded here, for as long as it can be taken back."""

    movement = models.OneToOneField(Movement, models.CASCADE, null=True, related_name="report")  # components have none
    product = models.CharField(blank=True)
    component = models.CharField(blank=True)
    customer = models.CharField(blank=True)  # blank for a delivery
    order = models.CharField(blank=True)
    quantity = models.FloatField()
    at = WallClockField(db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.product or self.component} {self.quantity:g}"


class Drawdown(models.Model):
    """Units taken off an order or a receipt here. A snapshot from before that moment still lists them."""

    table = models.CharField()
    row = models.BigIntegerField()  # its id; the row itself may be gone
    product = models.CharField()
    customer = models.CharField(blank=True)
    number = models.CharField(blank=True)
    date = models.DateField()  # on which it was due
    quantity = models.FloatField()
    moved = models.BooleanField()  # shipped or received, and not cancelled
    at = WallClockField(db_index=True)
    report = models.ForeignKey(GoodsReport, models.SET_NULL, null=True, related_name="drawdowns")
    left = models.FloatField(null=True)  # open afterwards
    deleted = models.JSONField(null=True, encoder=DjangoJSONEncoder)  # the row's fields, where this deleted it

    def __str__(self) -> str:
        return f"{self.table} {self.row} {-self.quantity:+g}"
