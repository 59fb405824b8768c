"""Presumed output as batches: each day's units, with the dates that they get from the day on which they were made."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.supply import recorded_since
from apps.operations.models import FloorRun, Output
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_plan
from apps.plant import components, ledger
from apps.plant.models import Component
from apps.plant.tables import read_table
from lotline.model import batches
from lotline.model.batches import UNDATED, Batches
from lotline.model.lots import in_whole_units
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection import Recorded
from lotline.projection.bulk import Work
from lotline.projection.following import bulk_use, follow
from lotline.projection.progress import Standing, calendar_since
from lotline.replanning.carry_over import without_overdue_components
from lotline.replanning.later_lots import lots_due
from lotline.replanning.presumed import component_use


def made_until(moment: datetime, with_lots: bool = True, known_at: datetime | None = None) -> Mapping[str, Batches]:
    """See `apps.plant.presumed`. It is what a count at that moment would take off the plan's output to come.

    A count holds a share of its week's lots. Until there is one they are still to be made, so pages leave them out.
    """
    saved = SavedPlan.objects.filter(in_force=True).first()
    if saved is None:
        return {}
    plant = floor.floor_plant()
    rows = floor.relevant_runs(plant)
    if known_at:
        rows |= FloorRun.objects.filter(pk__in=Output.objects.filter(recorded_at__gt=known_at).values("run"))
        runs = floor.as_known_at({row.pk: row for row in rows}, known_at)
    else:
        runs = [floor.as_dispatched(row) for row in rows]
    counted_last = ledger.last_counts()
    counted_at = moment.replace(tzinfo=plant.calendar.zone)
    before = follow(plant, runs, counted_last)
    after = follow(plant, runs, counted_last, dict.fromkeys(plant.product, counted_at))
    parts: dict[str, list[Batches]] = defaultdict(list)
    lacking = {} if with_lots else lacking_components(plant, before)  # a count shows by itself what was made
    served = [[as_supplied(standing, lacking) for standing in standings] for standings in (before, after)]
    output = list(_of_runs(plant, served[0], served[1], moment.date()))
    if with_lots:
        recorded = recorded_since(saved, before, ledger.last_stocktakes(), ())
        lots = list(_of_lots(plant, load_plan(saved), recorded, counted_at))
        takes = plant.semi_finished.takes
        output += lots
        output += [
            (bulk, day, -each * units) for code, day, units in lots for bulk, each in takes.get(code, {}).items()
        ]
    if plant.semi_finished.takes:
        use = bulk_use(plant, before, counted_last, counted_at)
        for bulk in plant.semi_finished.products:
            last = counted_last.get(bulk)
            if last and last > counted_at:  # the stock does not say from which batches
                parts[bulk].append({UNDATED: use.used_between(bulk, counted_at, last)})
            else:
                parts[bulk].append(batches.negated(use.spent(bulk)))
    for product, day, units in output:
        parts[product].append({batches.made_on(plant.product[product], day): units})
    made = {product: batches.added(*own) for product, own in parts.items()}
    in_use = _bulk_in_use(plant, before, counted_last)
    return {product: own for product, own in made.items() if own or product in in_use}


def reaches(product: str, moment: datetime) -> datetime:
    """See `apps.plant.presumed`."""
    plant = floor.floor_plant()
    standings = floor.standings(plant)
    lacking = lacking_components(plant, standings)
    own = [standing for standing in standings if standing.dispatched.run.product == product and standing.presumed]
    if not any(standing.dispatched.number in lacking for standing in own):
        return moment
    calendar = calendar_since(plant, min(standing.dispatched.earliest for standing in own))
    ends = []
    for standing in (standing for standing in own if as_supplied(standing, lacking).presumed):
        served = standing.output - standing.dispatched.made - lacking.get(standing.dispatched.number, 0.0)
        for part in standing.parts or [standing]:
            work = Work(calendar, standing, part)
            if (units := min(served, work.presumed)) > UNIT_NOISE:
                ends.append(work.moment_of(units).astimezone(calendar.zone).replace(tzinfo=None))
                served -= units
    return min(moment, max(ends, default=moment))


def lacking_components(plant: Plant, standings: Sequence[Standing], bulk_too: bool = False) -> dict[int, float]:
    """By run's number: the last units of its output, which plans hold back for want of a component.

    `standings` are those of all lines. Plans leave bulk as it is, since the runs that have packed it rest on it.
    """
    made = [standing for standing in standings if standing.output > standing.dispatched.made]
    if not (made and Component.objects.exists()):
        return {}
    tables: dict[str, Any] = {name: read_table(name) for name in ("components", "recipes", "component_receipts")}
    supplied = without_overdue_components(plant.replace(**tables))
    _used, lacks = component_use(supplied, made, components.last_counts())
    found = {}
    for standing, by_day in lacks:
        entry, units = standing.dispatched, round(float(by_day[plant.calendar.start_day]), 6)
        if units and (bulk_too or entry.run.product not in plant.semi_finished):
            found[entry.number] = math.ceil(units) if entry.in_pieces(plant) else units
    return found


def as_supplied(standing: Standing, lacking: Mapping[int, float]) -> Standing:
    """With only that output presumed which had its components."""
    return standing._replace(presumed=max(0.0, standing.presumed - lacking.get(standing.dispatched.number, 0.0)))


def _bulk_in_use(plant: Plant, standings: Sequence[Standing], counted: Mapping[str, datetime]) -> set[str]:
    """The bulk that runs are presumed to have drawn on, or waited for, since it was counted."""
    now = plant.calendar.start
    return {
        bulk
        for standing in standings
        if not standing.dispatched.finished and min(standing.start, standing.dispatched.earliest) < now
        for bulk in plant.semi_finished.takes.get(standing.dispatched.run.product, ())
        if bulk not in counted or counted[bulk] < max(standing.end, standing.dispatched.run.end)
    }


def _of_runs(
    plant: Plant, before: Sequence[Standing], after: Sequence[Standing], day: date
) -> Iterator[tuple[str, date, float]]:
    """Product, day and units, of what leaves or joins each run's presumed output between two sets of counts."""
    for old, new in zip(before, after, strict=True):
        product = old.dispatched.run.product
        units = round(old.presumed - new.presumed, 6)
        if units > 0:
            yield from ((product, min(made, day), part) for made, part in _first_days(plant, old, units))
        elif units < 0:
            yield from ((product, made, -part) for made, part in _first_days(plant, new, -units))


def _of_lots(plant: Plant, plan: Plan, recorded: Recorded, moment: datetime) -> Iterator[tuple[str, date, float]]:
    """Likewise for a week without clock times, as a count at the end of each of its days would find its lots."""
    monday = datetime.combine(plant.calendar.monday, time(), plant.calendar.zone)
    midnights = [monday + timedelta(days) for days in range(1, 7) if monday + timedelta(days) < moment]
    counts = [
        (
            midnight.date() - timedelta(1),
            {code: max(midnight, recorded.counted.get(code, midnight)) for code in plant.product},
        )
        for midnight in midnights
        if not all(terms.plain for terms in plant.shelf.terms.values())  # else no day makes a difference
    ]
    before = lots_due(plant, plan, recorded)
    for day, counted in (*counts, (moment.date(), dict.fromkeys(plant.product, moment))):
        after = lots_due(plant, plan, recorded._replace(counted=counted))
        yield from ((lot.product, day, lot.quantity) for lot in before)
        yield from ((lot.product, day, -lot.quantity) for lot in after)
        before = after


def _first_days(plant: Plant, standing: Standing, units: float) -> list[tuple[date, float]]:
    """The first of the units that are not in stock yet, by the day on which they were made."""
    parts: dict[date, float] = defaultdict(float)
    day = standing.end.date()
    for day, quantity in standing.to_come:
        part = round(min(quantity, units), 6)
        units = round(units - part, 6)
        parts[day] += part
    parts[day] += units
    if standing.dispatched.in_pieces(plant):  # the clock divides them between days at any fraction
        parts = in_whole_units(parts)
    return [(day, part) for day, part in parts.items() if part]
