"""A plan that is changed a run or a lot at a time, while its semi-finished products are followed."""

from collections.abc import Iterable

import numpy as np

from lotline.evaluate.result import Flow, Grid
from lotline.evaluate.semi_finished import follow_one
from lotline.model.plan import Lot, Plan, Purchase
from lotline.model.plant import Plant
from lotline.solving.schedule.roster import Roster
from lotline.solving.schedule.track import Block, Track


class BulkBook:
    """Only what a change touches is followed again."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self.plant = plant.under(plan)
        self.plan = plan  # its runs are out of date; `schedule` has them
        self.tracks = {line: Track(self.plant, line, plan.schedule_weeks) for line in plant.line}
        self.schedule = {line: track.blocks_of(plan.runs) for line, track in self.tracks.items()}
        self._changed: set[str] = set()
        self._outputs: dict[tuple[str, Block], Grid] = {}
        self._produced: dict[str, Grid] = {}
        self._flows: dict[str, Flow] = {}

    def result(self) -> Plan:
        """The plan as it now stands: the very one that was given, where nothing has changed."""
        if not self._changed:
            return self.plan
        runs = [run for run in self.plan.runs if run.line not in self._changed]
        runs += [run for line in self._changed for run in self.tracks[line].runs_of(self.schedule[line])]
        return self.plan.replace(runs=tuple(sorted(runs, key=lambda run: (run.line, run.start))))

    def set_line(self, line: str, blocks: list[Block]) -> None:
        self._forget(block.product for block in set(blocks) ^ set(self.schedule[line]))
        self.schedule[line] = blocks
        self._changed.add(line)

    def set_lot(self, lot: Lot) -> None:
        """In place of the lot of that product, line and week. A quantity of 0 leaves none."""
        lots = list(self.plan.lots)
        place = next((n for n, other in enumerate(lots) if other[:3] == lot[:3]), len(lots))
        lots[place : place + 1] = [lot] if lot.quantity else []
        self.plan = self.plan.replace(lots=tuple(lots))
        self._forget([lot.product])

    def drop_order(self, order: Purchase) -> None:
        self.plan = self.plan.replace(purchases=tuple(row for row in self.plan.purchases if row != order))
        self._forget([order.product])

    def staffed(self, line: str) -> Track:
        """The line's track, closed where the other lines now leave it no crew or tool."""
        track = self.tracks[line]
        supply = self.plant.resource_supply
        if any(line in supply.needs[resource] for resource in supply.scarce):
            Roster(self.plant, self.result().runs, {line: track}).leave_to(line)
        return track

    def flows(self) -> dict[str, Flow]:
        """By followed product."""
        return {product: self.flow(product) for product in self.plant.semi_finished.followed}

    def flow(self, product: str) -> Flow:
        if product not in self._flows:
            used = np.zeros(self.plant.calendar.days)
            for user, each in self.plant.semi_finished.users.get(product, {}).items():
                used += each * self.produced(user)
            self._flows[product] = follow_one(
                self.plant, product, self.plan.schedule_weeks, self.produced(product), self._purchased(product), used
            )
        return self._flows[product]

    def produced(self, product: str) -> Grid:
        """By day."""
        if product not in self._produced:
            calendar = self.plant.calendar
            daily = np.zeros(calendar.days)
            for line in self.plant.sourcing.routes[product]:
                for block in self.schedule[line]:
                    if block.product == product:
                        daily[: 7 * self.plan.schedule_weeks] += self.output(line, block)
            for lot in self.plan.lots:
                if lot.product == product and self.plan.schedule_weeks <= calendar.week_of(lot.week) < calendar.weeks:
                    daily[self.first_day(lot.week)] += lot.quantity
            self._produced[product] = daily
        return self._produced[product]

    def output(self, line: str, block: Block) -> Grid:
        """By scheduled day."""
        if (line, block) not in self._outputs:
            self._outputs[line, block] = self.tracks[line].output(block, self.tracks[line].days)
        return self._outputs[line, block]

    def first_day(self, week: str) -> int:
        calendar = self.plant.calendar
        return max(7 * calendar.week_of(week), calendar.start_day)

    def _purchased(self, product: str) -> Grid:
        calendar = self.plant.calendar
        daily = np.zeros(calendar.days)
        for order in self.plan.purchases:
            if order.product == product and 0 <= calendar.week_of(order.arrival_week) < calendar.weeks:
                daily[self.first_day(order.arrival_week)] += order.quantity
        return daily

    def _forget(self, products: Iterable[str]) -> None:
        for product in products:
            self._produced.pop(product, None)
            for followed in (product, *self.plant.semi_finished.takes.get(product, ())):
                self._flows.pop(followed, None)
