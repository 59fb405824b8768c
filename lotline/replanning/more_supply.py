"""The ways in which a plan could bring more of a product in time: another run, an earlier one, a lot or a purchase."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from lotline.explain.appraisal import Appraisal
from lotline.model.lots import whole_lots
from lotline.model.mixers import mixer_hours
from lotline.model.plan import Lot, Plan, Purchase, Run
from lotline.model.plant import Plant
from lotline.model.sourcing import Route
from lotline.replanning import extra_hours
from lotline.replanning.edits import rearranged, slots_of
from lotline.replanning.extra_hours import Stretch, covering
from lotline.replanning.feeding import fed
from lotline.replanning.make_room import Refused, Slot, run_hours


class Need(NamedTuple):
    """One unbroken spell in which a product's demand waits."""

    product: str
    counts: slice
    days: list[int]  # at whose end each count is taken
    units: list[float]  # that wait at each


class SupplyChange(NamedTuple):
    source: str  # a line, or a supplier
    quantity: float
    stretches: Sequence[Stretch] = ()
    place: int | None = None  # among the line's runs: of the new run, or of the one that is pulled forward
    pulls: bool = False
    week: int = 0  # of a lot, or of a purchase's arrival
    buys: bool = False
    in_place_of_later: bool = False  # later supply shrinks by as much
    mixer: str = ""  # the line of the `stretches`, where that is not the source but makes its bulk

    @property
    def kind(self) -> str:
        if self.stretches:
            return "shift" if self.stretches[0].shift else "overtime"
        return "purchase" if self.buys else "run"

    def apply(self, before: Appraisal, need: Need, reason: str) -> tuple[Appraisal, str]:
        """The changed plan, and the day or week of the new supply. Raises `Refused` where it does not fit."""
        plant, plan = extra_hours.opened(
            before.plant, before.plan.without_proof(), self.mixer or self.source, self.stretches, reason
        )
        lines = {} if self.place is None else {self.source: slots_of(plant, plan, self.source)}
        if self.mixer and self.stretches[0].begin < plant.calendar.day_hours[7 * plan.schedule_weeks]:
            lines[self.mixer] = slots_of(plant, plan, self.mixer)
        if self.in_place_of_later:
            plan = _with_less_later(plant, plan, lines, need, self)
        labels, when = plant.calendar.week_labels, ""
        if self.buys:
            when = labels[self.week - plant.sourcing.deals[need.product][self.source].lead_weeks]
            order = Purchase(need.product, self.source, when, labels[self.week], self.quantity)
            plan = plan.replace(purchases=_with_more(plan.purchases, order))
        elif self.place is None:
            when = labels[self.week]
            plan = plan.replace(lots=_with_more(plan.lots, Lot(need.product, self.source, when, self.quantity)))
        else:
            self._put_in(plant, lines[self.source], need)
        if not lines:
            plan, _, losses = fed(plant, before.plan, plan, None, need.product)
            if losses:
                raise Refused(losses[0])
            return Appraisal(plant, plan), when
        lines = {line: [slot for slot in own if slot.run.quantity] for line, own in lines.items()}
        edited = rearranged(plant, plan, lines, None, was=before.plan, may_cut=False)
        if edited.run:
            when = edited.run.start.astimezone(plant.calendar.zone).date().isoformat()
        return Appraisal(edited.plant, edited.plan, edited.evaluation), when

    def first_day(self, before: Appraisal, need: Need) -> int:
        """On which its run would begin."""
        assert self.place is not None
        calendar = before.plant.calendar
        slots = slots_of(before.plant, before.plan, self.source)
        self._put_in(before.plant, slots, need)
        hour = calendar.open[self.source].begin_at(max(0.0, slots[self.place].begin))
        return bisect_right(calendar.day_hours.tolist(), hour) - 1

    def _put_in(self, plant: Plant, slots: list[Slot], need: Need) -> None:
        assert self.place is not None
        begin = _latest_begin(plant, plant.sourcing.routes[need.product][self.source], self.source, need, self.quantity)
        if self.pulls:
            slots[self.place] = Slot(slots[self.place].run, min(begin, slots[self.place].begin), True)
            return
        run = Run(self.source, need.product, plant.calendar.start, plant.calendar.start, self.quantity)
        for following in slots[self.place : self.place + 1]:
            changeover = _changeover(plant, self.source, need.product, following.run.product)
            begin = min(begin, following.begin - changeover - run_hours(plant, run))
        slots.insert(self.place, Slot(run, begin, True))


def changes_for(before: Appraisal, need: Need) -> Iterator[SupplyChange]:
    """All that are worth trying. Many will be refused, or will not pay."""
    for change in _own_changes(before, need):
        yield change
        if not (change.stretches or change.buys):
            yield from _with_more_mixing(before, need, change)


def _with_more_mixing(before: Appraisal, need: Need, change: SupplyChange) -> Iterator[SupplyChange]:
    """The same change, with extra hours on a mixer for its bulk."""
    plant = before.plant
    calendar = plant.calendar
    bulks = plant.semi_finished.within(need.product)
    for line, each in mixer_hours(plant, need.product).items():
        routes = [plant.sourcing.routes[bulk][line] for bulk in bulks if line in plant.sourcing.routes[bulk]]
        terms = [plant.shelf.terms[route.product] for route in routes]
        if change.place is None:
            week = change.week - math.ceil(max(row.release_days for row in terms) / 7)
            first, due, last = 7 * week, 7 * week + 7, 7 * week + 7
            hours = each * change.quantity
        else:
            wait = max(1, *(row.release_days for row in terms))
            begins = change.first_day(before, need)
            first = begins - min(row.life - row.days_left for row in terms)
            due = begins - wait + 1
            last = min(need.days[-1] - wait + 1, 7 * before.plan.schedule_weeks)
            hours = sum(
                _rounded_up(plant, route.product, max(route.min_lot, bulks[route.product] * change.quantity))
                / route.rate
                for route in routes
            )
        hours += sum(route.setup_hours for route in routes)
        opens, by, closes = calendar.day_hours[[max(day, 0) for day in (first, due, last)]].tolist()
        for stretches in (extra_hours.optional_shifts(plant, line), extra_hours.overtime(plant, line)):
            chosen = covering([row for row in stretches if opens <= row.begin and row.end <= closes], hours, by)
            share = min(1.0, sum(row.hours for row in chosen) / hours)
            quantity = change.quantity - _rounded_up(plant, need.product, (1 - share) * change.quantity)
            if chosen and quantity > 0:
                yield change._replace(
                    stretches=chosen, mixer=line, quantity=change.quantity if change.pulls else quantity
                )


def _own_changes(before: Appraisal, need: Need) -> Iterator[SupplyChange]:
    plant, plan = before.plant, before.plan
    scheduled = 7 * plan.schedule_weeks
    for line, route in plant.sourcing.routes[need.product].items():
        for stretches in ([], extra_hours.optional_shifts(plant, line), extra_hours.overtime(plant, line)):
            if need.days[0] < scheduled:
                within = [row for row in stretches if row.end <= plant.calendar.day_hours[scheduled]]
                yield from _both_ways(_runs(plant, plan, route, line, need, within))
                yield from _pulls(plant, plan, route, line, need, within)
            if need.days[-1] >= scheduled:
                yield from _both_ways(_lots(before, route, line, need, stretches))
    yield from _both_ways(_purchases(plant, need))


def _both_ways(changes: Iterator[SupplyChange]) -> Iterator[SupplyChange]:
    for change in changes:
        yield from (change, change._replace(in_place_of_later=True))


def _runs(
    plant: Plant, plan: Plan, route: Route, line: str, need: Need, stretches: Sequence[Stretch]
) -> Iterator[SupplyChange]:
    """At the last place that is in time, at the next, and where it takes the fewest hours."""
    slots, product = slots_of(plant, plan, line), need.product
    hours, most = plant.calendar.open[line], _rounded_up(plant, product, max(need.units))
    products = [plant.line[line].current_product, *(slot.run.product for slot in slots)]
    free_at, latest = _packed(plant, line, slots), _latest_begin(plant, route, line, need, most)
    end = hours.position(float(plant.calendar.day_hours[7 * plan.schedule_weeks]))

    def quantity(place: int) -> float:
        carries_on = product in products[place : place + 2]
        return most if carries_on else max(most, _rounded_up(plant, product, route.min_lot))

    def ready(place: int) -> float:
        return free_at[place] + _changeover(plant, line, products[place], product)

    def lacking(place: int) -> float:
        """Hours without which it would delay the next run."""
        done = ready(place) + quantity(place) / route.rate
        if place == len(slots):
            return done - end
        return done + _changeover(plant, line, product, products[place + 1]) - slots[place].begin

    places = range(bool(slots and slots[0].run.fixed == "running"), len(slots) + 1)
    in_time = [place for place in places if ready(place) <= latest]
    cheapest = sorted(in_time, key=lambda place: (round(lacking(place), 3), -place))[:2]
    for place in sorted({*in_time[-1:], *places[len(in_time) :][:1], *cheapest}):
        if not stretches:
            yield SupplyChange(line, quantity(place), place=place)
            continue
        by = hours.begin_at(slots[place].begin) if place < len(slots) else math.inf
        by = min(by, float(plant.calendar.day_hours[need.days[0] + 1]))
        for wanted in {lacking(place), max(lacking(place), ready(place) - latest)}:
            if chosen := covering(stretches, wanted, by) if wanted > 0 else []:
                missing = max(0.0, lacking(place) - sum(row.hours for row in chosen))
                if (fits := quantity(place) - _rounded_up(plant, product, missing * route.rate)) > 0:
                    yield SupplyChange(line, fits, chosen, place)


def _pulls(
    plant: Plant, plan: Plan, route: Route, line: str, need: Need, stretches: Sequence[Stretch]
) -> Iterator[SupplyChange]:
    """The run that would end the shortage, and all before it, go sooner."""
    slots, hours, day_hours = slots_of(plant, plan, line), plant.calendar.open[line], plant.calendar.day_hours
    deadline = float(day_hours[need.days[0] + 1])
    for place, slot in enumerate(slots):
        ends = slot.begin + run_hours(plant, slot.run)
        if slot.run.product == need.product and not slot.anchored and ends > hours.position(deadline):
            ready = _packed(plant, line, slots)[place]
            before = slots[place - 1].run.product if place else plant.line[line].current_product
            ready += _changeover(plant, line, before, need.product)
            wanted = ready - _latest_begin(plant, route, line, need, slot.run.quantity)
            earlier = [row for row in stretches if row.begin < hours.begin_at(slot.begin)]
            chosen = covering(earlier, wanted, deadline) if wanted > 0 else []
            if chosen or not stretches:
                yield SupplyChange(line, slot.run.quantity, chosen, place, pulls=True)
            return


def _lots(
    before: Appraisal, route: Route, line: str, need: Need, stretches: Sequence[Stretch]
) -> Iterator[SupplyChange]:
    """In the first week without clock times in which demand waits."""
    plant, plan, calendar = before.plant, before.plan, before.plant.calendar
    week = max(need.days[0] // 7, plan.schedule_weeks)
    label, (opens, closes) = calendar.week_labels[week], calendar.day_hours[[7 * week, 7 * week + 7]]
    is_made = any(lot[:3] == (need.product, line, label) for lot in plan.lots)
    most = max(units for day, units in zip(need.days, need.units, strict=True) if day >= 7 * week)
    quantity = _rounded_up(plant, need.product, max(most, 0 if is_made else route.min_lot))
    use = next(row for row in before.evaluation.utilization if row[:2] == (line, label))
    free = use.open_hours - use.run_hours - use.changeover_hours - (0 if is_made else route.setup_hours)
    lacking = quantity / route.rate - free
    chosen = covering([row for row in stretches if opens <= row.begin and row.end <= closes], lacking, closes)
    missing = max(0.0, lacking - sum(row.hours for row in chosen))
    staffed = _staffed_hours(plant, plan, route, week, chosen) - (0 if is_made else route.setup_hours)
    missing = max(missing, quantity / route.rate - staffed)
    fits = quantity - _rounded_up(plant, need.product, missing * route.rate)
    if fits > 0 and (lacking > 0 and chosen if stretches else True):
        yield SupplyChange(line, fits, chosen, week=week)


def _staffed_hours(plant: Plant, plan: Plan, route: Route, week: int, stretches: Sequence[Stretch]) -> float:
    """For how much longer the week has the crews and tools that the route needs, were those stretches opened."""
    needs = plant.resource_supply.needs_of(route.line, route.product)
    if not needs:
        return math.inf
    supply = extra_hours.opened(plant, plan, route.line, stretches, "")[0].resource_supply
    used = supply.weekly_use(plan.lots)
    return min((supply.weekly_hours(name)[week] - used[name][week]) / amount for name, amount in needs.items())


def _purchases(plant: Plant, need: Need) -> Iterator[SupplyChange]:
    for supplier, deal in plant.sourcing.deals[need.product].items():
        if (week := max(need.days[0] // 7, deal.lead_weeks)) <= need.days[-1] // 7:
            quantity = _rounded_up(plant, need.product, max(*need.units, deal.min_order))
            yield SupplyChange(supplier, quantity, week=week, buys=True)


def _with_less_later(plant: Plant, plan: Plan, lines: dict[str, list[Slot]], need: Need, change: SupplyChange) -> Plan:
    """Takes the change's quantity off the runs, and then the lots, that end after the shortage. Adds to `lines`."""
    calendar, routes, rest = plant.calendar, plant.sourcing.routes[need.product], change.quantity

    def cut(quantity: float, line: str) -> float:
        least = _rounded_up(plant, need.product, routes[line].min_lot)
        return quantity if quantity <= rest else max(0.0, min(rest, quantity - least))

    over = calendar.day_hours[need.days[-1] + 1]
    own = (run for run in plan.runs if run.product == need.product and run.fixed in (None, "frozen"))
    for run in sorted(own, key=lambda run: run.start):
        if calendar.hour_of(run.end) > over and (less := cut(run.quantity, run.line)):
            slots = lines.setdefault(run.line, slots_of(plant, plan, run.line))
            next(slot for slot in slots if slot.run == run).run = run._replace(quantity=run.quantity - less)
            rest -= less
    lots = []
    for lot in sorted(plan.lots, key=lambda lot: lot.week):
        is_later = lot.product == need.product and 7 * calendar.week_of(lot.week) > need.days[-1]
        less = cut(lot.quantity, lot.line) if is_later else 0.0
        lots += [lot._replace(quantity=lot.quantity - less)] if less < lot.quantity else []
        rest -= less
    return plan.replace(lots=tuple(lots))


def _with_more(rows: Sequence[Any], more: Lot | Purchase) -> tuple[Any, ...]:
    had = sum(row.quantity for row in rows if row[:-1] == more[:-1])
    return (*(row for row in rows if row[:-1] != more[:-1]), more._replace(quantity=more.quantity + had))


def _latest_begin(plant: Plant, route: Route, line: str, need: Need, quantity: float) -> float:
    """The last position on the line's open hours from which a run keeps ahead of the demand."""
    ends = plant.calendar.open[line].positions(plant.calendar.day_hours[[day + 1 for day in need.days]])
    return float(min(end - min(units, quantity) / route.rate for end, units in zip(ends, need.units, strict=True)))


def _packed(plant: Plant, line: str, slots: Sequence[Slot]) -> list[float]:
    """When the line is free before each run, and after the last, with no idle time but before pins."""
    free_at, before = [0.0], plant.line[line].current_product
    for slot in slots:
        begin = slot.begin if slot.anchored else free_at[-1] + _changeover(plant, line, before, slot.run.product)
        free_at.append(begin + run_hours(plant, slot.run))
        before = slot.run.product
    return free_at


def _changeover(plant: Plant, line: str, source: str | None, target: str | None) -> float:
    return plant.sourcing.changeover(line, source, target).minutes / 60 if target else 0.0


def _rounded_up(plant: Plant, product: str, quantity: float) -> float:
    return whole_lots(quantity, plant.sourcing.terms[product].lot_multiple, up=True)
