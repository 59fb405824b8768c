"""Plans, kept with their inputs, and their results as rows, so that no page has to evaluate one.

Products, lines and customers are plain codes: a plan outlives the master data that it was made from.
"""

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.jobs.models import ACTIVE, Job
from apps.planning.figures import BriefFigures, FiguresAsFloats
from lotline.model.money import Worth
from lotline.model.plan import StockOption
from lotline.model.tolerances import least_shown
from lotline.tables.schema import MAX_CODE, MAX_TEXT

WEEK_LENGTH = len("2026-W53")


Status = Job.Status  # a plan keeps its own, since finished jobs are deleted in time


class Origin(models.TextChoices):
    MANUAL = "manual", _("On request")
    WEEKLY = "weekly", _("Weekly re-plan")
    DAILY = "daily", _("Daily re-schedule")
    EDIT = "edit", _("Edited by hand")
    LINE = "line", _("Line re-scheduled")
    BREAKDOWN = "breakdown", _("Breakdown repair")
    SPECIAL_ORDER = "special_order", _("Special order")
    REMEDY = "remedy", _("Remedy")


class Method(models.TextChoices):
    SEARCH = "search", _("Lotline's search")
    MIP = "mip", _("OR-Tools")


class SavedPlan(models.Model):
    status = models.CharField(max_length=12, choices=Status, default=Status.QUEUED)
    origin = models.CharField(max_length=16, choices=Origin, default=Origin.MANUAL)
    note = models.CharField(max_length=MAX_TEXT, blank=True)
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    published_at = models.DateTimeField(null=True)
    published_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    in_force = models.BooleanField(default=False)
    parent = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    replaces = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")  # in force when it was made
    outdated = models.BooleanField(default=False)  # edited since its results were worked out; its runs are current
    revision = models.PositiveIntegerField(default=1)
    job = models.ForeignKey("jobs.Job", models.SET_NULL, null=True, related_name="+")
    time_limit = models.FloatField(default=0)  # seconds
    seed = models.PositiveIntegerField(default=0)
    method = models.CharField(max_length=8, choices=Method, default=Method.SEARCH)
    data_version = models.BigIntegerField(default=0)
    starts_at = models.DateTimeField(null=True)
    cost = models.FloatField(null=True)
    availability = models.FloatField(null=True)  # if demand equals the forecast
    expected_availability = models.FloatField(null=True)  # as it was made
    summary = models.JSONField(default=dict)  # see `results.summarize`
    error = models.JSONField(null=True)  # a Message

    class Meta:
        ordering = ("-id",)
        constraints = [
            models.UniqueConstraint(fields=["in_force"], condition=Q(in_force=True), name="one_plan_in_force"),
            models.CheckConstraint(
                condition=Q(in_force=False) | Q(status="done", published_at__isnull=False),
                name="plan_in_force_is_published",
            ),
        ]

    def __str__(self) -> str:
        return gettext("Plan %(number)s") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("plan_pages:overview", args=[self.pk])

    @property
    def is_active(self) -> bool:
        return self.status in ACTIVE

    @property
    def is_done(self) -> bool:
        return self.status == Status.DONE

    @property
    def is_draft(self) -> bool:
        return self.is_done and self.published_at is None

    @property
    def standing(self) -> str:
        """The plan's state in a planner's words."""
        if not self.is_done:
            return self.get_status_display()
        return gettext("In force") if self.in_force else gettext("Draft") if self.is_draft else gettext("Replaced")

    @property
    def tone(self) -> str:
        if self.in_force:
            return "good"
        if self.is_draft:
            return "warn"
        return "info" if self.is_active else "bad" if self.status == Status.FAILED else "muted"


class PlanContent(models.Model):
    """The large parts of a plan, apart from its row so that lists stay light. The blobs are versioned."""

    plan = models.OneToOneField(SavedPlan, models.CASCADE, primary_key=True, related_name="content")
    inputs = models.BinaryField(null=True)  # the plant that was planned
    source = models.BinaryField(null=True)  # the tables as they stood, before the plan in force was carried over
    previous = models.BinaryField(null=True)  # the plan that it started from; see `selectors.load_previous`
    baseline = models.BinaryField(null=True)  # the plan that this one `replaces`, carried over to its start
    result = models.BinaryField(null=True)  # the plan; while the job runs, the last stage's
    timeline = models.JSONField(default=dict)  # the Gantt chart but for its runs

    def __str__(self) -> str:
        return str(self.plan)


class Piece(models.Model):
    """Part of a large table, stored once for all the plans that were made from it. See `inputs`."""

    digest = models.CharField(max_length=64, db_index=True)  # of `data`; not unique, since a rename changes both
    data = models.BinaryField()

    def __str__(self) -> str:
        return self.digest


class PieceUse(models.Model):
    plan = models.ForeignKey(SavedPlan, models.CASCADE, related_name="+", db_index=False)
    piece = models.ForeignKey(Piece, models.PROTECT, related_name="uses")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plan", "piece"], name="one_use_of_a_piece")]

    def __str__(self) -> str:
        return f"{self.plan_id} {self.piece_id}"


class ResultRow(models.Model):
    id = models.BigAutoField(primary_key=True)

    class Meta:
        abstract = True
        ordering = ("id",)

    def __str__(self) -> str:
        return f"{type(self).__name__} {self.pk}"


class PlannedRun(ResultRow):
    plan = models.ForeignKey(SavedPlan, models.CASCADE, related_name="runs")
    number = models.PositiveIntegerField()  # its place in `Plan.runs`
    line = models.CharField(max_length=MAX_CODE)
    product = models.CharField(max_length=MAX_CODE)
    start = models.DateTimeField()
    end = models.DateTimeField()
    quantity = models.FloatField()
    changeover_start = models.DateTimeField(null=True)
    changeover_end = models.DateTimeField(null=True)
    fixed = models.CharField(max_length=8, blank=True)

    class Meta(ResultRow.Meta):
        ordering = ("number",)


class WeeklyQuantity(ResultRow):
    plan = models.ForeignKey(SavedPlan, models.CASCADE, related_name="quantities")
    product = models.CharField(max_length=MAX_CODE)
    line = models.CharField(max_length=MAX_CODE)
    week = models.CharField(max_length=WEEK_LENGTH)
    quantity = models.FloatField()
    pinned = models.BooleanField(default=False)

    class Meta(ResultRow.Meta):
        indexes = [models.Index(fields=["plan", "product"])]


class PlannedPurchase(ResultRow):
    plan = models.ForeignKey(SavedPlan, models.CASCADE, related_name="purchases")
    product = models.CharField(max_length=MAX_CODE)
    name = models.CharField(max_length=MAX_TEXT, blank=True)
    supplier = models.CharField(max_length=MAX_TEXT)
    order_week = models.CharField(max_length=WEEK_LENGTH)
    arrival_week = models.CharField(max_length=WEEK_LENGTH)
    quantity = models.FloatField()
    cost = models.FloatField()  # what the supplier is paid


class AtRisk(ResultRow):
    """Both figures are None for a product without a price."""

    sales_at_risk = models.FloatField(null=True)
    margin_at_risk = models.FloatField(null=True)

    class Meta(ResultRow.Meta):
        abstract = True

    @property
    def at_risk(self) -> Worth:
        return Worth(self.sales_at_risk, self.margin_at_risk)


class Shortage(AtRisk):
    plan = models.ForeignKey(SavedPlan, models.CASCADE, related_name="shortages")
    product = models.CharField(max_length=MAX_CODE)
    name = models.CharField(max_length=MAX_TEXT, blank=True)
    customer = models.CharField(max_length=MAX_CODE)
    customer_name = models.CharField(max_length=MAX_TEXT, blank=True)
    priority = models.IntegerField()
    week = models.CharField(max_length=WEEK_LENGTH)
    quantity = models.FloatField()
    late_units = models.FloatField(null=True)  # that begin to wait in the week. None in plans from before 0.3.0
    cost = models.FloatField()  # the penalty
    orders = models.JSONField(default=list)
    kind = models.CharField(max_length=32)  # of its reason
    reason = models.JSONField()  # a Message
    remedy = models.JSONField()  # a Message
    line = models.CharField(max_length=MAX_CODE, blank=True)
    supplier = models.CharField(max_length=MAX_TEXT, blank=True)

    class Meta(ResultRow.Meta):
        indexes = [models.Index(fields=["plan", "product"])]


class LineWeek(ResultRow):
    plan = models.ForeignKey(SavedPlan, models.CASCADE, related_name="line_weeks")
    line = models.CharField(max_length=MAX_CODE)
    week = models.CharField(max_length=WEEK_LENGTH)
    open_hours = models.FloatField()
    run_hours = models.FloatField()
    changeover_hours = models.FloatField()
    hour_value = models.FloatField(null=True)  # what one more open hour would save


class OrderOutlook(AtRisk):
    """When the plan serves a customer's order."""

    plan = models.ForeignKey(SavedPlan, models.CASCADE, related_name="orders")
    order = models.CharField(max_length=MAX_CODE)
    customer = models.CharField(max_length=MAX_CODE)
    customer_name = models.CharField(max_length=MAX_TEXT, blank=True)
    product = models.CharField(max_length=MAX_CODE)
    name = models.CharField(max_length=MAX_TEXT, blank=True)
    quantity = models.FloatField()
    due_date = models.DateField()
    special = models.BooleanField()
    late = models.BooleanField()
    short = models.FloatField()  # on its due date
    complete_on = models.DateField(null=True)  # None: not within the horizon


def _figures() -> models.JSONField:
    return models.JSONField(encoder=BriefFigures, decoder=FiguresAsFloats)


class ProductOutlook(ResultRow):
    """A product's projection, and how its safety stock was derived."""

    plan = models.ForeignKey(SavedPlan, models.CASCADE, related_name="outlooks")
    product = models.CharField(max_length=MAX_CODE)
    name = models.CharField(max_length=MAX_TEXT, blank=True)
    family = models.CharField(max_length=MAX_TEXT, blank=True)
    opening_stock = models.FloatField()
    availability = models.FloatField()
    cost = models.FloatField()
    short = models.BooleanField()
    safety_stock = models.FloatField()
    service_level = models.FloatField()
    sigma = models.FloatField()
    bias = models.FloatField()
    lead_time_weeks = models.FloatField()
    history_weeks = models.PositiveIntegerField()
    basis = models.CharField(max_length=8)
    lead_time_basis = models.CharField(max_length=8)
    # Of a calibrated safety stock, as in `SafetyStock`.
    reason = models.CharField(max_length=16, blank=True, default="")
    covered_weeks = models.FloatField(default=0)
    options = models.JSONField(default=list)
    abc = models.CharField(max_length=1)
    cover_days = models.FloatField()
    cover_stock = models.FloatField()  # the safety stock by the days-of-cover rule
    unit_cost = models.FloatField()
    weeks = _figures()  # demand, made, bought, received, stock, backlog and most_waiting: a list each
    counts = _figures()  # stock and backlog at each stock count; real: how many are no artefact of the end
    expected_availability = models.FloatField()
    runs_out = models.FloatField()  # the chance, within two weeks
    band = _figures()  # low and high: the likely stock on each day from the start

    class Meta(ResultRow.Meta):
        constraints = [models.UniqueConstraint(fields=["plan", "product"], name="one_outlook_a_product")]

    @property
    def decimals(self) -> int:
        """With which its projected figures are shown: none, unless the product comes in fractions."""
        return int(self.counts.get("decimals", 0))

    @property
    def why(self) -> str:
        """An override ends the reason that the plan had for its safety stock."""
        return "" if self.basis == "given" else self.reason

    @property
    def stock_options(self) -> list[StockOption]:
        """A calibrated safety stock, beside a smaller and a larger one."""
        return [StockOption(*figures) for figures in self.options] if self.why else []

    @property
    def days_in_stock(self) -> float | None:
        """The share of days that a calibrated safety stock is sized to give."""
        return next((row.availability for row in self.stock_options if row.quantity == self.safety_stock), None)

    @property
    def least(self) -> float:
        """The fewest units that count as waiting."""
        return least_shown(self.decimals)

    def rounded(self, units: float) -> float:
        return round(units, self.decimals or None)
