"""Checking and costing a move's drafts. Only products whose output moved are costed again."""

import math

from lotline.model.tolerances import ONE_UNIT
from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.schedule.search.arrays import FIXED, FREE, SPARE_PLACES, Record, Shop, Work
from lotline.solving.schedule.search.drafts import Draft, copy_row

# A run of the plan in force that only moves in time counts as a small part of a change, and a line as one at least.
NUDGE, DRIFT = 0.02, 0.2 / (24 * 3600)  # for moving at all, and for each second up to a day's
NOTHING = 1e-9  # units


@inline_kernel
def time_draft(shop: Shop, work: Work, draft: Draft) -> bool:
    """Set the draft's start times and its own costs. Returns whether it keeps the line's rules."""
    runs, head = draft.runs, draft.head
    if head.over or head.size + SPARE_PLACES > len(runs):
        return False
    clock = count = missing = pauses = 0
    money = 0.0
    for place in range(1, head.size + 1):
        run, before = runs[place], runs[place - 1].item
        route = draft.routes[run.item]
        if run.item != before:
            if missing > 0:
                return False
            missing = route.least
            money += draft.setups[before, run.item].cost
        missing -= run.lots
        run.start = clock + run.idle + run.setup
        clock = run.start + run.seconds
        if clock > draft.line.end or not _in_its_time(shop, draft.line, route, run):
            return False
        while shop.edges[head.line, count + 1] <= run.start:
            count += 1
        run.count = count
        money += route.premium * run.lots
        pauses += run.idle > 0
    head.money, head.clutter = money, head.size + pauses
    if draft.line.kept_until:
        head.changes = _changes(shop, work, draft)
    return missing <= 0 and (not draft.line.run_limit or _within_run_limit(shop, draft))


@inline_kernel
def _in_its_time(shop: Shop, line: Record, route: Record, run: Record) -> bool:
    end = run.start + run.seconds
    if run.hold == FREE:
        if run.start < line.free_from:
            return False
    elif run.start < shop.windows[run.origin].begin or end > shop.windows[run.origin].end:
        return False
    for row in range(route.bans, route.bans_end):
        ban = shop.bans[row]
        if run.start < ban.end and ban.begin < end and run.hold != FIXED and (run.hold == FREE or not ban.free_only):
            return False
    return True


@inline_kernel
def _within_run_limit(shop: Shop, draft: Draft) -> bool:
    day = begun = 0
    for place in range(1, draft.head.size + 1):
        run = draft.runs[place]
        while shop.days[draft.head.line, day + 1] <= run.start:
            day, begun = day + 1, 0
        begun += run.item != draft.runs[place - 1].item
        if begun > draft.line.run_limit:
            return False
    return True


@inline_kernel
def _changes(shop: Shop, work: Work, draft: Draft) -> float:
    """As `Group.cost` counts them, and a little for drifting in time. Runs in order are found by patience sorting."""
    piles, kept, compared, drift = work.scratch, 0, 0, 0.0
    for place in range(1, draft.head.size + 1):
        run = draft.runs[place]
        twin, distance = _twin(shop, draft, run)
        compared += twin >= 0 or run.start < draft.line.kept_until
        if twin >= 0:
            drift += NUDGE * (distance > 0) + DRIFT * min(distance, 24 * 3600)
            pile = kept
            while pile and piles[pile - 1] >= twin:
                pile -= 1
            piles[pile], kept = twin, max(kept, pile + 1)
    return max(max(draft.line.earlier, compared) - kept + drift, drift > 0)


@inline_kernel
def _twin(shop: Shop, draft: Draft, run: Record) -> tuple[int, int]:
    """The nearest run of the plan in force with the same product and quantity, or -1, and how far away it is."""
    twin, distance, place = -1, 1 << 40, draft.routes[run.item].earlier
    while place >= 0:
        earlier = shop.earlier[draft.head.line, place]
        if earlier.lots == run.lots and abs(earlier.start - run.start) < distance:
            twin, distance = place, abs(earlier.start - run.start)
        place = earlier.next
    return twin, distance


@inline_kernel
def book_draft(shop: Shop, work: Work, draft: Draft) -> None:
    """Note how the draft's output differs from its line's."""
    line = draft.head.line
    old, new = work.runs[line], draft.runs
    at_old = at_new = 1
    while old[at_old].item or new[at_new].item:
        was, run = old[at_old], new[at_new]
        if was.item == run.item and was.lots == run.lots and _same_output(shop, line, was, run):
            at_old, at_new = at_old + 1, at_new + 1
        elif not run.item or (was.item and was.start + was.seconds <= run.start + run.seconds):
            book_run(shop, work, line, was, -1.0)
            at_old += 1
        else:
            book_run(shop, work, line, run, 1.0)
            at_new += 1


@inline_kernel
def _same_output(shop: Shop, line: int, was: Record, run: Record) -> bool:
    if was.start == run.start:
        return True
    return was.count == run.count and max(was.start, run.start) + run.seconds <= shop.edges[line, run.count + 1]


@inline_kernel
def book_run(shop: Shop, work: Work, line: int, run: Record, sign: float) -> None:
    route, dial = shop.routes[line, run.item], work.dial[0]
    if not work.products[route.product].touched:
        work.products[route.product].touched = True
        work.touched[dial.touched] = route.product
        dial.touched += 1
    rate = sign * run.lots * route.lot / run.seconds
    clock, end, count = run.start, run.start + run.seconds, run.count
    while clock < end:
        until = min(end, shop.edges[line, count + 1])
        work.cells[route.product, count].change += rate * (until - clock)
        clock, count = until, count + 1


@inline_kernel
def cost_products(shop: Shop, work: Work) -> float:
    """By how much the booked changes raise holding, backlog, shortfall, waste and the charge for stock-outs."""
    rise = 0.0
    for n in range(work.dial[0].touched):
        row = work.touched[n]
        product = work.products[row]
        product.trial = _stock_cost(shop, work, row)
        rise += product.trial - product.cost
    return rise


@inline_kernel
def _stock_cost(shop: Shop, work: Work, row: int) -> float:
    product, late = work.products[row], work.scratch
    cost = net = gross = wasted = 0.0
    for count in range(len(work.counts)):
        cell, before = work.cells[row, count], net
        gross += cell.supply + cell.change - cell.due
        cell.gross = gross
        if cell.ended >= 0:
            wasted = max(wasted, work.cells[row, cell.ended].gross - cell.keeps)
        net = gross - wasted
        cell.trial = net
        if net >= -NOTHING:
            weekly = product.holding * net + product.shortfall * max(0.0, cell.safety - net)
        else:
            weekly, short = product.shortfall * cell.safety, -net
            for rank in range(shop.penalty.shape[1] - 1, -1, -1):  # what is short falls on the cheapest classes
                waiting = min(short, shop.demand[row, count, rank] + (late[rank] if before < -NOTHING else 0.0))
                late[rank], short = waiting, short - waiting
                weekly += waiting * shop.penalty[row, rank]
        cost += weekly * work.counts[count].weight
        if product.stockout and net + ONE_UNIT < product.margin:
            cost += product.stockout * work.counts[count].stockout_weight * _chance_out(net, product.margin)
    return float(cost + product.unit_cost * wasted)


@inline_kernel
def _chance_out(net: float, margin: float) -> float:
    """As `Stockouts.charges` has it."""
    near = max(0.0, 1 - abs(net + ONE_UNIT) / margin)
    tail = near * near * near / 2
    return tail if net > -ONE_UNIT else 1 - tail


@inline_kernel
def fits_store(work: Work) -> bool:
    """Whether the booked changes fill no store beyond its limit, or at least no further."""
    fits = True
    for count in range(len(work.counts)):
        store = work.counts[count]
        if store.room < math.inf:
            store.trial = store.stored
            for n in range(work.dial[0].touched):
                cell = work.cells[work.touched[n], count]
                store.trial += work.products[work.touched[n]].space * (max(0.0, cell.trial) - max(0.0, cell.net))
            fits &= store.trial <= max(store.room, store.stored + NOTHING)
    return fits


@inner_kernel
def close_books(work: Work, accept: bool) -> None:
    """Make the move's drafts and changes the state of the search, or forget them."""
    dial, lines = work.dial[0], len(work.focus)
    for n in range(dial.touched):
        product, cells = work.products[work.touched[n]], work.cells[work.touched[n]]
        product.touched = False
        if accept:
            product.cost = product.trial
            for count in range(len(cells)):
                cells[count].supply += cells[count].change
                cells[count].net = cells[count].trial
        for count in range(len(cells)):
            cells[count].change = 0.0
    if accept:
        for count in range(len(work.counts)):
            work.counts[count].stored = work.counts[count].trial
        for row in range(lines, lines + dial.drafts):
            copy_row(work.runs, work.heads, row, work.heads[row].line)
    dial.touched = dial.drafts = dial.debts = 0
