"""The simulated factory: it works through the runs it is given, and finishes whatever it has begun."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from lotline.evaluate import Evaluation, evaluate
from lotline.model.plan import ExtraShift, Plan, Purchase, Run
from lotline.model.records import CONFIRMED, RULED_OUT, Downtime, Line, Receipt, ShiftDecision
from lotline.replay.outlook import ReplayHorizon
from lotline.solving.schedule.staffing import within_resources

HALF_A_SECOND = 0.5 / 3600  # in hours; moments are kept to the second


class Factory:
    def __init__(self, outlook: ReplayHorizon) -> None:
        self._outlook, self._plant, self._calendar = outlook, outlook.plant, outlook.plant.calendar
        self.begun: dict[str, list[Run]] = {line: [] for line in self._plant.line}
        self.waiting: dict[str, list[Run]] = defaultdict(list)
        self.placed: list[Purchase] = []
        self.shifts: set[ExtraShift] = set()  # optional ones that were worked, or that a run begun counts on
        self._planned_shifts: tuple[ExtraShift, ...] = ()
        self._free_at = dict.fromkeys(self._plant.line, 0.0)
        self._audits: dict[int | None, Evaluation] = {}
        # [product, day]: what is certain to arrive, from receipts, runs begun and orders placed
        self.supply = np.array(list(self._plant.demand.opening_supply.values()))
        self.supply[:, outlook.days.start] -= list(self._plant.on_hand.values())

    def follow(self, plan: Plan, day: int) -> None:
        """Take the plan's runs in place of those not yet begun, and place its orders of this week."""
        self.waiting.clear()
        self._planned_shifts = plan.extra_shifts
        self._calendar = self._plant.with_shifts((*self.shifts, *plan.extra_shifts)).calendar
        for run in sorted(plan.runs, key=lambda run: (run.start, run.end)):
            if run.fixed != "running" and self._calendar.hour_of(run.start) > self._free_at[run.line] - HALF_A_SECOND:
                self.waiting[run.line].append(run)
        if self._plant.resource_needs:
            self._wait_for_staff(max(day // 7 + plan.schedule_weeks, 1))
        ordered = {purchase[:3] for purchase in self.placed}
        for purchase in plan.purchases:
            arrives = max(7 * self._calendar.week_of(purchase.arrival_week), self._outlook.days.start)
            this_week = self._calendar.week_of(purchase.order_week) == day // 7
            if this_week and purchase[:3] not in ordered and day <= arrives < self._calendar.days:
                self.placed.append(purchase)
                self.supply[self._outlook.row[purchase.product], arrives] += purchase.quantity

    def work(self, day: int) -> None:
        for line, queue in self.waiting.items():
            until = float(self._calendar.day_hours[day + 1])
            while queue and (self._begins(queue[0]) < until or self._under_minimum(line)):
                run = queue.pop(0)
                self._begin(run)
                starts = self._calendar.hour_of(run.start)
                if self._plant.line[line].max_runs_per_day and starts >= until:
                    # The next plan could not know that this run counts against its day, so that day is settled now.
                    until = float(self._calendar.day_hours[np.searchsorted(self._calendar.day_hours, starts, "right")])
                    self._free_at[line] = max(self._free_at[line], until)
        self.shifts.update(
            shift
            for shift in self._planned_shifts
            if self._calendar.hour_of(shift.start) < self._settled_until(shift.line, day + 1)
        )

    def decisions(self, day: int) -> tuple[ShiftDecision, ...]:
        """Until a line has finished what it has begun, its optional shifts stay as they are."""
        calendar = self._calendar
        return tuple(
            ShiftDecision(line, shift.start, CONFIRMED if worked else RULED_OUT)
            for line, shifts in calendar.offered.items()
            for shift in shifts
            if shift.begin < self._settled_until(line, day)
            and ((worked := calendar.extra_shift(shift) in self.shifts) or shift.end > calendar.day_hours[day])
        )

    def lines(self) -> tuple[Line, ...]:
        return tuple(
            line._replace(current_product=runs[-1].product) if (runs := self.begun[line.line]) else line
            for line in self._plant.lines
        )

    def busy(self, day: int) -> list[Downtime]:
        """The time in which each line is still taken up with what it has begun."""
        midnight = float(self._calendar.day_hours[day])
        return [
            Downtime(line, self._on_the_clock(midnight), self._on_the_clock(hour), "running")
            for line, hour in self._free_at.items()
            if hour > midnight
        ]

    def receipts(self, day: int) -> tuple[Receipt, ...]:
        """The plant's own, and the orders placed, that have not arrived by the morning of `day`."""
        calendar = self._calendar
        bought = (
            Receipt(product, calendar.date_of(7 * calendar.week_of(arrives)), quantity, supplier, ordered)
            for product, supplier, ordered, arrives, quantity in self.placed
        )
        rows = (*self._plant.receipts, *bought)
        return tuple(row for row in rows if max(calendar.day_of(row.date), self._outlook.days.start) >= day)

    def on_the_floor(self, day: int) -> Iterator[Run]:
        """Each line's last finished run, and those that it has begun since."""
        midnight = self._calendar.moment_of(float(self._calendar.day_hours[day]))
        for runs in self.begun.values():
            yield from runs[max(0, sum(run.end <= midnight for run in runs) - 1) :]

    def audit(self, weeks: int | None = None) -> Evaluation:
        """All that was begun, and all that arrived from subcontractors, checked and costed as one plan.

        `weeks` keeps to the first so many. Ask only once the replay is over.
        """
        if weeks not in self._audits:
            calendar, until = self._calendar, math.inf if weeks is None else self._calendar.day_hours[7 * weeks]
            runs = tuple(run for runs in self.begun.values() for run in runs if self._begins(run) < until)
            arrived = (
                row for row in self.placed if calendar.week_of(row.arrival_week) < (weeks or self._outlook.weeks)
            )
            plan = Plan(calendar.weeks, runs, purchases=tuple(arrived), extra_shifts=tuple(sorted(self.shifts)))
            audit = evaluate(self._outlook.factory_alone, plan)
            paid = tuple(shift for shift in audit.extra_shifts if calendar.hour_of(shift.start) < until)
            self._audits[weeks] = replace(audit, extra_shifts=paid)
        return self._audits[weeks]

    def _wait_for_staff(self, weeks: int) -> None:
        """What has begun keeps its crews and tools to the end of their slots. Other runs get what that leaves."""
        begun = [run._replace(fixed="pinned") for runs in self.begun.values() for run in runs]
        waiting = [run._replace(fixed=None) for runs in self.waiting.values() for run in runs]
        shifts = tuple(sorted({*self.shifts, *self._planned_shifts}))
        plan = Plan(min(weeks, self._calendar.weeks), (*begun, *waiting), extra_shifts=shifts)
        staffed = within_resources(self._outlook.factory_alone, plan)
        if staffed is plan:
            return
        self.waiting.clear()
        for run in staffed.runs:
            if not run.fixed:
                self.waiting[run.line].append(run)

    def _settled_until(self, line: str, day: int) -> float:
        return max(self._free_at[line], float(self._calendar.day_hours[day]))

    def _begins(self, run: Run) -> float:
        return self._calendar.hour_of(run.changeover_start or run.start)

    def _under_minimum(self, line: str) -> bool:
        """Whether the campaign on the line needs the next run to reach its minimum lot."""
        product, made = self.waiting[line][0].product, 0.0
        for run in reversed(self.begun[line]):
            if run.product != product:
                break
            made += run.quantity
        return 0 < made < self._plant.sourcing.routes[product][line].min_lot

    def _begin(self, run: Run) -> None:
        calendar, hours = self._calendar, self._calendar.open[run.line]
        starts, ends = calendar.hour_of(run.start), calendar.hour_of(run.end)
        worked = np.diff(hours.positions(np.clip(calendar.day_hours, starts, ends)))
        if not worked.any():
            worked[np.searchsorted(calendar.day_hours, starts, "right") - 1] = 1
        self.supply[self._outlook.row[run.product]] += run.quantity * worked / worked.sum()
        self.begun[run.line].append(run)
        self._free_at[run.line] = max(self._free_at[run.line], ends)

    def _on_the_clock(self, hour: float) -> datetime:
        return self._calendar.moment_of(hour).astimezone(self._calendar.zone).replace(tzinfo=None)
