"""The planner's decisions that every later plan keeps: pins, bans and safety stocks."""

from datetime import datetime
from typing import Any

from django.db import models
from django.utils.translation import gettext as _

from apps.accounts.audit import Action, record
from apps.operations.floor.selectors.floor import floor_plant
from apps.operations.models import Ban, PinnedQuantity, PinnedRun, SafetyStockOverride
from apps.operations.replanning.services.ban_changes import keep_under_way, stopped_runs
from apps.plant.errors import Refused
from apps.plant.models import Product
from apps.plant.state import changing, locked, now
from apps.plant.tables import read_table
from apps.ui import formats
from lotline.model.plant import Plant
from lotline.model.tolerances import CLOCK_ROUNDING, HOUR_NOISE, LOT_NOISE
from lotline.projection.progress import calendar_since

KINDS: dict[str, type[models.Model]] = {
    "pinned_runs": PinnedRun,
    "pinned_quantities": PinnedQuantity,
    "bans": Ban,
    "safety_stocks": SafetyStockOverride,
}


def pin_quantity(product: str, line: str, week: str, quantity: float, user: Any = None) -> PinnedQuantity:
    with changing("pinned_quantities"):
        _require_possible(floor_plant(line), product, line, week, quantity)
        pin, created = PinnedQuantity.objects.update_or_create(
            product_id=product, line_id=line, week=week, defaults={"quantity": quantity}
        )
        record(
            user, Action.CREATED if created else Action.CHANGED, "pinned_quantities", str(pin), {"quantity": quantity}
        )
        return pin


def ban(product: str, line: str, start: datetime, end: datetime, reason: str = "", user: Any = None) -> Ban:
    if end <= start:
        raise Refused(_("The end must be after the start."))
    with changing("bans"):
        plant = floor_plant(line)
        _require_routing(plant, product, line)
        # No output is presumed under a ban, so one must not reach back to what is made already.
        start = max(start, now().replace(microsecond=0))
        if end <= start:
            raise Refused(_("That time has passed."))
        _require_no_pin(plant, product, line, start, end)
        keep_under_way(plant, product, line)
        row, _created = Ban.objects.update_or_create(
            product_id=product, line_id=line, start=start, end=end, defaults={"reason": reason}
        )
        record(user, Action.CREATED, "bans", str(row), {"end": f"{end:%Y-%m-%d %H:%M}", "reason": reason})
        return row


def _require_no_pin(plant: Plant, product: str, line: str, start: datetime, end: datetime) -> None:
    rate = plant.sourcing.routes[product][line].rate
    for pin in PinnedRun.objects.filter(product__code=product, line__code=line, start__lt=end):
        calendar = calendar_since(plant, pin.start.replace(tzinfo=plant.calendar.zone))
        hours = calendar.open[line].between(calendar.hour_of(pin.start), calendar.hour_of(start))
        if hours < pin.quantity / rate - CLOCK_ROUNDING:
            raise Refused(_("A run is pinned in that time: %(pin)s. Release it first.") % {"pin": pin})


def override_safety_stock(product: str, quantity: float, reason: str = "", user: Any = None) -> None:
    with changing("products"):
        row = Product.objects.get(code=product)
        earlier = SafetyStockOverride.objects.filter(product=row).first()
        before = earlier.before if earlier and earlier.quantity == row.safety_stock else row.safety_stock
        values = {"quantity": quantity, "reason": reason, "before": before}
        SafetyStockOverride.objects.update_or_create(product_id=product, defaults=values)
        record(
            user, Action.CHANGED, "products", product, {"safety_stock": [row.safety_stock, quantity], "reason": reason}
        )
        Product.objects.filter(code=product).update(safety_stock=quantity)


def release(kind: str, pk: int, user: Any = None) -> None:
    """Releasing what is gone or over already does nothing."""
    with locked():
        row = KINDS[kind]._default_manager.filter(pk=pk).first()
        if row is None or (isinstance(row, Ban) and row.end <= now()):
            return
        with changing("products" if kind == "safety_stocks" else kind):
            # A figure that an upload or the product's form has set since then stays.
            if isinstance(row, SafetyStockOverride):
                Product.objects.filter(code=row.product_id, safety_stock=row.quantity).update(safety_stock=row.before)
            record(user, Action.DELETED, kind, str(row))
            if isinstance(row, Ban):
                _lift(row)
            else:
                row.delete()


def _lift(ban: Ban) -> None:
    """From now on: the hours that a ban has taken do not come back as presumed output.

    Its runs have waited until now. If the line has gone on to a later run, the ban ends now and keeps its past.
    """
    product, line = ban.product_id, ban.line_id
    stopped = stopped_runs(product, line, read_table("bans", pk__in=Ban.objects.exclude(pk=ban.pk)))
    ban.delete()
    end = min(ban.end, now())
    if stopped.went_on and ban.start < end:
        Ban.objects.get_or_create(
            product_id=product, line_id=line, start=ban.start, end=end, defaults={"reason": ban.reason}
        )
    else:
        stopped.keep_waits()


def _require_routing(plant: Plant, product: str, line: str) -> None:
    if product not in plant.sourcing.products_on.get(line, ()):
        raise Refused(_("%(line)s cannot make %(product)s.") % {"line": line, "product": product})


def _require_possible(plant: Plant, product: str, line: str, week: str, quantity: float) -> None:
    _require_routing(plant, product, line)
    if week not in plant.calendar.week_labels:
        raise Refused(_("%(week)s is outside the horizon.") % {"week": week})
    if not quantity:
        return
    routes, lot = plant.sourcing.routes, plant.sourcing.terms[product].lot_multiple
    if abs(quantity / lot - round(quantity / lot)) > LOT_NOISE:
        raise Refused(_("%(product)s is made in lots of %(lot)s.") % {"product": product, "lot": formats.quantity(lot)})
    if quantity < (least := routes[product][line].min_lot):
        raise Refused(_("The minimum lot is %(lot)s.") % {"lot": formats.quantity(least)})
    pinned = {pin.product: pin.quantity for pin in read_table("pinned_quantities", line=line, week=week)}
    needed = sum(
        routes[code][line].setup_hours + units / routes[code][line].rate
        for code, units in (pinned | {product: quantity}).items()
        if units and line in routes[code]
    )
    # The whole week: a pin on this week includes what has been made already.
    whole_weeks = plant.with_settings(start_date=plant.calendar.monday, start_time=None).calendar
    if needed > (hours := float(whole_weeks.capacity[line][whole_weeks.week_of(week)])) + HOUR_NOISE:
        message = _("With its other pins, %(line)s would need %(needed)s h in %(week)s, and is open for %(open)s h.")
        figures = {"needed": formats.number(needed, 1), "open": formats.number(hours, 1)}
        raise Refused(message % ({"line": line, "week": week} | figures))
