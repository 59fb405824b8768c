"""Errors that lie between values, rows or tables."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from itertools import pairwise

from lotline.model.calendar import clock_time
from lotline.model.messages import say
from lotline.model.periods import Dates
from lotline.model.plant import Plant
from lotline.model.records import WEEKDAYS, dates_of
from lotline.tables import limits
from lotline.tables.checks.levels import recipe_levels
from lotline.tables.checks.recipe_units import recipe_units
from lotline.tables.checks.values import FIRST_ROW
from lotline.tables.declaration import TABLES
from lotline.tables.faults import Fault

_DAY, _WEEK = 24 * 60, 7 * 24 * 60  # minutes


def broken_rules(plant: Plant, unsound: Collection[str | None] = ()) -> list[Fault]:
    """`unsound` names the tables that hold bad values, from which nothing can be concluded."""
    faults = list(_too_large(plant))
    for name in ("downtime", "overtime", "bans", "resource_outages"):
        if name not in unsound:
            faults += _backward_spans(plant, name)
    for name in ("shifts", "optional_shifts"):
        if name not in unsound:
            faults += _overlapping_shifts(plant, name)
    for name in ("shifts", "resources", "subcontracts"):
        if name not in unsound:
            faults += _backward_dates(plant, name)
    if "recipes" not in unsound:
        faults += recipe_levels(plant)
        faults += recipe_units(plant)
    if "products" not in unsound:
        faults += _never_shippable(plant)
    if "resources" not in unsound:
        faults += _half_timed_resources(plant)
        faults += _overlapping_shifts(plant, "resources")
        faults += _overlapping_counts(plant)
    if "events" not in unsound:
        faults += backward_events(plant)
    if "tanks" not in unsound:
        faults += _unknown_tanks(plant)
    if "subcontracts" not in unsound:
        faults += _order_limits(plant)
    if "routings" not in unsound:
        faults += _unrouted_pins(plant)
    return faults


def _too_large(plant: Plant) -> Iterator[Fault]:
    for name in TABLES:
        limit = limits.MAX_PLANT.get(name, limits.MAX_ROWS)
        if len(getattr(plant, name)) > limit:
            yield Fault(say("There are more rows than the limit of %(limit)s.", limit=limit), name)
    limit = limits.MAX_PRODUCTS_ON_LINE
    for line, count in Counter(row.line for row in plant.routings).items():
        if count > limit:
            cause = say("Line %(line)s has more products than the limit of %(limit)s.", line=line, limit=limit)
            yield Fault(cause, "routings", column="line")


def _backward_spans(plant: Plant, name: str) -> Iterator[Fault]:
    for number, row in enumerate(getattr(plant, name), FIRST_ROW):
        if row.end <= row.start:
            cause = say("The end is not after the start. For a whole day, end at 00:00 on the next.")
            yield Fault(cause, name, number, "end")


def backward_events(plant: Plant) -> Iterator[Fault]:
    """An event's end is its last day, so it may be the day of its start."""
    for number, row in enumerate(plant.events, FIRST_ROW):
        if row.end < row.start:
            yield Fault(say("The last day is before the first."), "events", number, "end")


def _overlapping_shifts(plant: Plant, name: str) -> Iterator[Fault]:
    spans = defaultdict(list)
    for number, row in enumerate(getattr(plant, name), FIRST_ROW):
        if not (row.weekday and row.start and row.end):  # a resource's row for all other times
            continue
        start, end = (int(clock_time(text).total_seconds()) // 60 for text in (row.start, row.end))
        begin = _DAY * WEEKDAYS.index(row.weekday) + start
        spans[row[0]].append((begin, begin + ((end - start) % _DAY or _DAY), number, row))
    for own in spans.values():
        clashes = {}
        # Rows that share any day share the later one's first day.
        for day in sorted({dates_of(row).first_day or date.min for *_, row in own}):
            rows = sorted((span for span in own if dates_of(span[3]).covers(day)), key=lambda span: span[:3])
            next_week = [(span[0] + _WEEK, *span[1:]) for span in rows[:1]]  # Sunday's night may reach into Monday
            for (_, end, _, earlier), (begin, _, number, _) in pairwise([*rows, *next_week]):
                if begin < end:
                    clashes[number] = earlier
        for number, earlier in clashes.items():
            other = f"{earlier.weekday} {earlier.start}–{earlier.end}"
            if name == "resources":
                cause = say("The time overlaps %(other)s of %(resource)s.", other=other, resource=earlier.resource)
            else:
                cause = say("The shift overlaps %(other)s on line %(line)s.", other=other, line=earlier.line)
            yield Fault(cause, name, number, "start")


def _overlapping_counts(plant: Plant) -> Iterator[Fault]:
    """Of the rows with no times. Two with the same first day are duplicates, and reported as such."""
    earlier: dict[str, list[Dates]] = defaultdict(list)
    for number, row in enumerate(plant.resources, FIRST_ROW):
        if row.weekday:
            continue
        dates = dates_of(row)
        if any(dates.shared_with(other) and other.first_day != dates.first_day for other in earlier[row.resource]):
            cause = say("%(resource)s has another count on some of these days.", resource=row.resource)
            yield Fault(cause, "resources", number, "first_day")
        earlier[row.resource].append(dates)


def _backward_dates(plant: Plant, name: str) -> Iterator[Fault]:
    for number, row in enumerate(getattr(plant, name), FIRST_ROW):
        if row.first_day and row.last_day and row.last_day < row.first_day:
            yield Fault(say("The last day is before the first."), name, number, "last_day")


def _half_timed_resources(plant: Plant) -> Iterator[Fault]:
    for number, row in enumerate(plant.resources, FIRST_ROW):
        blank = [name for name in ("weekday", "start", "end") if not getattr(row, name)]
        if 0 < len(blank) < 3:
            yield Fault(say("Give a weekday, a start and an end, or none of them."), "resources", number, blank[0])


def _unknown_tanks(plant: Plant) -> Iterator[Fault]:
    known = {row.tanks for row in plant.tanks}
    for number, row in enumerate(plant.products, FIRST_ROW):
        if row.tanks and row.tanks not in known:
            cause = say("Unknown tank group “%(code)s”. Add it to the tanks table first.", code=row.tanks)
            yield Fault(cause, "products", number, "tanks")


def _never_shippable(plant: Plant) -> Iterator[Fault]:
    for number, row in enumerate(plant.products, FIRST_ROW):
        needed = (row.release_days or 0) + (row.min_days_left or 0)
        if row.shelf_life_days is not None and row.shelf_life_days < needed:
            cause = say(
                "Nothing could ever ship: the release days and the least days left come to %(days)s, "
                "which is more than the shelf life.",
                days=needed,
            )
            yield Fault(cause, "products", number, "shelf_life_days")


def _order_limits(plant: Plant) -> Iterator[Fault]:
    for number, row in enumerate(plant.subcontracts, FIRST_ROW):
        if row.max_order and (row.min_order or 0) > row.max_order:
            yield Fault(say("The minimum order is above the maximum."), "subcontracts", number, "min_order")


def _unrouted_pins(plant: Plant) -> Iterator[Fault]:
    routed = {(row.product, row.line) for row in plant.routings}
    for name in ("pinned_runs", "pinned_quantities"):
        for number, row in enumerate(getattr(plant, name), FIRST_ROW):
            if (row.product, row.line) not in routed:
                cause = say("%(product)s has no routing on line %(line)s.", product=row.product, line=row.line)
                yield Fault(cause, name, number, "line")
