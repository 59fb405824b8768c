"""Runs that flow around the times in which their line stands for want of a crew or a tool.

A line is *closed* in a stretch in which it can get no crew. A draft is *folded* when it is opened: closed time
vanishes, and the runs of a campaign that it parted are one again. So the moves need know nothing of crews. Afterwards
the draft is laid out anew, with each run split into whole lots wherever it has to wait.
"""

from lotline.model.tolerances import SECOND_NOISE
from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.schedule.search.arrays import FIXED, FREE, SPARE_PLACES, Record, Records, Shop, Work

NOTHING = 1e-7  # of a resource


@inline_kernel
def seconds_for(route: Record, lots: int) -> int:
    return max(1, int(lots * route.pace + SECOND_NOISE))


@inline_kernel
def closed_seconds(shop: Shop, work: Work, row: int, begin: int, end: int) -> int:
    line, seconds = work.heads[row].line, 0
    edges = shop.staff.edges[line]
    for stretch in range(shop.staff.sizes[line].stretches):
        if work.closed[row, stretch]:
            seconds += max(0, min(end, edges[stretch + 1]) - max(begin, edges[stretch]))
    return seconds


@inner_kernel
def fold(shop: Shop, work: Work, row: int) -> None:
    """Take the closed stretches out of a new draft."""
    staff, head, runs = shop.staff, work.heads[row], work.runs[row]
    line, any_closed = head.line, False
    for stretch in range(staff.sizes[line].stretches):
        closed = False
        for n in range(staff.sizes[line].resources):
            slot = staff.slot[line, stretch, n]
            closed |= staff.needs[line, 0, n] > work.held[line, slot] + work.slots[slot].left + NOTHING
        work.closed[row, stretch] = closed
        any_closed |= closed
    if not any_closed:
        return
    clock = size = carried = 0
    for place in range(1, head.size + 2):
        run, before = runs[place], runs[size]
        begin = clock + run.idle
        gap = closed_seconds(shop, work, row, clock, begin) if run.idle else 0
        idle = run.idle - gap
        clock = begin + run.setup + run.seconds
        parted = gap > 0 and run.item == before.item and run.hold == FREE and before.hold == FREE
        if parted and idle < shop.routes[line, run.item].pace:
            before.lots += run.lots
            before.seconds += run.seconds
            carried += idle  # too little for one more lot
        else:
            size += 1
            runs[size] = runs[place]
            runs[size].idle = idle + carried
            carried = 0
    head.size = size - 1


@inner_kernel
def unfold_drafts(shop: Shop, work: Work) -> bool:
    """Lay out each draft within what the lines before it leave. Returns whether all keep what is settled."""
    staff, dial = shop.staff, work.dial[0]
    first = len(shop.lines)
    for row in range(first, first + dial.drafts):
        if work.heads[row].over:
            return False
    dial.unfolded = True
    for row in range(first, first + dial.drafts):
        line = work.heads[row].line
        for n in range(staff.sizes[line].slots):
            slot = staff.own[line, n]
            work.slots[slot].trial += work.held[line, slot]
            work.held[row, slot] = 0.0
    for row in range(first, first + dial.drafts):
        line = work.heads[row].line
        if staff.sizes[line].stretches and not _unfold(shop, work, row):
            return False
        for n in range(staff.sizes[line].slots):
            slot = staff.own[line, n]
            if work.held[row, slot] + NOTHING < min(staff.kept[line, slot], work.held[line, slot]):
                return False
    return True


@inner_kernel
def close_roster(shop: Shop, work: Work, accept: bool) -> None:
    """Make what the drafts hold the state of the search, or forget it."""
    staff, dial = shop.staff, work.dial[0]
    for row in range(len(shop.lines), len(shop.lines) + dial.drafts):
        line = work.heads[row].line
        for n in range(staff.sizes[line].slots):
            slot = staff.own[line, n]
            if accept:
                work.slots[slot].left = work.slots[slot].trial
                work.held[line, slot] = work.held[row, slot]
            else:
                work.slots[slot].trial = work.slots[slot].left
    dial.unfolded = False


@inline_kernel
def _unfold(shop: Shop, work: Work, row: int) -> bool:
    """Waiting uses up the idle time that follows. What then finds no room before a fixed run or the end is cut."""
    head, runs, wanted = work.heads[row], work.runs[row], work.runs[-1]
    line, count = head.line, head.size
    edges, setups, end = shop.staff.edges[line], shop.setups[line], shop.lines[line].end
    for place in range(count + 2):
        wanted[place] = runs[place]
    head.size = 0
    clock = now = behind = stretch = wall = 0  # `clock` is where the last run ended, and `now` how far the search is
    for place in range(1, count + 1):
        run = wanted[place]
        if run.hold == FIXED:
            begin = shop.windows[run.origin].begin - setups[runs[head.size].item, run.item].seconds
            now = shop.windows[run.origin].begin + run.seconds
            if begin < clock or now > end or head.size + SPARE_PLACES > len(runs):
                return False
            while edges[stretch] > begin:
                stretch -= 1
            while edges[stretch + 1] <= begin:
                stretch += 1
            if _usable_until(shop, work, row, run.item, stretch, now) < now:
                return False
            _take(shop, work, row, run.item, stretch, now)
            _append(runs, head, run, run.lots, begin - clock, now - run.seconds - begin, run.seconds)
            clock, behind = now, 0
            continue
        while wall < place or wanted[wall].hold != FIXED:
            wall += 1
        limit = end
        if wall <= count:
            limit = min(end, shop.windows[wanted[wall].origin].begin - setups[run.item, wanted[wall].item].seconds)
        idle = run.idle - behind
        behind = max(0, -idle) - run.setup - run.seconds
        route, left = shop.routes[line, run.item], run.lots
        while left and now < limit:
            while edges[stretch + 1] <= now:
                stretch += 1
            if work.closed[row, stretch]:
                now = edges[stretch + 1]
                continue
            if idle > 0:
                waited = min(idle, edges[stretch + 1] - now)
                now += waited
                idle -= waited
                continue
            setup = setups[runs[head.size].item, run.item].seconds
            finish = now + setup + seconds_for(route, left)
            until = min(limit, _usable_until(shop, work, row, run.item, stretch, min(finish, limit)))
            lots = left
            if until < finish:
                room = until - now - setup
                lots = min(left, int((room + 0.99) / route.pace)) if room > 0 and run.hold == FREE else 0
            if lots:
                if head.size + SPARE_PLACES > len(runs):
                    return False
                seconds = seconds_for(route, lots)
                _append(runs, head, run, lots, now - clock, setup, seconds)
                clock = now + setup + seconds
                _take(shop, work, row, run.item, stretch, clock)
                left -= lots
            reached = clock if not left else min(limit, max(until, edges[stretch + 1]))
            behind += reached - now
            now = reached
        if left and run.hold != FREE:
            return False
    runs[head.size + 1] = wanted[count + 1]
    runs[head.size + 1].idle = end - clock
    return True


@inline_kernel
def _append(runs: Records, head: Record, like: Record, lots: int, idle: int, setup: int, seconds: int) -> None:
    head.size += 1
    run = runs[head.size]
    run.item, run.hold, run.origin = like.item, like.hold, like.origin
    run.lots, run.idle, run.setup, run.seconds = lots, idle, setup, seconds


@inline_kernel
def _usable_until(shop: Shop, work: Work, row: int, item: int, stretch: int, enough: int) -> int:
    """From the beginning of `stretch` on, how far the item can have what it needs. It stops looking at `enough`."""
    staff, line = shop.staff, work.heads[row].line
    while staff.edges[line, stretch] < enough and not work.closed[row, stretch]:
        for n in range(staff.sizes[line].resources):
            slot = staff.slot[line, stretch, n]
            if staff.needs[line, item, n] > work.held[row, slot] + work.slots[slot].trial + NOTHING:
                return int(staff.edges[line, stretch])
        stretch += 1
    return int(staff.edges[line, stretch])


@inline_kernel
def _take(shop: Shop, work: Work, row: int, item: int, stretch: int, until: int) -> None:
    staff, line = shop.staff, work.heads[row].line
    while staff.edges[line, stretch] < until:
        for n in range(staff.sizes[line].resources):
            slot = staff.slot[line, stretch, n]
            more = staff.needs[line, item, n] - work.held[row, slot]
            if more > 0:
                work.held[row, slot] += more
                work.slots[slot].trial -= more
        stretch += 1
