"""Making the mixing follow a change to the runs that it feeds. This needs no solver, and moves as little as it can."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np

from lotline.evaluate.result import Flow
from lotline.evaluate.semi_finished import short_days
from lotline.model.plan import Lot, Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import HOUR_NOISE, LOT_NOISE, UNIT_NOISE, USE_CRUMB
from lotline.solving.bulk.book import BulkBook
from lotline.solving.schedule.commitments import arrange
from lotline.solving.schedule.track import Block, Track

SETTLED = ("running", "pinned")  # such batches neither move nor shrink

Rounding = Callable[[float], int]  # from the lots of a batch that have lost their use, to those that are dropped


def with_batches(
    plant: Plant,
    plan: Plan,
    before: Mapping[str, Flow] | None = None,
    rounding: Rounding = round,
    leave: Collection[str] = (),
) -> Plan:
    """The plan with the bulk that its runs and lots lack, mixed as late as the mixers' free hours allow.

    Given the flows from `before` a change, bulk that has lost its use is dropped first. The products to `leave` get
    neither more nor less. What finds no hours stays missing, and tanks are not looked at: see `within_bulk`.
    """
    book = BulkBook(plant, plan)
    for product in plant.semi_finished.products:  # each after all that it goes into
        if product not in leave:
            if before:
                _drop_unused(book, product, before[product], rounding)
            _add_lacking(book, product)
    return book.result()


def first_ready(plant: Plant, bulk: str) -> int:
    """The first day on which a new batch could be used. One that no line makes comes when it comes."""
    if not plant.sourcing.routes[bulk]:
        return plant.calendar.start_day
    parts = (first_ready(plant, part) for part in plant.semi_finished.takes.get(bulk, ()))
    return max(parts, default=plant.calendar.start_day) + max(1, plant.shelf.terms[bulk].release_days)


def once_fed(plant: Plant, plan: Plan, lines: Collection[str]) -> Plan:
    """Free runs on these lines that lack bulk before any batch can be ready wait until then, and get their batches."""
    book = BulkBook(plant, plan)
    short = {bulk: short_days(book.flow(bulk)) for bulk in plant.semi_finished.products}
    for line in lines:
        track = book.tracks[line]
        blocks = list(book.schedule[line])
        for place, block in enumerate(blocks):
            for bulk in plant.semi_finished.takes.get(block.product, ()) if block.free else ():
                ready = min(first_ready(plant, bulk), 7 * track.weeks)
                if any(day < ready and book.output(line, block)[day] for day in short[bulk]):
                    blocks[place] = block._replace(start=max(blocks[place].start, track.days[ready]))
        if blocks != book.schedule[line]:
            book.set_line(line, arrange(book.staffed(line), blocks))
    delayed = book.result()
    return plan if delayed is plan else with_batches(plant, delayed)


def without_wasteful_batches(plant: Plant, plan: Plan, least_use: float, until: int) -> Plan:
    """Without the batches that grow too old before the day `until`, with less than that share of them used."""
    book = BulkBook(plant, plan)
    for product in plant.semi_finished.products:
        terms = plant.shelf.terms[product]
        lot = plant.sourcing.terms[product].lot_multiple
        for day in range(plant.calendar.start_day + terms.life - terms.days_left, until):
            if book.flow(product).wasted[day] > (1 - least_use) * lot:
                _shrink_batches(book, product, day - terms.life + terms.days_left, 1)
    return book.result()


def _drop_unused(book: BulkBook, product: str, before: Flow, rounding: Rounding) -> None:
    less_used = np.maximum(before.used - book.flow(product).used, 0)
    unused: dict[tuple[str, int], float] = defaultdict(float)  # by the batch's origin and day
    for draw in reversed(before.draws):
        units = min(draw.quantity, float(less_used[draw.day]))
        less_used[draw.day] -= units
        unused[draw.origin, draw.since] += units
    for (origin, day), units in unused.items():
        if origin == "run" and units > USE_CRUMB:
            _shrink_batches(book, product, day, rounding(units / book.plant.sourcing.terms[product].lot_multiple))
        elif origin == "lot" and units > USE_CRUMB:
            _shrink_lots(book, product, day, units)


def _shrink_batches(book: BulkBook, product: str, day: int, lots: int) -> None:
    for line in book.plant.sourcing.routes[product]:
        for block in reversed(book.schedule[line]):
            if lots and block.product == product and block.fixed not in SETTLED and book.output(line, block)[day]:
                track = book.staffed(line)
                left = max(0, block.lots - lots)
                # Where that leaves less than a minimum lot, all goes, and what is still needed is mixed anew.
                for smaller in (left, 0):
                    blocks = [
                        other._replace(lots=smaller) if other == block else other for other in book.schedule[line]
                    ]
                    blocks = [other for other in blocks if other.lots]
                    if track.allows(blocks):
                        book.set_line(line, blocks)
                        lots -= block.lots - left
                        break


def _shrink_lots(book: BulkBook, product: str, day: int, units: float) -> None:
    pinned = {pin[:3] for pin in book.plant.pinned_quantities}
    for lot in book.plan.lots:
        if lot.product == product and book.first_day(lot.week) == day and lot[:3] not in pinned:
            left = lot.quantity - units
            book.set_lot(lot._replace(quantity=left if left > UNIT_NOISE else 0.0))
            units = max(0.0, -left)


def _add_lacking(book: BulkBook, product: str) -> None:
    hopeless: set[int] = set()
    while days := [day for day in short_days(book.flow(product)) if day not in hopeless]:
        day = days[0]
        missing = float(book.flow(product).missing[day])
        was = dict(book.schedule)
        added = _add_lot(book, product, day, missing) or _add_batch(book, product, day, missing)
        if added and book.flow(product).missing[day] < missing - UNIT_NOISE:
            continue
        hopeless.add(day)
        for line, blocks in was.items():  # the batch went to waiting customers, or displaced one as large
            if book.schedule[line] != blocks:
                book.set_line(line, blocks)


def _add_lot(book: BulkBook, product: str, day: int, missing: float) -> bool:
    """In the last week without clock times that can serve the day and has hours left."""
    plant = book.plant
    pinned = {pin[:3] for pin in plant.pinned_quantities}
    for week in range(day // 7, book.plan.schedule_weeks - 1, -1):
        label = plant.calendar.week_labels[week]
        batch = plant.shelf.terms[product].batch(book.first_day(label), 0.0)
        if not batch.first_day <= day <= batch.last_day:
            continue
        made = {lot.line: lot.quantity for lot in book.plan.lots if (lot.product, lot.week) == (product, label)}
        for line, route in sorted(plant.sourcing.routes[product].items(), key=lambda row: row[0] not in made):
            hours = _hours_left(book, product, line, week) - (0 if line in made else route.setup_hours)
            if hours > 2 * HOUR_NOISE and (product, line, label) not in pinned:
                more = min(missing, (hours - HOUR_NOISE) * route.rate)
                book.set_lot(Lot(product, line, label, made.get(line, 0.0) + more))
                return True
    return False


def _hours_left(book: BulkBook, product: str, line: str, week: int) -> float:
    """Of the line, and of the crews and tools that the product needs on it."""
    plant = book.plant
    hours = float(plant.calendar.capacity[line][week])
    for lot in book.plan.lots:
        if (lot.line, lot.week) == (line, plant.calendar.week_labels[week]):
            route = plant.sourcing.routes[lot.product][line]
            hours -= route.setup_hours + lot.quantity / route.rate
    supply = plant.resource_supply
    for name, amount in supply.needs_of(line, product).items():
        hours = min(hours, (supply.weekly_hours(name)[week] - supply.weekly_use(book.plan.lots)[name][week]) / amount)
    return hours


def _add_batch(book: BulkBook, product: str, day: int, missing: float) -> bool:
    """All that is missing in one run or, where there is no room for that, the least that can be mixed."""
    plant = book.plant
    terms = plant.shelf.terms[product]
    last = min(day - max(1, terms.release_days), 7 * book.plan.schedule_weeks - 1)
    first = max(plant.calendar.start_day, day - terms.life + terms.days_left)
    lines = plant.sourcing.routes[product]
    if last < first or day > terms.last_day:
        return False
    tracks = [book.staffed(line) for line in lines]
    whole = max(1, math.ceil((missing - USE_CRUMB) / plant.sourcing.terms[product].lot_multiple - LOT_NOISE))
    for mixed_on in range(last, first - 1, -1):
        for lots in dict.fromkeys((whole, 1)):
            options = [
                (rank, track, blocks)
                for track in tracks
                for size in {lots, max(lots, track.least[product])}
                for rank, blocks in _placings(track, book.schedule[track.line], Block(product, size), first, mixed_on)
            ]
            for _, track, blocks in sorted(options, key=lambda option: option[0]):
                if track.allows(blocks):
                    book.set_line(track.line, _joined(track, book.schedule[track.line], blocks))
                    return True
    return False


def _placings(
    track: Track, blocks: list[Block], batch: Block, first: int, day: int
) -> Iterator[tuple[tuple[float, ...], list[Block]]]:
    """The line's runs with the batch ending on `day`, and a rank: the less it disturbs and costs, the lower."""
    morning, evening = track.days[day], track.days[day + 1]
    seconds = track.seconds(batch)
    stops = [shut for shut, _ in (*track.barred.get(batch.product, ()), *track.bans.get(batch.product, ()))]
    for place in range(len(blocks) + 1):
        before = blocks[place - 1] if place else None
        if (before and before.start >= evening) or (place < len(blocks) and track.finish(blocks[place]) < morning):
            continue
        ends = {evening, track.ready(before, batch.product) + seconds, *stops}
        ends.update(after.start - track.setup(batch.product, after.product)[0] for after in blocks[place : place + 1])
        for end in ends:
            if morning < end <= evening and end - seconds >= max(track.days[first], 0):
                trial = _making_room(track, blocks, place, batch._replace(start=end - seconds))
                if trial:
                    yield (batch.lots, round(track.own_cost(trial), 2), len(set(trial) - set(blocks)), -end), trial


def _making_room(track: Track, blocks: list[Block], place: int, batch: Block) -> list[Block] | None:
    """Neighbours move aside, but none so far that it ends on a later day or would grow too old for its runs."""
    trial = [*blocks[:place], batch, *blocks[place:]]
    for n in range(place - 1, -1, -1):
        block = trial[n]
        latest = trial[n + 1].start - track.setup(block.product, trial[n + 1].product)[0] - track.seconds(block)
        if block.start <= latest:
            break
        terms = track.plant.shelf.terms[block.product]
        sooner = bisect_right(track.days, block.start) - bisect_right(track.days, latest)  # days
        if block.fixed in SETTLED or latest < 0 or 2 * sooner >= terms.life - terms.days_left > 0:
            return None
        trial[n] = block._replace(start=latest)
    for n in range(place + 1, len(trial)):
        block = trial[n]
        ready = track.ready(trial[n - 1], block.product)
        if block.start >= ready:
            break
        trial[n] = block._replace(start=ready)
        if block.fixed in SETTLED or _last_day(track, trial[n]) > _last_day(track, block):
            return None
    return trial


def _last_day(track: Track, block: Block) -> int:
    return bisect_right(track.days, track.finish(block) - 1) - 1


def _joined(track: Track, before: list[Block], blocks: list[Block]) -> list[Block]:
    """With each new or moved batch made one run with a free one of its product that it touches."""
    joined: list[Block] = []
    for block in blocks:
        last = joined[-1] if joined else None
        touches = last and (last.product, track.finish(last)) == (block.product, block.start)
        if last and touches and last.free and block.free and not (last in before and block in before):
            joined[-1] = last._replace(lots=last.lots + block.lots)
        else:
            joined.append(block)
    return joined if track.allows(joined) else blocks
