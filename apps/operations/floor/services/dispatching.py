"""Publishing a plan gives its runs to the floor. Runs that have begun stay, with their records."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

from django.utils import timezone

from apps.operations.floor.selectors import floor
from apps.operations.floor.selectors.presumed import lacking_components
from apps.operations.models import FloorRun, Output
from apps.operations.own_changes import already_in
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan
from apps.plant import ledger
from apps.plant.fields import tidy
from apps.plant.models import Downtime, Movement
from apps.plant.state import locked, touch
from apps.plant.tables import read_table, write_tables
from lotline.explain.plan_differences import pair_runs
from lotline.model.lots import whole_lots
from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.records import ANY, PinnedRun
from lotline.model.tolerances import NEAR_START, SAME_QUANTITY, UNIT_NOISE
from lotline.projection.accrual import Stretch
from lotline.projection.following import follow
from lotline.projection.handover import less_begun, not_yet_dispatched
from lotline.projection.progress import Standing, calendar_since
from lotline.projection.standstills import Stops, Waits
from lotline.replanning.fixed_runs import pin_of

# A plan published this soon after its start is followed as printed; a later one begins when it is published.
GRACE = timedelta(minutes=15)
PLANNED_FIELDS = ("start", "end", "quantity", "changeover_start", "changeover_end")
HANDOVER_FIELDS = (
    "start",
    "end",
    "quantity",
    "settled",
    "settled_at",
    "waits",
    "outage_waits",
    "waits_until",
    "starved",
)


class Handover(NamedTuple):
    """What publishing a plan now would do on the floor."""

    rows: dict[int, FloorRun]
    standings: list[Standing]  # of the rows, as they are
    waiting: list[FloorRun]  # are taken back
    new: list[FloorRun]  # unsaved
    overrun: list[FloorRun]  # have made units that the plan takes from them, and that come off none of its runs


def handover(plan: SavedPlan, plant: Plant) -> Handover:
    inputs, taken_at = load_inputs(plan), floor.inputs_taken_at(plan)
    plant = floor.with_overdrafts(plant)
    rows = {row.pk: row for row in floor.relevant_runs(plant) | FloorRun.objects.filter(settled_at__gt=taken_at)}
    now = follow(plant, map(floor.as_dispatched, rows.values()), ledger.last_counts())
    at_its_start = plant.with_settings(start_date=inputs.settings.start_date, start_time=inputs.settings.start_time)
    then = follow(at_its_start, floor.as_known_at(rows, taken_at), ledger.last_counts())
    waiting = [rows[standing.dispatched.number] for standing in now if standing.state == "waiting"]
    _keep_outage_waits(rows, now, plant)
    _keep_waits(rows, now, plant.calendar.start)
    _settle(rows, then, now, plant)
    made_since, overrun = _shorten(plan, plant, rows, now)
    given = not_yet_dispatched(load_plan(plan), then, now)
    _shorten_begun_since(plan, _begun_since(rows, then, now), given)
    for run in made_since:
        given = less_begun(given, run)
    return Handover(rows, now, waiting, _new_rows(now, given, inputs), overrun)


def floor_at_start(plan: SavedPlan) -> list[Standing]:
    """How the floor stood when the plan was made, on the tables that it read."""
    inputs, taken_at = load_inputs(plan), floor.inputs_taken_at(plan)
    rows = floor.relevant_runs(inputs) | FloorRun.objects.filter(settled_at__gt=taken_at)
    # The inputs' bulk is already less what the runs had used, so the runs are followed on the books.
    if books := floor.bulk_tables() if inputs.semi_finished.takes else {}:
        known = {name: tuple(row for row in own if row.product in inputs.product) for name, own in books.items()}
        inputs = inputs.replace(**known)
    return follow(inputs, floor.as_known_at({row.pk: row for row in rows}, taken_at), ledger.last_counts())


def dispatch(plan: SavedPlan) -> None:
    with locked():
        rows, now, waiting, new, _overrun = handover(plan, floor.floor_plant())
        begun = [rows[s.dispatched.number] for s in now if s.state != "waiting" and s.dispatched.settled is None]
        FloorRun.objects.bulk_update(begun, HANDOVER_FIELDS, batch_size=200)
        FloorRun.objects.filter(pk__in=[row.pk for row in waiting]).delete()
        FloorRun.objects.filter(quantity__lte=0, reported_at=None).delete()
        FloorRun.objects.bulk_create(new, batch_size=500)
        # Lines and products that have left the plant are not followed, so their runs would wait for ever.
        gone = rows.keys() - {standing.dispatched.number for standing in now}
        FloorRun.objects.filter(pk__in=gone, settled=None, reported_at=None).delete()
        held = read_table("pinned_runs")
        pins = pins_left(plan, held, now, new)
        if set(pins) != set(held):
            with already_in(plan):
                write_tables({"pinned_runs": pins})
        touch(floor.STAMP)


def _keep_waits(rows: dict[int, FloorRun], standings: list[Standing], now: datetime) -> None:
    """Note when begun runs waited for a crew, a tool or bulk. That followed from the plan which the new one replaces.

    What they had no bulk or tank for, or a ban has taken, is no longer theirs to make.
    """
    for standing in standings:
        if standing.state != "waiting" and standing.dispatched.settled is None:
            row = rows[standing.dispatched.number]
            row.waits = floor.as_stored(standing.waits)
            row.waits_until = min(standing.end, now)
            row.quantity = standing.quantity if standing.starved or standing.left_out else row.quantity
            row.starved = 0.0


def _keep_outage_waits(rows: dict[int, FloorRun], standings: list[Standing], plant: Plant) -> None:
    """Note which of those waits only an outage caused, so that they go if it turns out to be a mistake."""
    begun = [standing for standing in standings if standing.state != "waiting" and standing.dispatched.settled is None]
    for standing in begun:
        rows[standing.dispatched.number].outage_waits = []
    waited = [standing for standing in begun if standing.waits]
    if not (waited and plant.resource_outages):
        return
    entries = [standing.dispatched for standing in standings]
    without = follow(plant.replace(resource_outages=()), entries, ledger.last_counts())
    anyway = {standing.dispatched.number: standing.waits for standing in without}
    calendar = calendar_since(plant, min(entry.earliest for entry in entries))
    for standing in waited:
        run, number = standing.dispatched.run, standing.dispatched.number
        added = Stops.of_waits(calendar, run.line, standing.waits) - Stops.of_waits(calendar, run.line, anyway[number])
        caused = added & Stops.of_outages(plant, calendar, run.line, run.product)
        rows[number].outage_waits = floor.as_stored(caused.as_waits(calendar, run.line))


def _settle(rows: dict[int, FloorRun], then: list[Standing], now: list[Standing], plant: Plant) -> None:
    """Note how the runs that are over went, so that a later change of shifts does not rewrite them.

    A run that was paused when the plan was made is over too, since the plan has its rest as a new run.
    """
    was_paused = {standing.dispatched.number for standing in then if standing.state == "paused"}

    def is_over(standing: Standing) -> bool:
        return standing.state == "over" or (standing.state == "paused" and standing.dispatched.number in was_paused)

    # An interrupted run that goes on is timed by the run that interrupted it.
    interrupted = {standing.dispatched.run.line for standing in now if standing.parts and not is_over(standing)}
    breakdowns = list(Downtime.objects.filter(local=True))
    for standing in now:
        row = rows[standing.dispatched.number]
        if is_over(standing) and row.settled is None and row.line not in interrupted:
            row.start, row.end, row.settled = standing.start, standing.left_off, standing.output
            row.settled_at = timezone.now()
            row.waits = floor.as_stored(tuple(pause for pause in standing.pauses if pause[0] < row.end))
            row.waits += floor.as_stored(_lost_hours(plant, standing))
            row.outage_waits += floor.as_stored(_during(row, breakdowns, plant.calendar.zone))


def _lost_hours(plant: Plant, standing: Standing) -> Waits:
    """After the end of a run that the clock has cut short. A late report may yet show that the line went on."""
    if not (standing.starved or standing.left_out):
        return ()
    whole_at = end_of_units(plant, standing, standing.dispatched.run.quantity)
    return ((standing.left_off, whole_at),) if whole_at > standing.left_off else ()


def end_of_units(plant: Plant, standing: Standing, units: float) -> datetime:
    """When the run has made so many in all, if nothing holds it up after its last report."""
    entry = standing.dispatched
    calendar = calendar_since(plant, entry.earliest)
    hours = calendar.open[entry.run.line]
    since = hours.position(calendar.hour_of(entry.reported_at or standing.start))
    return calendar.moment_of(hours.end_at(min(since + (units - entry.made) / entry.rate, hours.total)))


def _during(run: FloorRun, breakdowns: list[Downtime], zone: tzinfo) -> Waits:
    """The parts of those that held the run up. Should one be deleted, the run has ended that much sooner."""
    spans = (
        (max(stop.start.replace(tzinfo=zone), run.start), min(stop.end.replace(tzinfo=zone), run.end))
        for stop in breakdowns
        if stop.line in (run.line, ANY)
    )
    return tuple((begin, end) for begin, end in spans if begin < end)


def unsettle(run: FloorRun, report: Output) -> None:
    """Under the lock, once `report` is taken back: where a plan took the run as over on its word, that goes too.

    The run carries on as if it had never been reported. If later runs are settled, it has made what its hours allowed.
    """
    if run.settled is None or run.settled_at is None or run.settled_at < report.recorded_at:
        return
    if FloorRun.objects.filter(line=run.line, start__gt=run.start).exclude(settled=None).exists():
        calendar = calendar_since(floor.floor_plant(run.line), run.start)
        stretch = Stretch(run.line, run.start, run.end, floor.as_dispatched(run).waits)
        hours = stretch.hours_worked(calendar) if run.line in calendar.open else 0.0
        run.settled = max(run.made, min(run.settled, run.quantity, tidy(hours * run.rate)))
    else:
        run.settled = None
        run.settled_at = None
    run.save(update_fields=["settled", "settled_at"])


def _shorten(
    plan: SavedPlan, plant: Plant, rows: dict[int, FloorRun], now: list[Standing]
) -> tuple[list[Run], list[FloorRun]]:
    """A run in progress keeps only what the plan keeps of it. The plan has the rest in a later run or lot.

    What it has made of a later run since stays its own, and is returned.
    Nothing comes off a lot, so the runs that have made more than that are returned too.
    """
    inputs, planned, taken_at = load_inputs(plan), load_plan(plan), floor.inputs_taken_at(plan)
    running = [standing for standing in now if standing.state == "running"]
    if planned.schedule_weeks:
        running = [standing for standing in floor_at_start(plan) if standing.state == "running"]
    # After a report is taken back, more is left to make than the plan knew of.
    taken_back = Movement.objects.filter(kind=Movement.Kind.CORRECTION, recorded_at__gt=taken_at)
    settled_before = {standing.dispatched.number for standing in now if standing.dispatched.settled is not None}
    made_since, overrun = [], []
    for standing in running:
        row = rows.get(standing.dispatched.number)
        if row is None or row.pk in settled_before:
            continue
        if planned.schedule_weeks and inputs.line[row.line].current_product != row.product:  # it knows nothing of it
            continue
        kept = sum(run.quantity for run in planned.runs if (run.line, run.fixed) == (row.line, "running"))
        if standing.left - kept > UNIT_NOISE and not taken_back.filter(product=row.product).exists():
            rest = standing.left - kept
            later = sum(run.quantity for run in planned.runs if run.product == row.product and run.fixed != "running")
            reported = max(0.0, row.made - (row.quantity - rest))
            presumed = _presumed_beyond(plant, now, row, row.quantity - rest)
            # Of bulk, only what is reported comes off a later run.
            made = min(rest, later, reported if row.product in plant.semi_finished else max(reported, presumed))
            # A plan published within minutes is followed as printed, whatever the clock has made.
            if plant.calendar.start - inputs.calendar.start <= GRACE:
                presumed = 0.0
            if min(rest, max(reported, presumed)) - made > UNIT_NOISE:
                overrun.append(row)
            _cut(row, rest - made)
            if made > UNIT_NOISE:
                made_since.append(standing.dispatched.run._replace(start=standing.end, quantity=made))
    return made_since, overrun


def _presumed_beyond(plant: Plant, now: list[Standing], row: FloorRun, units: float) -> float:
    """What the run has made beyond so many by the clock, as far as it had its components."""
    output = next((standing.output for standing in now if standing.dispatched.number == row.pk), 0.0)
    if output <= units + UNIT_NOISE:
        return 0.0
    supplied = output - lacking_components(plant, now, bulk_too=True).get(row.pk, 0.0)
    lot = plant.sourcing.terms[row.product].lot_multiple
    return max(0.0, whole_lots(supplied - units, lot))


def _begun_since(rows: dict[int, FloorRun], then: list[Standing], now: list[Standing]) -> list[FloorRun]:
    """The runs that were waiting when the plan was made, and are not any more."""
    waited = {standing.dispatched.number for standing in then if standing.state == "waiting"}
    begun = [standing.dispatched for standing in now if standing.state != "waiting"]
    return [rows[entry.number] for entry in begun if entry.number in waited and entry.settled is None]


def _shorten_begun_since(plan: SavedPlan, begun: list[FloorRun], given: list[Run]) -> None:
    """Runs begun since the plan was made give up what it has moved from them to later lots, unless that is recorded."""
    planned = load_plan(plan)
    if not (begun and planned.schedule_weeks):
        return
    beyond: dict[str, float] = defaultdict(float)  # by product: what the floor would have more than the plan's runs
    for row in begun:
        beyond[row.product] += row.quantity
    for run in given:
        if run.fixed != "running":
            beyond[run.product] += run.quantity
    for run in planned.runs:
        if run.fixed != "running":
            beyond[run.product] -= run.quantity
    added = _added_to_lots(plan)
    for row in sorted(begun, key=lambda row: row.start, reverse=True):
        units = min(beyond[row.product], added[row.product], row.quantity - row.made)
        if units > UNIT_NOISE and not row.finished:
            _cut(row, units)
            beyond[row.product] -= units
            added[row.product] -= units


def _added_to_lots(plan: SavedPlan) -> dict[str, float]:
    """By product: how much more its lots hold than those of the plan that it replaces, in the weeks of both."""
    added: dict[str, float] = defaultdict(float)
    if plan.replaces is None:
        return added
    planned = load_plan(plan)
    weeks = set(plan.summary["weeks"][planned.schedule_weeks :]) & set(plan.replaces.summary["weeks"])
    for lot in planned.lots:
        if lot.week in weeks:
            added[lot.product] += lot.quantity
    for lot in load_plan(plan.replaces).lots:
        if lot.week in weeks:
            added[lot.product] -= lot.quantity
    return added


def _cut(row: FloorRun, units: float) -> None:
    row.quantity = tidy(row.quantity - units)
    if row.settled is not None:  # its time is over by now, but only a record shows that it made more
        row.settled = max(row.made, min(row.settled, row.quantity))


def _numbers_kept(standings: list[Standing], runs: list[Run]) -> dict[Run, int]:
    """The new runs that are waiting runs still, with their numbers. Dispatch lists with those may be on the wall."""
    expected = {
        standing.dispatched.run._replace(start=standing.start, end=standing.end): standing.dispatched
        for standing in standings
        if standing.state == "waiting"
    }
    return {
        new: expected[old].number
        for old, new in pair_runs(expected, runs, by_quantity=True)
        if _is_same_run(old, new) or _is_same_run(expected[old].run, new)
    }


def _is_same_run(old: Run, new: Run) -> bool:
    """On its line it may have been moved a little, or changed in size where it stood. Anything more is another run."""
    is_moved = abs(old.quantity - new.quantity) < SAME_QUANTITY and abs(old.start - new.start) <= NEAR_START
    overlaps = old.start < new.end and new.start < old.end
    return old.line == new.line and (is_moved or overlaps)


def _new_rows(standings: list[Standing], runs: list[Run], inputs: Plant) -> list[FloorRun]:
    numbers = _numbers_kept(standings, runs)
    rates = {(row.product, row.line): row.units_per_hour for row in inputs.routings}
    released_at = floor.now() - GRACE
    rows = []
    for run in sorted(runs, key=lambda run: (run.line, run.start)):
        rows.append(
            FloorRun(
                pk=numbers.pop(run, None),
                line=run.line,
                product=run.product,
                rate=rates[run.product, run.line],
                under_way=run.fixed == "running",
                released_at=None if run.fixed == "running" else released_at,
                **{field: getattr(run, field) for field in PLANNED_FIELDS},
            )
        )
    return rows


def pins_left(
    plan: SavedPlan, pinned: Collection[PinnedRun], standings: list[Standing], new_rows: list[FloorRun]
) -> tuple[PinnedRun, ...]:
    """After the plan's handover. Pins of runs that have begun are spent. One that a delay has moved follows its run."""
    if not pinned:
        return ()
    inputs, runs = load_inputs(plan), load_plan(plan).runs
    held = set(pinned)
    begun = {pin_of(inputs, standing.dispatched.run) for standing in standings if standing.state != "waiting"}
    planned = {pin_of(inputs, run) for run in runs if run.fixed == "pinned"}
    pins, unmet = held & planned, held - planned - begun
    for new in sorted(planned - held):
        earlier = (old for old in unmet if old._replace(start=new.start) == new and old.start < new.start)
        if old := max(earlier, default=None):
            unmet.remove(old)
            pins.add(new)
    # A run begun since the plan was made may stand for a pinned one, or for a part of it.
    given = [pin_of(inputs, floor.as_dispatched(row).run) for row in new_rows]
    places = {pin[:3] for pin in pins}
    pins = {pin for pin in given if pin[:3] in places}
    # A pin that this plan lacks was made since, and waits for the next.
    taken = {(pin.line, pin.start) for pin in pins}
    start = inputs.calendar.start.replace(tzinfo=None)
    pins |= {pin for pin in unmet if pin.start >= start and (pin.line, pin.start) not in taken}
    return tuple(sorted(pins - begun))
