"""The move that changes the roster: a line takes a slot's crew or tool from another, or gives up its own."""

from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.schedule.search.arrays import Shop, Work
from lotline.solving.schedule.search.choices import pick_need
from lotline.solving.schedule.search.dice import below, chance
from lotline.solving.schedule.search.drafts import absorb_in_run, insert, open_draft, place_at, rebalance, view
from lotline.solving.schedule.search.standing import closed_seconds

TRIES = 8  # at finding a stretch that is worth handing over
LONGEST = 4  # stretches in one handover


@inner_kernel
def hand_over(shop: Shop, work: Work) -> int:
    """For the move's first draft. Returns the moment at which its roster has changed, or −1."""
    staff, dial = shop.staff, work.dial[0]
    taker = len(shop.lines)
    line = work.heads[taker].line
    stretches = staff.sizes[line].stretches
    if not stretches:
        return -1
    stretch, n = below(dial, stretches), below(dial, staff.sizes[line].resources)
    if chance(dial, 0.1):
        _set_closed(shop, work, taker, staff.slot[line, stretch, n], True)
        return int(staff.edges[line, stretch])
    for _ in range(TRIES):
        slot = staff.slot[line, stretch, n]
        if work.closed[taker, stretch] if staff.needs[line, 0, n] else not work.slots[slot].left:
            break
        stretch = below(dial, stretches)
    rival = _holder(shop, work, line, staff.slot[line, stretch, n])
    if rival < 0:
        return -1
    open_draft(shop, work, rival)
    giver = taker + 1
    # A line that loses only a tool need not stand. It is laid out after the taker, and waits where it has to.
    stands = staff.needs[line, 0, n] > 0 or chance(dial, 0.3)
    length = 1 if chance(dial, 0.7) else 1 + below(dial, LONGEST)
    for later in range(stretch, min(stretches, stretch + length) if stands else 0):
        _pass_on(shop, work, staff.slot[line, later, n], giver, taker)
    if stands and chance(dial, 0.5):  # in exchange for others
        for _ in range(TRIES):
            slot = staff.slot[line, below(dial, stretches), n]
            if length and work.held[line, slot] > work.held[rival, slot]:
                _pass_on(shop, work, slot, taker, giver)
                length -= 1
    return int(staff.edges[line, stretch])


@inline_kernel
def _holder(shop: Shop, work: Work, line: int, slot: int) -> int:
    """Another line that holds something in the slot, or −1."""
    lines = len(shop.lines)
    first = below(work.dial[0], lines)
    for step in range(lines):
        other = (first + step) % lines
        if other != line and work.held[other, slot] > 0:
            return other
    return -1


@inner_kernel
def _pass_on(shop: Shop, work: Work, slot: int, giver: int, taker: int) -> None:
    if work.held[work.heads[giver].line, slot] > 0:
        _set_closed(shop, work, giver, slot, True)
        _set_closed(shop, work, taker, slot, False)


@inner_kernel
def _set_closed(shop: Shop, work: Work, row: int, slot: int, closed: bool) -> None:
    """Close or open the draft's stretches in the slot, and give the draft its length again."""
    staff, draft = shop.staff, view(shop, work, row)
    line, begin, seconds = draft.head.line, 0, 0
    for stretch in range(staff.sizes[line].stretches - 1, -1, -1):
        for n in range(staff.sizes[line].resources):
            if staff.slot[line, stretch, n] == slot and work.closed[row, stretch] != closed:
                work.closed[row, stretch] = closed
                begin = staff.edges[line, stretch]
                seconds += staff.edges[line, stretch + 1] - begin
    if not seconds:
        return
    place = place_at(draft, float(begin))
    draft.head.over += seconds if closed else -seconds
    if chance(draft.dial, 0.3):
        absorb_in_run(draft, place - below(draft.dial, 2))
    elif not closed and chance(draft.dial, 0.25):
        place += _start_run(shop, work, row, place, begin, seconds)
    rebalance(draft, place)


@inline_kernel
def _start_run(shop: Shop, work: Work, row: int, place: int, begin: int, seconds: int) -> bool:
    """Put a new run into time that has just been opened, if the product drawn for it wants one."""
    draft = view(shop, work, row)
    item, before = 1 + below(draft.dial, draft.line.items), draft.runs[place - 1]
    route = draft.routes[item]
    lots = pick_need(work, route, before.count)
    if not lots or draft.head.size + 2 * LONGEST >= len(draft.runs):
        return False
    fitting = int((seconds - draft.setups[before.item, item].seconds) / route.pace)
    pause = begin - before.start - before.seconds - closed_seconds(shop, work, row, before.start, begin)
    insert(draft, place, item, max(route.least, min(lots, fitting)), max(0, min(pause, draft.runs[place].idle)))
    return True
