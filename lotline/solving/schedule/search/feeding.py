"""What a move does to semi-finished products: to their stock and waste, to the tanks and to the mixers' hours.

A broken rule is charged, and not forbidden, so that packing and mixing can move one after the other.
"""

import math

from lotline.model.tolerances import TANK_OVERRUN, USE_CRUMB
from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.schedule.search.arrays import Record, Shop, Work
from lotline.solving.schedule.search.changes import next_change
from lotline.solving.schedule.search.vats import NONE, NOW, TRIAL, Vats

LEAST_BREACH = 0.1  # batches: what even a crumb that is missing counts for
CRUMB = USE_CRUMB / 10  # units
FULL = TANK_OVERRUN / 2  # of a tank


@inner_kernel
def feeding_rise(shop: Shop, work: Work, vats: Vats) -> float:
    """What the drafts would add to the bulk's cost and breach. `close_vats` must follow."""
    for row in range(len(shop.lines), len(shop.lines) + work.dial[0].drafts):
        _book_changes(shop, work, vats, row)
    gauge = vats.gauge[NOW]
    cost = breach = 0.0
    for bulk in range(len(vats.bulks)):
        if vats.bulks[bulk].touched:
            _follow(vats, bulk)
        outcome = vats.outcomes[_version(vats, bulk), bulk]
        cost += outcome.cost
        breach += outcome.breach
    breach += _shared_breach(work, vats)
    vats.gauge[TRIAL].cost = cost
    vats.gauge[TRIAL].breach = breach
    return cost - gauge.cost + gauge.strictness * (breach - gauge.breach)


@inner_kernel
def close_vats(work: Work, vats: Vats, accept: bool) -> None:
    """Make the trial the state of the search, or forget it."""
    for bulk in range(len(vats.bulks)):
        if vats.bulks[bulk].touched:
            vats.bulks[bulk].touched = False
            if accept:
                _keep(work, vats, bulk)
            for day in range(vats.days.shape[1]):
                vats.days[bulk, day].more_used = 0.0
                vats.days[bulk, day].more_made = 0.0
    if accept:
        gauge = vats.gauge[NOW]
        gauge.cost = vats.gauge[TRIAL].cost
        gauge.breach = vats.gauge[TRIAL].breach
        gauge.at_stake = 0.0
        for bulk in range(len(vats.bulks)):
            gauge.at_stake += vats.outcomes[NOW, bulk].at_stake


@inline_kernel
def _keep(work: Work, vats: Vats, bulk: int) -> None:
    for day in range(vats.days.shape[1]):
        today = vats.days[bulk, day]
        today.used += today.more_used
        today.made += today.more_made
        vats.states[NOW, bulk, day] = vats.states[TRIAL, bulk, day]
    vats.outcomes[NOW, bulk] = vats.outcomes[TRIAL, bulk]
    row = vats.bulks[bulk].row
    if row != NONE:  # moves size a run by its product's stock
        for count in range(len(work.counts)):
            day = vats.count_days[min(count, len(vats.count_days) - 1)]
            work.cells[row, count].net = vats.states[NOW, bulk, day].net
            work.cells[row, count].trial = vats.states[NOW, bulk, day].net


@inline_kernel
def _version(vats: Vats, bulk: int) -> int:
    return TRIAL if vats.bulks[bulk].touched else NOW


@inline_kernel
def _book_changes(shop: Shop, work: Work, vats: Vats, row: int) -> None:
    line = work.heads[row].line
    side, place, at_old, at_new = next_change(work, row, 1, 1)
    while place:
        _book_run(shop, vats, line, work.runs[side, place], 1.0 if side == row else -1.0)
        side, place, at_old, at_new = next_change(work, row, at_old, at_new)


@inner_kernel
def _book_run(shop: Shop, vats: Vats, line: int, run: Record, sign: float) -> None:
    route = shop.routes[line, run.item]
    rate = sign * run.lots * route.lot / run.seconds
    end = run.start + run.seconds
    first_day = 0
    while shop.days[line, first_day + 1] <= run.start:
        first_day += 1
    for row in range(vats.first_link[route.product], vats.first_link[route.product + 1]):
        link = vats.links[row]
        vats.bulks[link.bulk].touched = True
        clock = run.start
        day = first_day
        while clock < end:
            until = min(end, shop.days[line, day + 1])
            vats.days[link.bulk, day].more_used += link.used * rate * (until - clock)
            vats.days[link.bulk, day].more_made += link.made * rate * (until - clock)
            clock = until
            day += 1


@inner_kernel
def _follow(vats: Vats, bulk: int) -> None:
    """Work out the trial's states and outcome, day by day."""
    terms = vats.bulks[bulk]
    outcome = vats.outcomes[TRIAL, bulk]
    outcome.cost = 0.0
    outcome.breach = 0.0
    outcome.at_stake = 0.0
    for place in range(terms.first_slot, terms.end_slot):
        slot = vats.slots[place]
        slot.left = slot.given
        if slot.day != NONE:
            slot.left = max(0.0, vats.days[bulk, slot.day].made + vats.days[bulk, slot.day].more_made)
    waiting = missed = 0.0
    first = terms.first_slot
    for day in range(vats.days.shape[1]):
        today = vats.days[bulk, day]
        state = vats.states[TRIAL, bulk, day]
        state.mixed = 0.0
        missing = _draw(vats, bulk, first, day, today.used + today.more_used)
        if missing > CRUMB and today.feeder != NONE:
            _mix(vats, bulk, day, missing)
            first = min(first, today.feeder)
        elif missing > CRUMB:
            outcome.breach += LEAST_BREACH + missing / terms.scale
            missed += missing
        waiting = _count(vats, bulk, first, day, waiting + today.due)
        state.net -= waiting + missed
        while first < terms.end_slot and not vats.slots[first].left:
            first += 1
    _hand_over(vats, bulk, first)
    outcome.cost += outcome.at_stake + terms.penalty * waiting
    outcome.at_stake += terms.penalty * waiting + terms.setup_cost


@inline_kernel
def _draw(vats: Vats, bulk: int, first: int, day: int, wanted: float) -> float:
    """Returns what is still missing."""
    for place in range(first, vats.bulks[bulk].end_slot):
        slot = vats.slots[place]
        if wanted <= 0:
            break
        if slot.usable <= day <= slot.last:
            taken = min(slot.left, wanted)
            slot.left -= taken
            wanted -= taken
    return wanted


@inline_kernel
def _mix(vats: Vats, bulk: int, day: int, missing: float) -> None:
    """Suppose that whole batches were mixed just in time."""
    terms = vats.bulks[bulk]
    slot = vats.slots[vats.days[bulk, day].feeder]
    units = terms.batch * math.ceil((missing - CRUMB) / terms.batch)
    if not vats.states[TRIAL, bulk, slot.day].mixed:
        units = max(units, terms.least)
        vats.outcomes[TRIAL, bulk].cost += terms.setup_cost
    vats.states[TRIAL, bulk, slot.day].mixed += units
    slot.left += max(0.0, units - missing)
    for earlier in range(slot.day, day):
        vats.states[TRIAL, bulk, earlier].kept += units
    vats.outcomes[TRIAL, bulk].cost += terms.holding * units * (day - slot.ships) / 7


@inline_kernel
def _count(vats: Vats, bulk: int, first: int, day: int, waiting: float) -> float:
    """End the day. Returns the demand that still waits."""
    terms = vats.bulks[bulk]
    today = vats.days[bulk, day]
    outcome = vats.outcomes[TRIAL, bulk]
    kept = on_hand = 0.0
    for place in range(first, terms.end_slot):
        slot = vats.slots[place]
        if not slot.left or slot.there > day:
            continue
        if slot.ships <= day and today.weight:
            shipped = min(slot.left, waiting)
            waiting -= shipped
            slot.left -= shipped
            if slot.last <= day:
                outcome.at_stake += terms.waste * slot.left
                slot.left = 0.0
        if day < max(slot.last, slot.ships):
            kept += slot.left
        if slot.ships <= day:
            on_hand += slot.left
    vats.states[TRIAL, bulk, day].kept = kept
    vats.states[TRIAL, bulk, day].net = on_hand
    outcome.cost += today.weight * terms.holding * on_hand
    outcome.at_stake += today.weight * (terms.penalty * waiting + terms.shortfall * max(0.0, today.target - on_hand))
    return waiting


@inline_kernel
def _hand_over(vats: Vats, bulk: int, first: int) -> None:
    """What is left serves the later weeks, or waits for them, or is wasted."""
    terms = vats.bulks[bulk]
    outcome = vats.outcomes[TRIAL, bulk]
    handed = 0.0
    for place in range(first, terms.end_slot):
        slot = vats.slots[place]
        useful = min(slot.left, max(0.0, slot.wanted - handed))
        handed += useful
        outcome.at_stake += terms.waste * (slot.left - useful)
    outcome.cost += terms.holding * max(0.0, handed - terms.need) / 2
    outcome.at_stake += terms.worth * max(0.0, terms.need - handed)
    vats.states[TRIAL, bulk, vats.days.shape[1] - 1].net -= terms.need


@inline_kernel
def _shared_breach(work: Work, vats: Vats) -> float:
    breach = 0.0
    for group in range(len(vats.tanks)):
        breach += _tanks_breach(vats, group)
    for mixer in range(len(vats.mixers)):
        breach += _mixer_breach(vats, mixer)
    if work.dial[0].limited:
        breach += _store_breach(work, vats)
    return breach


@inline_kernel
def _tanks_breach(vats: Vats, group: int) -> float:
    breach = 0.0
    for day in range(vats.days.shape[1]):
        filled = 0.0
        for bulk in range(len(vats.bulks)):
            if vats.bulks[bulk].tanks == group:
                kept = vats.states[_version(vats, bulk), bulk, day].kept
                filled += math.ceil(kept / vats.bulks[bulk].tank_size - FULL)
        breach += max(0.0, filled - vats.tanks[group, day])
    return breach


@inline_kernel
def _mixer_breach(vats: Vats, mixer: int) -> float:
    over = spare = 0.0
    for day in range(vats.days.shape[1]):
        spare = vats.mixer_hours[mixer, day] + (spare if vats.mixers[mixer].stores else 0.0)
        for bulk in range(len(vats.bulks)):
            terms = vats.bulks[bulk]
            mixed = vats.states[_version(vats, bulk), bulk, day].mixed
            if terms.mixer == mixer and mixed:
                spare -= terms.setup_hours + terms.unit_hours * mixed
        if spare < 0:
            over -= spare
            spare = 0.0
    return over / vats.mixers[mixer].batch_hours


@inline_kernel
def _store_breach(work: Work, vats: Vats) -> float:
    """`fits_store` has just put the other products' room into each count's `trial`."""
    breach = 0.0
    for count in range(len(vats.count_days)):
        store = work.counts[count]
        ours = batch = 0.0
        for bulk in range(len(vats.bulks)):
            terms = vats.bulks[bulk]
            ours += terms.space * vats.states[_version(vats, bulk), bulk, vats.count_days[count]].kept
            batch = max(batch, terms.space * terms.scale)
        over = min(ours, store.trial + ours - store.room)
        if over > CRUMB:
            breach += LEAST_BREACH + over / batch
    return breach
