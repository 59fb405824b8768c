"""Following semi-finished products from the day on which they are made to the day on which they are used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotline.evaluate.result import Draw, Flow, Grid
from lotline.evaluate.tally import Tally, tidy
from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.model.tolerances import USE_CRUMB, USE_OVERRUN


class Overfill(NamedTuple):
    """A day at whose end a group's products need more tanks than it has."""

    day: int
    tanks: str
    filled: int


@dataclass
class _Batch:
    last_day: int
    ships_from: int
    usable_from: int
    there_from: int
    origin: str  # as a `Draw` has it
    left: float


def follow_all(
    plant: Plant, schedule_weeks: int, produced: Mapping[str, Grid], purchased: Mapping[str, Grid]
) -> dict[str, Flow]:
    """By followed product. The mappings hold what is made and bought on each day, and may leave products out."""
    days = plant.calendar.days
    used = plant.semi_finished.used_by(produced, days)
    nothing = np.zeros(days)
    return {
        product: follow_one(
            plant,
            product,
            schedule_weeks,
            produced.get(product, nothing),
            purchased.get(product, nothing),
            used.get(product, nothing),
        )
        for product in plant.semi_finished.followed
    }


def follow_one(plant: Plant, product: str, schedule_weeks: int, produced: Grid, purchased: Grid, used: Grid) -> Flow:
    """One product, given what is made, bought and used of it on each day."""
    batches = _batches(plant, product, schedule_weeks, produced, purchased)
    return _follow(plant, product, schedule_weeks, batches, used)


def _batches(plant: Plant, product: str, schedule_weeks: int, produced: Grid, purchased: Grid) -> list[_Batch]:
    """The first to end first. What is too old at the start is left out."""
    shelf = plant.shelf
    terms = shelf.terms[product]
    start = plant.calendar.start_day
    batches = [
        _Batch(last, first, first, start, "stock", quantity)
        for first, last, quantity in shelf.batches[product]
        if last >= start
    ]
    for first, last, quantity in shelf.receipts[product]:
        batches.append(_Batch(last, first, first, first - terms.release_days, "receipt", quantity))
    for daily, bought in ((produced, False), (purchased, True)):
        for day in np.flatnonzero(daily).tolist():
            first, last, quantity = terms.batch(day, float(daily[day]))
            if bought:
                batches.append(_Batch(last, first, first, day, "purchase", quantity))
            elif day < 7 * schedule_weeks:
                batches.append(_Batch(last, first, max(first, day + 1), day, "run", quantity))
            else:
                batches.append(_Batch(last, first, first, day, "lot", quantity))
    return sorted(batches, key=lambda batch: (batch.last_day, batch.ships_from, batch.usable_from))


def count_ends(plant: Plant, product: str, schedule_weeks: int) -> list[int]:
    """The day after each of the product's counts: daily ones until its first release, then the plant's, as late."""
    calendar = plant.calendar
    wait = plant.shelf.terms[product].release_days
    daily = range(calendar.start_day + 1, calendar.start_day + wait + 1)
    return [*daily, *(end + wait for _, end in calendar.counts(schedule_weeks))]


def _follow(plant: Plant, product: str, schedule_weeks: int, batches: list[_Batch], used: Grid) -> Flow:
    ends = set(count_ends(plant, product, schedule_weeks))
    due = plant.demand.classes[product].daily.sum(axis=0).tolist()
    flow = Flow(used, np.zeros_like(used), np.zeros(7 * schedule_weeks), np.zeros(max(ends)), [])
    waiting = 0.0
    for day in range(plant.calendar.start_day, max(ends)):
        if day < len(used):
            waiting += due[day]
            if used[day]:
                flow.missing[day] = _draw(batches, day, float(used[day]), flow.draws)
        if day + 1 in ends:
            released = [batch for batch in batches if batch.ships_from <= day]
            for batch in released:
                shipped = min(batch.left, waiting)
                waiting -= shipped
                batch.left -= shipped
                if batch.last_day <= day:
                    flow.wasted[day] += batch.left
                    batch.left = 0.0
            batches = [batch for batch in batches if batch.left]
        if day < len(flow.kept):
            there = (batch for batch in batches if batch.there_from <= day < max(batch.last_day, batch.ships_from))
            flow.kept[day] = sum(batch.left for batch in there)
    return flow


def _draw(batches: Sequence[_Batch], day: int, wanted: float, draws: list[Draw]) -> float:
    """Returns what is still missing."""
    for batch in batches:
        if wanted and batch.left and batch.usable_from <= day <= batch.last_day:
            taken = min(batch.left, wanted)
            batch.left -= taken
            wanted -= taken
            draws.append(Draw(day, batch.origin, batch.there_from, taken))
    return wanted


def short_days(flow: Flow) -> list[int]:
    """The days on which more is used than there is."""
    days: list[int] = np.flatnonzero(flow.missing > USE_OVERRUN * flow.used + USE_CRUMB).tolist()
    return days


def tanks_filled(plant: Plant, flows: Mapping[str, Flow]) -> dict[str, Grid]:
    """By group of tanks that any product uses: how many are filled at the end of each scheduled day."""
    filled: dict[str, Grid] = {}
    for product, tanks in plant.semi_finished.tanks_of.items():
        filled[tanks] = filled.get(tanks, 0) + plant.semi_finished.tanks_filled(product, flows[product].kept)
    return filled


def tanks_allowed(plant: Plant, schedule_weeks: int) -> dict[str, Grid]:
    """By group and scheduled day: its count, or what stock and receipts fill by themselves if that is more."""
    anyway = tanks_filled(plant, follow_all(plant, schedule_weeks, {}, {}))
    return {tanks: np.maximum(filled, plant.semi_finished.tanks[tanks].count) for tanks, filled in anyway.items()}


def overfills(plant: Plant, schedule_weeks: int, flows: Mapping[str, Flow]) -> list[Overfill]:
    """The earliest first."""
    filled = tanks_filled(plant, flows)
    if all((daily <= plant.semi_finished.tanks[tanks].count).all() for tanks, daily in filled.items()):
        return []
    return sorted(
        Overfill(day, tanks, int(filled[tanks][day]))
        for tanks, allowed in tanks_allowed(plant, schedule_weeks).items()
        for day in np.flatnonzero(filled[tanks] > allowed).tolist()
    )


def check_semi_finished(tally: Tally, schedule_weeks: int) -> dict[str, Flow]:
    """Adds a fault for each product's first shortage and each group's first overfill. Returns the flows."""
    plant = tally.plant
    if not plant.semi_finished.followed:
        return {}
    produced = dict(zip(tally.row, tally.produced, strict=True))
    flows = follow_all(plant, schedule_weeks, produced, dict(zip(tally.row, tally.purchased, strict=True)))
    for product, flow in flows.items():
        for day in short_days(flow)[:1]:
            tally.faults.append(
                say(
                    "%(used)s of %(product)s is needed on %(day)s, and only %(there)s is ready",
                    used=tidy(flow.used[day]),
                    product=product,
                    day=plant.calendar.date_of(day).isoformat(),
                    there=tidy(flow.used[day] - flow.missing[day]),
                )
            )
    firsts = {overfill.tanks: overfill for overfill in reversed(overfills(plant, schedule_weeks, flows))}
    for day, tanks, filled in sorted(firsts.values()):
        tally.faults.append(
            say(
                "%(filled)s tanks of %(tanks)s are filled at the end of %(day)s, and there are %(count)s",
                filled=filled,
                tanks=tanks,
                day=plant.calendar.date_of(day).isoformat(),
                count=plant.semi_finished.tanks[tanks].count,
            )
        )
    return flows
