"""What some lines may use of the scarce components, day by day, with all other use given."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from lotline.model.plan import Lot, Plan
from lotline.model.plant import Plant
from lotline.solving.schedule.stock import Grid, Schedule
from lotline.solving.schedule.track import Block, Track, scheduled_weeks

SLACK = 1 + 3e-6  # stage 1 uses a component up to within its own rounding; inside `tolerances.LIMIT_OVERRUN`
NOTHING = 1e-7  # units of a component; inside `tolerances.UNIT_NOISE`


class Components:
    """Arrays are [component, day], and add up over the days."""

    def __init__(self, plant: Plant, plan: Plan, tracks: Mapping[str, Track]) -> None:
        self._plant, self.tracks, weeks = plant, tracks, scheduled_weeks(plant)
        self.days, scarce = 7 * weeks, plant.component_supply.scarce
        ours = [product for track in tracks.values() for product in track.products if product in scarce]
        self.rows = sorted({row for product in ours for row in scarce[product]})  # in the plant's table
        place = {row: n for n, row in enumerate(self.rows)}
        self.uses = {
            product: {place[row]: each for row, each in recipe.items() if row in place}
            for product, recipe in scarce.items()
            if recipe.keys() & place.keys()
        }
        # What the runs of other lines leave, over the whole horizon.
        self.there = plant.component_supply.limit[self.rows] * SLACK + NOTHING
        others = [run for run in plan.runs if run.line not in tracks and run.product in self.uses]
        for line in dict.fromkeys(run.line for run in others):
            track = Track(plant, line, weeks)
            self.there -= self._over_horizon(self._used_on(track, track.blocks_of(others)))
        lots = [lot for lot in plan.lots if lot.product in self.uses]
        self.later = [lot for lot in lots if plant.calendar.week_of(lot.week) >= weeks]
        self.there -= self.used_by(
            lot for lot in lots if lot.line not in tracks and plant.calendar.week_of(lot.week) < weeks
        )
        self.room = self.beside(self.later)

    def beside(self, lots: Iterable[Lot]) -> Grid:
        """The most that our runs may have used by each scheduled day, if these later lots are to be served."""
        return np.maximum(from_then_on(self.there - self.used_by(lots))[:, : self.days], NOTHING)

    def used(self, schedule: Schedule) -> Grid:
        used = np.zeros((len(self.rows), self.days))
        for line, blocks in schedule.items() if self.rows else ():
            used += self._used_on(self.tracks[line], blocks)
        return used

    def used_by(self, lots: Iterable[Lot]) -> Grid:
        used = np.zeros_like(self.there)
        for lot in lots:
            day = 7 * self._plant.calendar.week_of(lot.week)
            for n, each in self.uses[lot.product].items():
                used[n, day] += each * lot.quantity
        return used.cumsum(axis=1)

    def left(self, schedule: Schedule) -> Grid:
        """Over the whole horizon, before any later lot."""
        return self.there - self._over_horizon(self.used(schedule))

    def allow(self, schedule: Schedule) -> bool:
        return bool((self.used(schedule) <= self.room * SLACK).all())

    def share_out(self, schedule: Schedule, rivals: Sequence["Components"]) -> None:
        """Keep only a share of what is spare, so that the `rivals`, of which this is one, can search side by side."""
        sharing = np.array([sum(row in rows for rows in (set(r.rows) for r in rivals)) for row in self.rows])
        used = self.used(schedule)
        self.room = used + (self.room - used) / sharing.reshape(-1, 1)

    def earliest(self, track: Track, block: Block) -> int:
        """To where a run can be brought forward without needing a delivery sooner."""
        if not (rows := list(self.uses.get(block.product, ()))):
            return 0
        rises = np.flatnonzero((self.room[rows, 1:] > self.room[rows, :-1]).any(axis=0))
        mornings = [track.days[day + 1] for day in rises.tolist()]
        return min(block.start, max((morning for morning in mornings if morning < track.finish(block)), default=0))

    def _used_on(self, track: Track, blocks: Sequence[Block]) -> Grid:
        used, midnights = np.zeros((len(self.rows), self.days)), np.array(track.days[1:])
        for block in blocks:
            if uses := self.uses.get(block.product):
                made = np.clip((midnights - block.start) / track.seconds(block), 0, 1) * track.quantity(block)
                for n, each in uses.items():
                    used[n] += each * made
        return used

    def _over_horizon(self, used: Grid) -> Grid:
        later = [(0, 0), (0, self.there.shape[1] - self.days)]
        return np.pad(used, later, mode="edge") if used.size else np.zeros_like(self.there)


def from_then_on(left: Grid) -> Grid:
    """The least of each day and all later ones."""
    return np.minimum.accumulate(left[..., ::-1], axis=-1)[..., ::-1]
