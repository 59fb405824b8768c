"""The moves. Each edits a line's draft at a run's place, may open another draft, and says whether it applied."""

from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.schedule.search.arrays import FIXED, FREE, Record, Shop, Work
from lotline.solving.schedule.search.choices import (
    count_at,
    moment_near,
    pick_change,
    pick_gap,
    pick_maker,
    pick_need,
    pick_sibling,
)
from lotline.solving.schedule.search.dice import below, chance, step, uniform
from lotline.solving.schedule.search.drafts import (
    Draft,
    absorb_in_idle,
    convert,
    insert,
    open_draft,
    owe,
    place_at,
    rebalance,
    relink,
    remove,
    resize,
    reverse,
)

LONGEST_LIFT = 4  # runs
NEAR = 0.2  # the reach of a search for a gap, where the time is chosen already


@inline_kernel
def resize_run(shop: Shop, work: Work, draft: Draft, place: int) -> bool:
    run = draft.runs[place]
    route = draft.routes[run.item]
    lots = run.lots + pick_change(work, route, run.count, run.lots)
    if chance(draft.dial, 0.1):  # to end at a count
        edge = shop.edges[draft.head.line, min(run.count + 1 + below(draft.dial, 2), shop.edges.shape[1] - 1)]
        lots = int((edge - run.start + 0.99) / route.pace)
    if lots < route.least and chance(draft.dial, 0.5):
        lots = route.least
    if lots == run.lots:
        return False
    _set_lots(draft, place, lots)
    return True


@inline_kernel
def drop_run(draft: Draft, place: int) -> bool:
    owe(draft, draft.runs[place], draft.runs[place].lots)
    _set_lots(draft, place, 0)
    return True


@inline_kernel
def transfer_lots(shop: Shop, work: Work, draft: Draft, place: int) -> bool:
    """Move some or all of a run's quantity to the product's next or last run, on any line."""
    run = draft.runs[place]
    route = draft.routes[run.item]
    other = open_draft(shop, work, pick_maker(shop, work, route.product))
    same_line = other.head.line == draft.head.line
    moment = run.start * other.line.end // draft.line.end + (not same_line)
    target = pick_sibling(other, shop.item[other.head.line, route.product], moment)
    if not target:
        return False
    lots = run.lots
    if chance(draft.dial, 0.7):
        lots = min(lots, abs(pick_change(work, route, min(run.count, other.runs[target].count), lots)))
        if run.lots - lots < route.least and chance(draft.dial, 0.5):
            lots = run.lots - route.least
    if lots <= 0:
        return False
    if same_line and lots == run.lots and target > place:
        target -= 1
    _set_lots(draft, place, run.lots - lots)
    _set_lots(other, target, other.runs[target].lots + lots)
    return True


@inline_kernel
def split_run(shop: Shop, work: Work, draft: Draft, place: int) -> bool:
    """Make a part of a run at another time, on any line."""
    run = draft.runs[place]
    route, share = draft.routes[run.item], moment_near(draft, run.start / draft.line.end, 1.0) / draft.line.end
    lots = -pick_change(work, route, run.count, run.lots) if chance(draft.dial, 0.5) else below(draft.dial, run.lots)
    count = count_at(shop, draft.head.line, share * draft.line.end)
    if count > run.count and chance(draft.dial, 0.5):  # all that is not needed before then
        cell = work.cells[route.product, count - 1]
        lots = int((cell.net - cell.safety) / route.lot)
    other = open_draft(shop, work, pick_maker(shop, work, route.product))
    item = shop.item[other.head.line, route.product]
    if chance(draft.dial, 0.7):
        lots = max(min(abs(lots), run.lots - route.least), other.routes[item].least)
    if not 0 < lots < run.lots:
        return False
    _set_lots(draft, place, run.lots - lots)
    target, pause = pick_gap(other, item, item, share, NEAR)
    _put(other, target, item, lots, pause)
    return True


@inline_kernel
def add_run(shop: Shop, work: Work, draft: Draft) -> bool:
    item = 1 + below(draft.dial, draft.line.items)
    place, pause = pick_gap(draft, item, item, uniform(draft.dial), NEAR)
    lots = pick_need(work, draft.routes[item], draft.runs[place - 1].count)
    if lots:
        _put(draft, place, item, lots, pause)
    return lots > 0


@inline_kernel
def replace_product(work: Work, draft: Draft, place: int) -> bool:
    run, item = draft.runs[place], 1 + below(draft.dial, draft.line.items)
    route = draft.routes[item]
    lots = pick_need(work, route, run.count)
    if item == run.item or not lots:
        return False
    owe(draft, run, run.lots)
    convert(draft, place, item, lots if chance(draft.dial, 0.5) else max(route.least, int(run.seconds / route.pace)))
    rebalance(draft, place + 1)
    return True


@inline_kernel
def relocate_runs(shop: Shop, work: Work, draft: Draft, place: int) -> bool:
    """Move a few neighbouring runs to another time, or to another line that can make them."""
    lifted, share = work.runs[-1], draft.runs[place].start / draft.line.end
    line = draft.head.line
    if chance(draft.dial, 0.5):
        line = pick_maker(shop, work, draft.routes[draft.runs[place].item].product)
    other, size = open_draft(shop, work, line), 0
    for _ in range(1 if chance(draft.dial, 0.5) else 1 + below(draft.dial, LONGEST_LIFT)):
        run = draft.runs[place]
        item = shop.item[line, draft.routes[run.item].product]
        if run.hold == FIXED or not item or (run.hold != FREE and line != draft.head.line):
            break
        lifted[size] = run
        lifted[size].item = item
        size += 1
        remove(draft, place)
    if not size:
        return False
    rebalance(draft, place)
    target, pause = pick_gap(other, lifted[0].item, lifted[size - 1].item, share, 1.0)
    for n in range(size):
        insert(other, target + n, lifted[n].item, lifted[n].lots, 0 if n else pause)
        other.runs[target + n].hold, other.runs[target + n].origin = lifted[n].hold, lifted[n].origin
    rebalance(other, target if pause and not other.runs[target + size].idle else target + size)
    return True


@inline_kernel
def swap_runs(shop: Shop, work: Work, draft: Draft, place: int) -> bool:
    """Two runs, on any lines, trade places. Each keeps its quantity, or else each place keeps its length."""
    ours = draft.runs[place]
    other = open_draft(shop, work, pick_maker(shop, work, draft.routes[ours.item].product))
    target = place_at(other, moment_near(other, ours.start / draft.line.end, 1.0)) - below(draft.dial, 2)
    theirs = other.runs[target]
    coming = shop.item[draft.head.line, other.routes[theirs.item].product]
    going = shop.item[other.head.line, draft.routes[ours.item].product]
    if theirs.hold != FREE or not coming or coming == ours.item:
        return False
    lots_coming, lots_going = theirs.lots, ours.lots
    if chance(draft.dial, 0.25):
        lots_coming = int((ours.seconds + 0.99) / draft.routes[coming].pace)
        lots_going = int((theirs.seconds + 0.99) / other.routes[going].pace)
    convert(draft, place, coming, lots_coming)
    if other.head.line != draft.head.line or (draft.head.over < 0 and chance(draft.dial, 0.5)):
        rebalance(draft, place + 1)
    convert(other, target, going, lots_going)
    rebalance(other, target + 1)
    return True


@inner_kernel
def reorder_runs(draft: Draft, place: int) -> bool:
    """Two neighbouring stretches of any length trade places, or one is reversed."""
    runs, later = draft.runs, draft.head.size - place
    if later < 1:
        return False
    last = place + (1 + below(draft.dial, later) if chance(draft.dial, 0.3) else step(draft.dial, later))
    for n in range(place, last + 1):
        if runs[n].hold == FIXED:
            return False
    if chance(draft.dial, 0.8):
        middle = place + below(draft.dial, last - place)
        reverse(draft, place, middle)
        reverse(draft, middle + 1, last)
    reverse(draft, place, last)
    for n in range(place, last + 2):
        relink(draft, n)
    rebalance(draft, place if chance(draft.dial, 0.5) else last + 1)
    return True


@inline_kernel
def shift_runs(shop: Shop, draft: Draft, place: int) -> bool:
    """Start a run later or sooner, and push its neighbours as far as that takes."""
    if draft.head.over:
        return False
    run, later = draft.runs[place], chance(draft.dial, 0.5)
    edges = shop.edges[draft.head.line]
    seconds = step(draft.dial, 4 * draft.line.end / len(edges))
    if chance(draft.dial, 0.4):  # to begin or end at a count
        moment = run.start + (run.seconds if chance(draft.dial, 0.5) else 0)
        seconds = abs(edges[run.count + later] - moment)
    if not later and chance(draft.dial, 0.3):
        seconds = run.idle
    # Time is taken from one side of the run, as much of it as there is, and left idle on the other.
    draft.head.over = seconds
    absorb_in_idle(draft, place + later, 1 if later else -1)
    draft.head.over -= seconds
    if not draft.head.over:
        return False
    if chance(draft.dial, 0.5):
        absorb_in_idle(draft, place + 1 - later, -1 if later else 1)
    draft.runs[place + 1 - later].idle -= draft.head.over
    draft.head.over = 0
    return True


@inline_kernel
def close_gap(shop: Shop, draft: Draft, place: int) -> bool:
    """Start a run as soon as the line is ready and its ban is over, or first thing in its count."""
    run = draft.runs[place]
    seconds = run.idle
    if chance(draft.dial, 0.5):
        seconds = min(seconds, run.start - max(shop.edges[draft.head.line, run.count], draft.line.free_from))
    route = draft.routes[run.item]
    for row in range(route.bans, route.bans_end):
        if shop.bans[row].end <= run.start and not shop.bans[row].free_only:
            seconds = min(seconds, run.start - shop.bans[row].end)
    if seconds <= 0:
        return False
    run.idle -= seconds
    if chance(draft.dial, 0.5):
        draft.runs[place + 1].idle += seconds
    else:
        draft.head.over = -seconds
        absorb_in_idle(draft, place + 1, 1)
    return True


@inline_kernel
def settle_debt(shop: Shop, work: Work, debt: Record) -> None:
    """Make up, on any line, what a run lost by the way, or take back what it gained. That may leave a new debt."""
    lots, line = debt.lots, pick_maker(shop, work, debt.product)
    draft, item = open_draft(shop, work, line), shop.item[line, debt.product]
    debt.lots, share = 0, debt.start / max(1, shop.lines[debt.line].end)
    place = pick_sibling(draft, item, debt.start if line == debt.line else int(share * draft.line.end) + 1)
    if lots >= draft.routes[item].least and (not place or chance(draft.dial, 0.4)):
        place, pause = pick_gap(draft, item, item, share, 1.0)
        _put(draft, place, item, lots, pause)
    elif place:
        _set_lots(draft, place, draft.runs[place].lots + lots)


@inner_kernel
def _set_lots(draft: Draft, place: int, lots: int) -> None:
    if lots > 0:
        resize(draft, place, lots)
        rebalance(draft, place + below(draft.dial, 2))
    else:
        remove(draft, place)
        rebalance(draft, place)


@inner_kernel
def _put(draft: Draft, place: int, item: int, lots: int, pause: int) -> None:
    insert(draft, place, item, lots, pause)
    rebalance(draft, place if pause and not draft.runs[place + 1].idle else place + 1)
