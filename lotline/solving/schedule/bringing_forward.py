"""Making a later lot in the scheduled weeks, where its components come too late in them for a weekly bucket.

Stage 1 then plans the lot for the week after, and so holds the components back from the schedule.
"""

from copy import copy

import numpy as np

from lotline.model.plan import Lot
from lotline.model.tolerances import LOT_NOISE, UNIT_NOISE
from lotline.solving.schedule.commitments import arrange
from lotline.solving.schedule.components import from_then_on
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.track import Block


def bring_forward(group: Group) -> None:
    """Each lot of the first later week, as far as demand waits for it and the plan then costs less."""
    if not (group.components.rows and group.components.later) or group.plant.settings.storage_limit:
        return
    week = group.plant.calendar.week_labels[group.weeks]
    trial = _Trial(group)
    for lot in [lot for lot in group.components.later if lot.week == week and lot.line in group.tracks]:
        if block := trial.wanted(lot):
            trial.keep_if_cheaper(lot, block)


class _Trial:
    def __init__(self, group: Group) -> None:
        self.group, self.stock, self.components = group, group.stock, group.components
        self.made, self.used = self.stock.made(group.schedule), self.components.used(group.schedule)

    def wanted(self, lot: Lot) -> Block | None:
        """A run from the first day on which demand waits and only later lots stand in its way."""
        stock, track, product = self.stock, self.group.tracks[lot.line], lot.product
        row, size, least = stock.row[product], track.lot[product], track.least[product]
        net = stock.net(self.made[[row]], [row])[0, : stock.scheduled]
        if not (short := np.flatnonzero(net < -1)).size:
            return None
        rows, each = list(self.components.uses[product]), np.c_[list(self.components.uses[product].values())]
        others = self.components.beside(other for other in self.components.later if other != lot)
        now, freed = (
            from_then_on((room[rows] - self.used[rows]) / each).min(axis=0) for room in (self.components.room, others)
        )
        needed = min(lot.quantity, (stock.safety[row, : stock.scheduled] - net).max(), freed[-1])
        days = np.flatnonzero(freed >= max(least * size, needed - size))
        if not days.size or now[day := max(days[0], stock.counts[short[0]][0])] >= needed - size:
            return None
        whole, lots = round(lot.quantity / size), int(min(needed + size, lot.quantity, freed[day]) / size + LOT_NOISE)
        if 0 < whole - lots < least:
            lots = whole if whole * size <= freed[day] else whole - least
        return Block(product, lots, track.days[day]) if lots >= least else None

    def keep_if_cheaper(self, lot: Lot, block: Block) -> None:
        group, line, track = self.group, lot.line, self.group.tracks[lot.line]
        old = group.schedule[line]
        new = arrange(track, [block, *old])
        gained = sum(
            b.lots * sign for sign, blocks in ((1, new), (-1, old)) for b in blocks if b.product == lot.product
        )
        rest = lot._replace(quantity=round(lot.quantity - gained * track.lot[lot.product], 9))
        if gained <= 0 or 0 < rest.quantity < track.routes[lot.product].min_lot - UNIT_NOISE:
            return
        later = [rest if other == lot else other for other in self.components.later]
        room = self.components.beside(later)
        used = self.used + self.components.used({line: new}) - self.components.used({line: old})
        if (used > np.maximum(room, self.used)).any():
            return
        stock, rows = copy(self.stock), [self.stock.row[product] for product in track.products]
        stock.arrives = stock.arrives.copy()
        stock.arrives[stock.row[lot.product], stock.scheduled] -= lot.quantity - rest.quantity
        made = self.made + stock.made({line: new}) - stock.made({line: old})
        before = self.stock.costs(self.made[rows], rows).sum() + group.line_cost(line, old)
        if stock.costs(made[rows], rows).sum() + group.line_cost(line, new) < before:
            self.made, self.used, self.stock.arrives, group.schedule[line] = made, used, stock.arrives, new
            self.components.later, self.components.room = [other for other in later if other.quantity], room
            lots = (rest if other == lot else other for other in group.plan.lots)
            group.plan = group.plan.replace(lots=tuple(other for other in lots if other.quantity))
