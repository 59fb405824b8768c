"""Output that the clock says was made, and that is in no record or count. It has used its components and its bulk."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta

import numpy as np

from lotline.model.calendar import Calendar
from lotline.model.components import Grid
from lotline.model.plant import Plant
from lotline.model.records import ComponentReceipt, Receipt
from lotline.model.tolerances import LIMIT_OVERRUN, UNIT_NOISE
from lotline.projection import Arrival, Recorded
from lotline.projection.accrual import Stretch
from lotline.projection.bulk import BulkUse
from lotline.projection.progress import Standing, calendar_since
from lotline.projection.supply import PRESUMED, as_stock, rest_days


def presume(plant: Plant, recorded: Recorded) -> tuple[Plant, list[Arrival]]:
    """The plant less the components of unrecorded output, and the days on which that output can be counted on.

    A run cannot have been made without its components. So what it lacked them for comes only once they can be there.
    """
    supply = plant.component_supply
    made = [standing for standing in recorded.standings if standing.output > standing.dispatched.made]
    if not any(standing.dispatched.run.product in supply.recipes for standing in made):
        return plant, [arrival for standing in made for arrival in _by_the_clock(plant, standing)]
    used, lacks = component_use(plant, made, recorded.counted)
    presumed = [arrival for standing, lacking in lacks for arrival in _when_served(plant, standing, lacking)]
    return _less(plant, used), presumed


def component_use(
    plant: Plant, made: Sequence[Standing], counted: Mapping[str, datetime]
) -> tuple[Grid, list[tuple[Standing, Grid]]]:
    """What unrecorded output has used, by component. And by day, the units for which each run still lacks one."""
    past = calendar_since(plant, min(standing.start for standing in made))
    used = np.zeros(len(plant.component_supply.codes))
    lacks = []
    for standing in sorted(made, key=lambda standing: standing.start):
        use = _use(plant, past, standing, counted)
        for row, quantity in use.items():
            used[row] += quantity
        lacks.append((standing, _lacking(plant, standing, used, [row for row, quantity in use.items() if quantity])))
    return used, lacks


def less_bulk(plant: Plant, presumed: Iterable[Arrival], use: BulkUse) -> tuple[Plant, list[Arrival]]:
    """The plant and its presumed output, without the bulk that has gone into other output."""
    semi = plant.semi_finished
    spent = use.spent_output()
    left = []
    for arrival in presumed:
        if arrival.product in semi:
            own = (arrival.product, arrival.origin or "", arrival.made or arrival.date)
            # Output that has had to wait for a component has lost the day on which it was made.
            keys = [own] if arrival.made else [key for key in spent if key[:2] == own[:2]]
            quantity = arrival.quantity
            for key in keys:
                taken = min(quantity, spent[key])
                spent[key] -= taken
                quantity -= taken
            # A receipt could be used on its own day, and what a line is still making cannot.
            is_early = not (arrival.made or plant.shelf.terms[arrival.product].release_days)
            arrival = arrival._replace(quantity=quantity, date=arrival.date + timedelta(is_early))
        if arrival.quantity > UNIT_NOISE:
            left.append(arrival)
    stock = (*(row for row in plant.stock if row.product not in semi), *use.stock_left(resting=True))
    receipts = (*(row for row in plant.receipts if row.product not in semi), *use.receipts_left())
    return plant.replace(stock=stock, receipts=receipts), left


def taken_as_given(plant: Plant, presumed: Iterable[Arrival]) -> Plant:
    """The plant from which a new plan starts.

    Presumed output is a receipt, whose reference lets pages show it as the line's. A receipt's hold and shelf life
    would begin afresh, so output for which they have begun is stock with its dates. An empty receipt on the day
    on which it was made marks it, so that the projection can tell it from stock that may ship.
    """
    coming: dict[tuple[str, date, str | None], float] = defaultdict(float)
    made: dict[tuple[str, date, str | None], float] = defaultdict(float)
    for arrival in presumed:
        if arrival.made:
            made[arrival.product, arrival.made, arrival.origin] += arrival.quantity
        else:
            coming[arrival.product, arrival.date, arrival.origin] += arrival.quantity
    receipts = [
        Receipt(product, day, round(quantity, 3), reference=f"{PRESUMED}{line}")
        for (product, day, line), quantity in coming.items()
        if quantity >= 1e-3
    ]
    stock = []
    for (product, day, line), quantity in made.items():
        if quantity >= 1e-3:
            stock.append(as_stock(plant, product, day, quantity))
            receipts.append(Receipt(product, day, 0.0, reference=f"{PRESUMED}{line}"))
    return plant.replace(receipts=(*plant.receipts, *receipts), stock=(*plant.stock, *stock))


def made_by_now(plant: Plant, standing: Standing) -> float:
    """A run's presumed output, less the rest of the lot in hand, which plans count as made already."""
    if standing.resumes is None:
        return standing.presumed
    entry, calendar = standing.dispatched, plant.calendar
    ahead = Stretch(entry.run.line, calendar.start, standing.resumes, standing.waits_ahead)
    return max(0.0, standing.presumed - ahead.hours_worked(calendar) * entry.rate)


def _by_the_clock(plant: Plant, standing: Standing) -> Iterator[Arrival]:
    run = standing.dispatched.run
    rest = standing.presumed
    today = plant.calendar.first_day
    terms = plant.shelf.terms[run.product]
    # The rest of the lot in hand is not held yet. Bulk keeps its day, which says when it can be used.
    unmade = 0.0 if run.product in plant.semi_finished else rest - made_by_now(plant, standing)
    for day, quantity in standing.to_come:
        if rest > UNIT_NOISE:
            is_dated = (day < today and terms.perishes) or (day <= today and rest_days(plant, run.product))
            arrival = Arrival(run.product, max(day, today), min(quantity, rest), "run", run.line)
            dated = max(0.0, min(arrival.quantity, rest - unmade)) if is_dated else 0.0
            if dated > UNIT_NOISE:
                yield arrival._replace(quantity=dated, made=day)
            if arrival.quantity - dated > UNIT_NOISE:
                yield arrival._replace(quantity=arrival.quantity - dated)
        rest -= quantity


def _use(plant: Plant, past: Calendar, standing: Standing, counted: Mapping[str, datetime]) -> dict[int, float]:
    """By component's row. Recorded output has come off the stock already, and so has all before a count."""
    entry, supply = standing.dispatched, plant.component_supply
    unrecorded = standing.unrecorded(plant.calendar.start)
    units = by_the_clock = standing.output - entry.made
    if standing.state == "running" and not standing.parts:
        # The rest of the lot in hand counts as made, but no count has seen its components go.
        by_the_clock = min(units, unrecorded.hours_worked(past) * entry.rate)
    use = {}
    for row, each in supply.recipes.get(entry.run.product, {}).items():
        share = unrecorded.share_after(past, counted.get(supply.codes[row]))
        use[row] = each * (units - by_the_clock * (1 - share))
    return use


def _lacking(plant: Plant, standing: Standing, used: Grid, rows: list[int]) -> Grid:
    """`used` holds the run's use of the components in `rows`, and that of all earlier runs."""
    calendar, supply = plant.calendar, plant.component_supply
    lacking = np.zeros(calendar.days)  # units, by day
    for row in rows:
        missing = used[row] - supply.limit[row] * (1 + LIMIT_OVERRUN) - UNIT_NOISE
        units = (used[row] - supply.limit[row]) / supply.recipes[standing.dispatched.run.product][row]
        lacking = np.maximum(lacking, np.where(missing > 0, units, 0))
    return lacking


def _when_served(plant: Plant, standing: Standing, lacking: Grid) -> Iterator[Arrival]:
    """The run's presumed output, each unit from the day on which it no longer lacks a component."""
    calendar = plant.calendar
    by_the_clock = list(_by_the_clock(plant, standing))
    if not (by_the_clock and lacking.any()):
        yield from by_the_clock
        return
    made = np.zeros(calendar.days)
    for arrival in by_the_clock:
        made[calendar.day_of(arrival.date) :] += arrival.quantity
    daily = np.diff(np.clip(standing.presumed - lacking, 0, made), prepend=0)
    for arrival in by_the_clock:
        # What had its components keeps the day on which it was made.
        if arrival.made and daily[calendar.start_day] > UNIT_NOISE:
            quantity = min(arrival.quantity, float(daily[calendar.start_day]))
            daily[calendar.start_day] -= quantity
            yield arrival._replace(quantity=quantity)
    for day in np.flatnonzero(daily > UNIT_NOISE).tolist():
        yield by_the_clock[0]._replace(date=calendar.date_of(day), quantity=float(daily[day]), made=None)


def _less(plant: Plant, used: Grid) -> Plant:
    """What a component's stock does not cover comes off its next deliveries."""
    left = dict(zip(plant.component, (plant.component_supply.stock - used).round(6).tolist(), strict=True))
    components = tuple(
        row._replace(stock=max(0.0, left[row.component])) if use else row
        for row, use in zip(plant.components, used.tolist(), strict=True)
    )
    receipts: list[ComponentReceipt] = list(plant.component_receipts)
    for place, receipt in sorted(enumerate(receipts), key=lambda numbered: numbered[1].date):
        taken = min(receipt.quantity, -left[receipt.component])
        if taken > 0:
            receipts[place] = receipt._replace(quantity=round(receipt.quantity - taken, 6))
            left[receipt.component] += taken
    return plant.replace(components=components, component_receipts=tuple(row for row in receipts if row.quantity))
