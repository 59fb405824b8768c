"""Choosing the optional shifts of the scheduled weeks, line by line: on which days, and whether one more or one less.

Stage 1 knows only a week's hours, and mean changeovers. Here each change is tried on the line's real runs, with a
short search to make use of it, and kept only where the plan then costs less.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lotline.model.calendar import OfferedShift
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.tolerances import PLANNED_WEEK_OVERRUN
from lotline.solving.budget import Budget, Meter
from lotline.solving.free_shifts import free_shifts, under_fixed_runs
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.parts import with_schedules
from lotline.solving.schedule.staffing import overdrawing_lines
from lotline.solving.schedule.track import Block, scheduled_weeks

STEP_SECONDS = 3e-3  # nominal, to lay a line out anew and cost it
SEARCH_SECONDS = 2e-3  # for each of a line's products, after a change
HOT = 0.12  # in the line's large costs
TRIFLE = 1e-6  # of the line's cost


class ShiftChange(NamedTuple):
    hope: float  # about the most that it could save
    opens: OfferedShift | None
    closes: OfferedShift | None


def shifts_to_choose(plant: Plant, lines: Sequence[str], previous: Plan | None) -> dict[str, list[OfferedShift]]:
    end = plant.calendar.day_hours[7 * scheduled_weeks(plant)]
    free = (shift for shift in free_shifts(plant, lines, previous) if shift.begin < end)
    by_line = groupby(free, key=lambda shift: shift.line)
    return {line: list(shifts) for line, shifts in by_line if plant.sourcing.products_on[line]}


def choose_shifts(
    plant: Plant, plan: Plan, lines: Sequence[str], budget: Budget, previous: Plan | None, search: bool
) -> Plan:
    """`plan` is scheduled. Even with no time left, a shift in which nothing runs is closed."""
    meter, held = Meter(budget), under_fixed_runs(plant, plan)
    choices = {
        line: free
        for line, shifts in shifts_to_choose(plant, lines, previous).items()
        if (free := [shift for shift in shifts if shift not in held])
    }
    # A line that has shifts already is short of hours, so it has the most to gain.
    weights = {line: 1 + len(plant.under(plan).calendar.opened[line]) ** 0.5 for line in choices}
    order = sorted(choices, key=weights.__getitem__)
    for n, line in enumerate(order):
        if not meter.left():
            break
        until = meter.spent() + meter.left() * min(1, 2 * weights[line] / sum(map(weights.__getitem__, order[n:])))
        tuner = _Tuner(Group(plant.under(plan), plan, [line], previous), choices[line], previous, meter, search)
        if tuner.improve(until):
            group = tuner.group
            plan = with_schedules(group.plant, plan, [group]).replace(extra_shifts=group.plant.calendar.extra_shifts())
    return _without_idle(plant, plan, [shift for shifts in choices.values() for shift in shifts])


def _without_idle(plant: Plant, plan: Plan, free: list[OfferedShift]) -> Plan:
    plant = plant.under(plan)
    for line, shifts in groupby(free, key=lambda shift: shift.line):
        hours, hour_of = plant.calendar.open[line], plant.calendar.hour_of
        busy = [(hour_of(run.changeover_start or run.start), hour_of(run.end)) for run in plan.runs if run.line == line]
        for shift in sorted(set(shifts) & set(plant.calendar.opened[line])):
            worked = sum(max(0.0, hours.between(max(begin, shift.begin), min(end, shift.end))) for begin, end in busy)
            if worked < 1e-9 and _later_lots_fit(closed := _changed(plant, ShiftChange(0, None, shift)), plan, line):
                # Its start and end also cut slots, in each of which another line may hold the same crew.
                plant = plant if overdrawing_lines(closed, plan) else closed
    return plan.replace(extra_shifts=plant.calendar.extra_shifts())


def _changed(plant: Plant, change: ShiftChange) -> Plant:
    calendar = plant.calendar
    opens, closes = (shift and calendar.extra_shift(shift) for shift in (change.opens, change.closes))
    return plant.with_shifts(shift for shift in (*calendar.extra_shifts(), opens) if shift and shift != closes)


def _later_lots_fit(plant: Plant, plan: Plan, line: str) -> bool:
    """The week after the schedule may count on the hours of its last Sunday night."""
    calendar, week = plant.calendar, scheduled_weeks(plant)
    if week == calendar.weeks:
        return True
    lots = [lot for lot in plan.lots if lot.line == line and lot.week == calendar.week_labels[week]]
    supply = plant.resource_supply
    used = supply.weekly_use(lot for lot in plan.lots if supply.scarce and lot.week == calendar.week_labels[week])
    if any(used[name][week] > supply.weekly_hours(name)[week] + PLANNED_WEEK_OVERRUN for name in supply.scarce):
        return False
    routes = [plant.sourcing.routes[lot.product][line] for lot in lots]
    load = sum(route.setup_hours + lot.quantity / route.rate for lot, route in zip(lots, routes, strict=True))
    return load <= calendar.open[line].between(*calendar.day_hours[[7 * week, 7 * week + 7]]) + PLANNED_WEEK_OVERRUN


class _Tuner:
    def __init__(
        self, group: Group, free: list[OfferedShift], previous: Plan | None, meter: Meter, search: bool
    ) -> None:
        self.group, self._previous, self._meter, self._search = group, previous, meter, search
        [self._line] = group.tracks
        begins, ends = np.array([(shift.begin, shift.end) for shift in free]).reshape(-1, 2).T
        self._hours = dict(zip(free, group.plant.calendar.hours_added(self._line, begins, ends).tolist(), strict=True))
        meter.charge(3 * STEP_SECONDS)

    def improve(self, until: float) -> bool:
        """Try the most hopeful change next, each once. Returns whether anything was gained."""
        opening, tried = self._cost(self.group), set[tuple[OfferedShift | None, ...]]()
        while self._meter.spent() < until:
            changes = [change for change in self._changes() if change.hope > 0 and change[1:] not in tried]
            if not changes:
                break
            if not tried:  # or what any search would have found is credited to the first change
                self._searched(self.group)
            change = max(changes, key=lambda change: change.hope)
            tried.add(change[1:])
            if (trial := self._laid_out(change)) and self._cost(self._searched(trial)) < self._cost(self.group) * (
                1 - TRIFLE
            ):
                self.group = trial
        return self._cost(self.group) < opening

    def _changes(self) -> Iterator[ShiftChange]:
        """For each week: its best shift to open, its best to close, and both at once."""
        calendar, worth = self.group.plant.calendar, self._worth()
        opened = set(calendar.opened[self._line])
        for _, week in groupby(
            self._hours, key=lambda shift: np.searchsorted(calendar.day_hours[::7], shift.begin, "right")
        ):
            shifts = list(week)
            closed = [shift for shift in shifts if shift not in opened and self._hours[shift]]
            best = max(closed, key=lambda shift: worth[shift] - shift.cost, default=None)
            worst = min((s for s in reversed(shifts) if s in opened), key=lambda s: worth[s] - s.cost, default=None)
            if best:
                yield ShiftChange(worth[best] - best.cost, best, None)
            if worst:
                yield ShiftChange(max(worst.cost - worth[worst], 0.2 * worst.cost, TRIFLE), None, worst)
            if best and worst:
                yield ShiftChange(worth[best] - best.cost - worth[worst] + worst.cost, best, worst)

    def _worth(self) -> dict[OfferedShift, float]:
        """About what each shift's hours would save: by more of one product, and by having all later runs sooner."""
        group, stock, track = self.group, self.group.stock, self.group.tracks[self._line]
        self._meter.charge(STEP_SECONDS)
        rows, made = [stock.row[product] for product in track.products], stock.made(group.schedule)
        rates, premiums = np.array([(route.rate, route.premium) for route in track.routes.values()]).T
        spare = group.components.room - group.components.used(group.schedule)
        ends, edges = group.plant.calendar.day_hours[[end for _, end in stock.counts]], stock.edges(track)
        trials, added = [], []
        for shift, hours in self._hours.items():
            count = min(int(np.searchsorted(ends, (shift.begin + shift.end) / 2)), stock.scheduled - 1)
            day = stock.counts[count][1] - 1
            most = [
                min(
                    (spare[n, day:].min() / each for n, each in group.components.uses.get(product, {}).items()),
                    default=np.inf,
                )
                for product in track.products
            ]
            more, sooner = made[rows], made[rows]
            added.append(np.minimum(rates * hours, most))
            more[:, count] += added[-1]
            moved = [edge + round(3600 * hours) * (n > count) for n, edge in enumerate(edges)]
            for block in group.schedule[self._line]:
                sooner[track.products.index(block.product), : stock.scheduled] += track.output(
                    block, moved
                ) - track.output(block, edges)
            trials += [more, sooner]
        costs = stock.costs(np.concatenate([made[rows], *trials]), rows * (1 + len(trials))).reshape(-1, len(rows))
        savings = costs[0] - costs[1:]
        by_product = np.maximum(savings[::2] - premiums * added, 0).max(axis=1)
        return dict(zip(self._hours, (by_product + np.maximum(savings[1::2], 0).sum(axis=1)).tolist(), strict=True))

    def _laid_out(self, change: ShiftChange) -> Group | None:
        """The cheapest of a few ways to put the line's runs on its new hours; None where each breaks a rule."""
        plant, old, line = _changed(self.group.plant, change), self.group.schedule[self._line], self._line
        if not _later_lots_fit(plant, self.group.plan, line):
            return None
        by_clock = self.group.tracks[line].runs_of(old)
        lost = round(3600 * self._hours[change.closes]) if change.closes else 0
        options = []
        for sooner in (None, 0, lost) if lost else (None, 0):
            self._meter.charge(STEP_SECONDS)
            trial = self.group.on_other_hours(plant, self._previous)
            wanted = trial.tracks[line].blocks_of(by_clock)
            if sooner is not None:  # at the same open hour, and so at another time of day
                wanted = [
                    now if now.fixed else now._replace(start=max(0, was.start - sooner))
                    for now, was in zip(wanted, old, strict=True)
                ]
            trial.lay_out(line, wanted, self._previous)
            if _settled(trial.schedule[line]) >= _settled(old) and trial.fits(self.group):
                options.append(trial)
        return min(options, key=self._cost, default=None)

    def _searched(self, group: Group) -> Group:
        if self._search:
            from lotline.solving.schedule.search.driver import search_briefly  # Numba takes a while to load

            self._meter.charge(STEP_SECONDS)
            search_briefly(group, self._meter, SEARCH_SECONDS * (2 + len(group.tracks[self._line].products)), HOT)
        return group

    def _cost(self, group: Group) -> float:
        return group.cost(group.schedule) + sum(shift.cost for shift in group.plant.calendar.opened[self._line])


def _settled(blocks: Sequence[Block]) -> int:
    return sum(block.lots for block in blocks if not block.free)
