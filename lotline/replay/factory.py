"""The simulated factory: it works through the runs it is given, and finishes whatever it has begun.

So it begins only as much of a run as is sure of its bulk and its tanks. The rest waits for the next day.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from lotline.evaluate import Evaluation, evaluate
from lotline.evaluate.result import Grid
from lotline.model.plan import ExtraShift, Plan, Purchase, Run
from lotline.model.records import CONFIRMED, RULED_OUT, Downtime, Line, Order, Receipt, ShiftDecision
from lotline.model.shelf import Batch
from lotline.model.tolerances import LOT_NOISE
from lotline.replay.ledger import BulkDay
from lotline.replay.mixing_room import MixingRoom, Snag
from lotline.replay.outlook import ReplayHorizon
from lotline.solving.schedule.layout import lay_out
from lotline.solving.schedule.roster import Roster
from lotline.solving.schedule.staffing import within_resources
from lotline.solving.schedule.track import Track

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
        self.made = np.zeros_like(self.supply)  # the runs' part of that
        self._sales: list[Order] = []  # out of the tanks
        self._outputs: dict[Run, Grid] = {}
        self._weeks = 1  # up to the end of the schedule

    def follow(self, plan: Plan, day: int) -> None:
        """Take the plan's runs in place of those not yet begun, and place its orders of this week."""
        self.waiting.clear()
        self._outputs.clear()
        self._planned_shifts = plan.extra_shifts
        self._plant = self._outlook.plant.with_shifts((*self.shifts, *plan.extra_shifts))
        self._calendar = self._plant.calendar
        self._weeks = min(max(day // 7 + plan.schedule_weeks, 1), self._calendar.weeks)
        for run in sorted(plan.runs, key=lambda run: (run.start, run.end)):
            if run.fixed != "running" and self._calendar.hour_of(run.start) > self._free_at[run.line] - HALF_A_SECOND:
                self.waiting[run.line].append(run)
        if self._plant.resource_needs:
            self._wait_for_staff()
        ordered = {purchase[:3] for purchase in self.placed}
        for purchase in plan.purchases:
            arrives = max(7 * self._calendar.week_of(purchase.arrival_week), self._outlook.days.start)
            this_week = self._calendar.week_of(purchase.order_week) == day // 7
            if this_week and purchase[:3] not in ordered and day <= arrives < self._calendar.days:
                self.placed.append(purchase)
                self.supply[self._outlook.row[purchase.product], arrives] += purchase.quantity

    def work(self, day: int, stock: Mapping[str, Sequence[Batch]] | None = None) -> None:
        """Begin the day's runs. `stock` has the morning's batches of what is semi-finished or stands in tanks."""
        if stock:
            self._wait_for_bulk(day, MixingRoom(self._plant, day, stock, self.supply - self.made))
        for line, queue in self.waiting.items():
            due, until = self._due(line, day)
            for run in due:
                self._begin(run)
            del queue[: len(due)]
            if until > self._calendar.day_hours[day + 1]:
                self._free_at[line] = max(self._free_at[line], until)
        self.shifts.update(
            shift
            for shift in self._planned_shifts
            if self._calendar.hour_of(shift.start) < self._settled_until(shift.line, day + 1)
        )

    def use_of(self, made: Grid) -> Grid:
        """[product, day]: the semi-finished products that go into what is `made`."""
        used = np.zeros_like(made)
        for bulk, users in self._plant.semi_finished.users.items():
            for user, each in users.items():
                used[self._outlook.row[bulk]] += each * made[self._outlook.row[user]]
        return used

    def bulk_on(self, day: int) -> BulkDay | None:
        """Customers get only the bulk that no run needs, be it begun or planned. None where the plant has no bulk."""
        semi = self._plant.semi_finished
        if not semi.products:
            return None
        used = self.use_of(self.made)
        planned = self._output_of(run for runs in self.waiting.values() for run in runs)
        needed = (used + self.use_of(planned))[:, day + 1 :]
        coming = (self.supply + planned)[:, day + 1 :]
        ahead_of_supply = (np.cumsum(needed - coming, axis=1) + coming).max(axis=1, initial=0)
        kept = np.maximum(ahead_of_supply, used[:, day + 1 :].sum(axis=1))
        is_bulk = [product in semi for product in self._plant.product]
        return BulkDay(self.made[:, day] * is_bulk, used[:, day], kept)

    def note_sales(self, day: int, shipped: Grid) -> None:
        """For the audit, which must know what has left the tanks."""
        for product in self._plant.semi_finished.followed:
            if (units := float(shipped[self._outlook.row[product]])) > 0:
                buyer = self._plant.customers[0].customer
                self._sales.append(Order(f"{product} {day}", buyer, product, units, self._calendar.date_of(day)))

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
            plant = self._outlook.factory_alone
            if self._sales:
                plant = plant.replace(orders=tuple(self._sales)).with_settings(review="day")
            audit = evaluate(plant, plan)
            paid = tuple(shift for shift in audit.extra_shifts if calendar.hour_of(shift.start) < until)
            self._audits[weeks] = replace(audit, extra_shifts=paid)
        return self._audits[weeks]

    def _wait_for_staff(self) -> None:
        """What has begun keeps its crews and tools to the end of their slots. Other runs get what that leaves."""
        begun = [run._replace(fixed="pinned") for runs in self.begun.values() for run in runs]
        waiting = [run._replace(fixed=None) for runs in self.waiting.values() for run in runs]
        shifts = tuple(sorted({*self.shifts, *self._planned_shifts}))
        plan = Plan(self._weeks, (*begun, *waiting), extra_shifts=shifts)
        staffed = within_resources(self._outlook.factory_alone, plan)
        if staffed is plan:
            return
        self.waiting.clear()
        for run in staffed.runs:
            if not run.fixed:
                self.waiting[run.line].append(run)

    def _wait_for_bulk(self, day: int, room: MixingRoom) -> None:
        """Shorten the day's runs, the latest first, until all that they make is sure of its bulk and its tanks."""
        put_off: set[tuple[str, str]] = set()  # a run that is shortened a second time loses the rest, so that this ends
        while True:
            due = [run for line in self.waiting for run in self._due(line, day)[0]]
            culprits = (
                (run, snag)
                for snag in room.snags(self.made, self._output_of(due))
                for run in sorted(due, key=lambda run: (self._output(run)[snag.day] > 0, run.start), reverse=True)
                if run.product in snag.units and self._output(run)[: snag.day + 1].any()
            )
            run, snag = next(culprits, (None, None))
            if run is None or snag is None:
                return
            self._shorten(run, snag, day, keep_rest=run[:2] not in put_off)
            put_off.add(run[:2])

    def _shorten(self, run: Run, snag: Snag, day: int, keep_rest: bool) -> None:
        """What the run was to make after today follows tomorrow. What it cannot make today is lost."""
        line = run.line
        track = Track(self._plant, line, self._weeks)
        others = [other for runs in (*self.begun.values(), *self.waiting.values()) for other in runs]
        Roster(self._plant, others, {line: track}).leave_to(line)
        place = self.waiting[line].index(run)
        begun = track.blocks_of(self.begun[line])
        block, *following = track.blocks_of(self.waiting[line][place:])
        output = self._output(run) / track.lot[run.product]  # in lots
        allowed = output[: snag.day + 1].sum() - snag.units[run.product] / track.lot[run.product]
        lots = min(block.lots - 1, max(0, math.floor(allowed + LOT_NOISE)))
        kept = [*begun, *track.blocks_of(self.waiting[line][:place]), *([block._replace(lots=lots)] if lots else [])]
        if short := track.short_campaign(kept):
            kept = kept[: max(short.start, len(begun))]
            lots = 0
        rest = min(block.lots - lots, round(output[day + 1 :].sum()))
        if rest and keep_rest:
            tomorrow = track.days[day + 1] + track.setup(kept[-1].product if kept else track.current, run.product)[0]
            following.insert(0, block._replace(lots=rest, start=tomorrow))
        ready = track.finish(kept[-1]) if kept else 0
        later = (other._replace(start=max(other.start, ready), fixed=None) for other in following)
        self.waiting[line] = list(track.runs_of(lay_out(track, kept, later))[len(begun) :])

    def _due(self, line: str, day: int) -> tuple[list[Run], float]:
        """The waiting runs that the line begins on the day, and the hour until which it is then settled."""
        calendar = self._calendar
        until = float(calendar.day_hours[day + 1])
        due: list[Run] = []
        for run in self.waiting[line]:
            if self._begins(run) >= until and not self._under_minimum(run, due):
                break
            due.append(run)
            starts = calendar.hour_of(run.start)
            if self._plant.line[line].max_runs_per_day and starts >= until:
                # The next plan could not know that this run counts against its day, so that day is settled now.
                until = float(calendar.day_hours[np.searchsorted(calendar.day_hours, starts, "right")])
        return due, until

    def _settled_until(self, line: str, day: int) -> float:
        return max(self._free_at[line], float(self._calendar.day_hours[day]))

    def _begins(self, run: Run) -> float:
        return self._calendar.hour_of(run.changeover_start or run.start)

    def _under_minimum(self, following: Run, due: Sequence[Run]) -> bool:
        """Whether the campaign on the line, after the runs that are `due`, needs this one to reach its minimum lot."""
        made = 0.0
        for run in reversed([*self.begun[following.line], *due]):
            if run.product != following.product:
                break
            made += run.quantity
        return 0 < made < self._plant.sourcing.routes[following.product][following.line].min_lot

    def _begin(self, run: Run) -> None:
        output = self._output(run)
        self.supply[self._outlook.row[run.product]] += output
        self.made[self._outlook.row[run.product]] += output
        self.begun[run.line].append(run)
        self._free_at[run.line] = max(self._free_at[run.line], self._calendar.hour_of(run.end))

    def _output(self, run: Run) -> Grid:
        """By day."""
        if run not in self._outputs:
            calendar = self._calendar
            starts = calendar.hour_of(run.start)
            hours = np.clip(calendar.day_hours, starts, calendar.hour_of(run.end))
            worked = np.diff(calendar.open[run.line].positions(hours))
            if not worked.any():
                worked[np.searchsorted(calendar.day_hours, starts, "right") - 1] = 1
            self._outputs[run] = run.quantity * worked / worked.sum()
        return self._outputs[run]

    def _output_of(self, runs: Iterable[Run]) -> Grid:
        """[product, day], of those runs that bear on bulk or tanks."""
        semi = self._plant.semi_finished
        made = np.zeros_like(self.made)
        for run in runs:
            if run.product in semi.takes or run.product in semi.followed:
                made[self._outlook.row[run.product]] += self._output(run)
        return made

    def _on_the_clock(self, hour: float) -> datetime:
        return self._calendar.moment_of(hour).astimezone(self._calendar.zone).replace(tzinfo=None)
