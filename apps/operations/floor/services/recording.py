"""Recording what happened: output and scrap, goods received, and shipments. Stock follows through the ledger.

Where its sender is not `sure`, a report of far more than was expected raises `Doubtful`, and nothing is recorded.
"""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any

from django.db.models import QuerySet, Sum
from django.utils.translation import gettext as _

from apps.demand.models import Order
from apps.demand.services import ship_goods
from apps.operations.floor.selectors import floor
from apps.operations.floor.services import lacks
from apps.operations.floor.services.dispatching import end_of_units, unsettle
from apps.operations.floor.services.doubts import require_plausible, require_usual, usual_most
from apps.operations.floor.services.using import use_bulk
from apps.operations.models import FloorRun, Output
from apps.plant import bulk, components, ledger, state
from apps.plant.errors import Conflict, Refused
from apps.plant.fields import tidy
from apps.plant.models import Movement, Receipt, Routing
from apps.plant.state import locked, mark_changed, touch
from lotline.model import batches
from lotline.model.batches import Batches
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection.accrual import Stretch
from lotline.projection.progress import Standing, calendar_since

CLOCK_DRIFT = timedelta(minutes=5)  # between a machine on the floor and the server
NEAREST_RUN = timedelta(days=3)  # output further than this from any run of its product was not planned
LONGEST_AGO = timedelta(days=366)
LEDGER_STEP = timedelta(seconds=1)  # the least that sets two of its moments apart
SHIFT_HOURS = 8  # whose output is expected of a run that was not planned
UNDO_OF_BULK: dict[str, Callable[..., Any]] = {Movement.Kind.USED: bulk.give_back, Movement.Kind.UNUSED: bulk.use_again}


def record_output(
    *,
    quantity: float,
    run: int | None = None,
    line: str = "",
    product: str = "",
    scrap: float = 0,
    finished: bool = False,
    at: datetime | None = None,
    reference: str = "",
    user: Any = None,
    sure: bool = True,
) -> Output:
    """Good units and scrap since the last report, for a run named by its number or by line and product."""
    if not (quantity or scrap or finished):
        raise Refused(_("Enter good units or scrap, or mark the run as finished."))
    with locked():
        if first := _earlier(reference, run, product, quantity, scrap):
            return first
        at = at and _in_the_past(at)
        row = _numbered(run, line, product) if run is not None else None
        plant = floor.floor_plant(row.line if row else line)
        standings = floor.standings(plant, line=row.line if row else line)
        row = row or _nearest(standings, line, product, at) or _unplanned(line, product, quantity, at)
        if quantity and not sure:
            require_plausible(row.made + quantity, row.quantity if row.planned else row.rate * SHIFT_HOURS)
        finished = finished or tidy(row.made + quantity) >= row.quantity
        standing = next((s for s in standings if s.dispatched.number == row.pk), None)
        at = at or _likely_moment(plant, row, standing, standings, quantity, finished)
        output = Output(
            run=row, quantity=quantity, scrap=scrap, finished=finished, at=at, reference=reference, user=user
        )
        since = min(row.reported_at or (standing.start if standing else row.start), at)
        waits = standing.pauses if standing else floor.as_dispatched(row).waits
        made_in = Stretch(row.line, since, at, waits, quantity / row.rate)
        _enter(plant, output, made_in)
        if standing:
            lacks.keep_waits_before(plant, row, standing, at)
        _sum_up(row)
        if (quantity or finished) and plant.semi_finished.takes:
            _enter_bulk(plant, output, made_in, standing)
        touch(floor.STAMP)
        return output


def take_back(output: Output, user: Any = None) -> None:
    """Undo a wrong report. The ledger keeps both entries."""
    with locked():
        if not Output.objects.filter(pk=output.pk).exists():
            raise Conflict(_("That report has been taken back already."))
        for movement in output.movements.order_by("-pk"):
            undo = UNDO_OF_BULK.get(movement.kind, ledger.reverse)
            undo(movement, user=user, note=str(output.run))
        run = FloorRun.objects.get(pk=output.run_id)
        output.delete()
        _sum_up(run)
        lacks.forget_reported_waits(run)
        unsettle(run, output)
        if not run.planned and run.reported_at is None:
            run.delete()
        touch(floor.STAMP)


def receive(
    *,
    product: str,
    quantity: float,
    receipt: Receipt | None = None,
    expected: bool = True,
    at: datetime | None = None,
    reference: str = "",
    user: Any = None,
    sure: bool = True,
) -> Movement:
    """Goods that came in. Unless they were not `expected`, they settle the product's open receipts, oldest first."""
    with locked():
        to_come = receipt.quantity if receipt else _units(Receipt.objects.filter(product__code=product))
        most = 0.0 if sure or to_come else usual_most(product)
        movement = ledger.receive_goods(
            product, quantity, receipt, at=at and _in_the_past(at), reference=reference, user=user
        )
        if not (sure or movement.repeated):
            require_plausible(quantity, to_come)
            require_usual(quantity, most)
        bulk.settle(product, user=user)
        if receipt is None and expected and not movement.repeated:
            for row in Receipt.objects.filter(product__code=product, quantity__gt=0).order_by("date", "pk"):
                if (part := min(quantity, row.quantity)) > 0:
                    ledger.draw_down(row, part, movement.report)
                    quantity = tidy(quantity - part)
                    mark_changed("receipts")
        return movement


def ship(
    *,
    product: str,
    customer: str,
    quantity: float,
    order: str = "",
    at: datetime | None = None,
    reference: str = "",
    user: Any = None,
    sure: bool = True,
) -> Movement:
    """Goods that left. With no `order`, what is expected is all that the customer has on order of the product."""
    with locked():
        at = at and _in_the_past(at)
        movement = ship_goods(product, customer, quantity, order, at=at, reference=reference, user=user)
        if not (sure or order or movement.repeated):  # more than is open of an order is refused outright
            require_plausible(quantity, _units(Order.objects.filter(product__code=product, customer__code=customer)))
        return movement


def _units(rows: QuerySet[Any]) -> float:
    return float(rows.aggregate(units=Sum("quantity", default=0.0))["units"])


def _in_the_past(moment: datetime) -> datetime:
    moment, now = moment if moment.tzinfo else moment.replace(tzinfo=state.zone()), floor.now()
    if moment > now + CLOCK_DRIFT:
        raise Refused(_("That time is still ahead on the plant's clock."))
    if moment < now - LONGEST_AGO:
        raise Refused(_("That time is more than a year ago."))
    return min(moment, now).astimezone(now.tzinfo)


def _earlier(reference: str, run: int | None, product: str, quantity: float, scrap: float) -> Output | None:
    first = Output.objects.select_related("run").filter(reference=reference).first() if reference else None
    if first is not None:
        same_run = run in (None, first.run_id) and product in ("", first.run.product)
        if not same_run or (first.quantity, first.scrap) != (quantity, scrap):
            message = _("The reference “%(reference)s” was already used for another run or quantity.")
            raise Conflict(message % {"reference": reference})
        first.repeated = True
    return first


def _numbered(number: int, line: str, product: str) -> FloorRun:
    row = FloorRun.objects.filter(pk=number).first()
    if row is None:
        raise Refused(_("There is no run %(number)s. A later plan may have dropped it.") % {"number": number})
    if line not in ("", row.line) or product not in ("", row.product):
        message = _("Run %(number)s makes %(product)s on %(line)s.")
        raise Refused(message % {"number": number, "product": row.product, "line": row.line})
    return row


def _nearest(standings: list[Standing], line: str, product: str, at: datetime | None) -> FloorRun | None:
    if not (line and product):
        raise Refused(_("Give the run's number, or its line and product."))
    at = at or floor.now()
    distances = [
        (max(standing.start - at, at - standing.end, timedelta()), standing.start, standing.dispatched.number)
        for standing in standings
        if standing.dispatched.run.product == product and not standing.dispatched.finished
    ]
    if distances and min(distances)[0] <= NEAREST_RUN:
        return FloorRun.objects.get(pk=min(distances)[2])
    return None


def _unplanned(line: str, product: str, quantity: float, at: datetime | None) -> FloorRun:
    routing = Routing.objects.filter(line__code=line, product__code=product).first()
    if routing is None:
        raise Refused(_("There is no routing of “%(product)s” on “%(line)s”.") % {"product": product, "line": line})
    at = at or floor.now()
    return FloorRun.objects.create(
        line=line, product=product, start=at, end=at, quantity=quantity, rate=routing.units_per_hour, planned=False
    )


def _likely_moment(
    plant: Plant, row: FloorRun, standing: Standing | None, standings: list[Standing], quantity: float, finished: bool
) -> datetime:
    """Paperwork lags, and a report typed in at night must not make the line look hours behind."""
    now = floor.now()
    end = _worked_until(plant, standing, quantity) if standing else row.end
    moved_on = any(
        other.dispatched.reported_at and other.start > row.start and other is not standing for other in standings
    )
    return min(now, end) if finished or moved_on or row.settled is not None else now


def _worked_until(plant: Plant, standing: Standing, quantity: float) -> datetime:
    """When the line left the run. Where the clock cut it short, a report of more shows that the line went on."""
    entry = standing.dispatched
    reported = entry.made + quantity
    if reported <= standing.quantity + UNIT_NOISE:
        return standing.left_off
    # A later plan takes the lost units off the run, and keeps their hours as a wait.
    latest = max([standing.left_off, *(end for _, end in entry.waits)])
    if standing.starved or standing.left_out:
        latest = max(latest, end_of_units(plant, standing, entry.run.quantity))
    return max(min(end_of_units(plant, standing, reported), latest), standing.left_off)


def _enter(plant: Plant, output: Output, made_in: Stretch) -> None:
    """What was made before the product's last count is in that count, so only the rest moves stock."""
    run = output.run
    counts = ledger.last_counts() if run.planned else ledger.last_stocktakes()
    counted = counts.get(run.product)
    output.stocked = _made_after(plant, output, made_in, counted)
    output.save()
    of_run = _details(output) | {"of_planned_run": run.planned}
    to_stock = _batches_made(plant, output, made_in, counted) if output.stocked else {}
    for units, at in _between_counts(plant, output, made_in, counted):
        is_in_count = output.stocked < output.quantity and counted is not None and at < counted
        made = {} if is_in_count else batches.first_units(to_stock, units)
        to_stock = batches.added(to_stock, batches.negated(made))
        output.movements.add(ledger.record_output(run.product, units, at=at, made=made, **of_run))


def _enter_bulk(plant: Plant, output: Output, made_in: Stretch, standing: Standing | None) -> None:
    output.movements.add(*use_bulk(plant, output, made_in, standing, _details(output)))
    if output.quantity:
        bulk.settle(output.run.product, state.on_plant_clock(made_in.begin), **_details(output))


def _details(output: Output) -> dict[str, Any]:
    return {"user": output.user, "note": f"{output.run.line} #{output.run.pk}"}


def _made_after(plant: Plant, output: Output, made_in: Stretch, count: datetime | None) -> float:
    if count is None or made_in.line not in plant.line:
        return output.quantity
    share = made_in.share_after(calendar_since(plant, made_in.begin), count)
    return output.quantity if share == 1 else min(output.quantity, round(output.quantity * share))


def _between_counts(
    plant: Plant, output: Output, made_in: Stretch, counted: datetime | None
) -> Iterator[tuple[float, datetime]]:
    """The report in parts, each with the moment by which it was made.

    No part spans a count of the product or of a component, so its moment tells which counts hold it, also when it is
    taken back.
    """
    counts = [*components.last_counts(output.run.product).values(), counted]
    left = output.quantity
    for count in sorted(filter(None, counts)):
        after = _made_after(plant, output, made_in, count)
        if tidy(left - after) > 0:
            yield tidy(left - after), min(output.at, count - LEDGER_STEP)
            left = after
    if left:
        yield left, output.at


def _batches_made(plant: Plant, output: Output, made_in: Stretch, counted: datetime | None) -> Batches:
    """A hold and a shelf life run from the day of making, as they do while the output is only presumed."""
    if made_in.line not in plant.line or output.run.product not in plant.product:
        return {}
    days = made_in.by_day(calendar_since(plant, made_in.begin), output.stocked, counted)
    decimals = 6 if output.stocked % 1 else 0  # whole units stay whole
    parts, exact, dated = [], 0.0, 0.0
    for day, units in days:
        exact += units
        so_far = output.stocked if day == days[-1][0] else round(exact, decimals)
        parts.append({batches.made_on(plant.product[output.run.product], day): so_far - dated})
        dated = so_far
    return batches.added(*parts)


def _sum_up(run: FloorRun) -> None:
    outputs = list(run.outputs.all())
    run.made = tidy(sum(output.quantity for output in outputs))
    run.scrap = tidy(sum(output.scrap for output in outputs))
    run.reported_at = max((output.at for output in outputs), default=None)
    run.finished = any(output.finished for output in outputs)
    run.save(update_fields=["made", "scrap", "reported_at", "finished"])
    # Also where stock did not move: the plan in force now has less left to deliver.
    mark_changed("stock")
