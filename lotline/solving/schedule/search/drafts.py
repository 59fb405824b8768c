"""A draft is a copy of one line's runs that a move edits. Each edit keeps count of the time that it adds or frees."""

from typing import NamedTuple

import numba

from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.schedule.search.arrays import DEBTS, DRAFTS, FIXED, FREE, Record, Records, Shop, Work
from lotline.solving.schedule.search.dice import below, chance, uniform
from lotline.solving.schedule.search.standing import fold, seconds_for


class Draft(NamedTuple):
    runs: Records
    head: Record
    line: Record
    routes: Records
    setups: Records
    dial: Record
    debts: Records


# A compiled function cannot return a tuple that holds records, so these two are spliced into their callers' source.
@numba.njit(inline="always")
def view(shop: Shop, work: Work, row: int) -> Draft:
    head, line = work.heads[row], work.heads[row].line
    return Draft(work.runs[row], head, shop.lines[line], shop.routes[line], shop.setups[line], work.dial[0], work.debts)


@numba.njit(inline="always")
def open_draft(shop: Shop, work: Work, line: int) -> Draft:
    """The draft of a line, begun now unless the move has begun it already."""
    return view(shop, work, _draft_row(shop, work, line))


@inline_kernel
def _draft_row(shop: Shop, work: Work, line: int) -> int:
    heads, dial = work.heads, work.dial[0]
    first = len(heads) - 1 - DRAFTS
    for row in range(first, first + dial.drafts):
        if heads[row].line == line:
            return row
    copy_row(work.runs, heads, line, first + dial.drafts)
    if dial.folding:
        fold(shop, work, first + dial.drafts)
    dial.drafts += 1
    return first + dial.drafts - 1


@inner_kernel
def copy_row(runs: Records, heads: Records, source: int, target: int) -> None:
    heads[target] = heads[source]
    for place in range(heads[source].size + 2):
        runs[target, place] = runs[source, place]


@inline_kernel
def relink(draft: Draft, place: int) -> None:
    """Redo the changeover before a run."""
    run = draft.runs[place]
    seconds = draft.setups[draft.runs[place - 1].item, run.item].seconds
    draft.head.over += seconds - run.setup
    run.setup = seconds


@inline_kernel
def resize(draft: Draft, place: int, lots: int) -> None:
    run = draft.runs[place]
    route = draft.routes[run.item]
    run.lots = max(1, min(lots, int(draft.line.end / route.pace) + 1))
    seconds = min(seconds_for(route, run.lots), draft.line.end + 1)
    draft.head.over += seconds - run.seconds
    run.seconds = seconds


@inner_kernel
def convert(draft: Draft, place: int, item: int, lots: int) -> None:
    """Make a run one of another product."""
    draft.runs[place].item = item
    resize(draft, place, lots)
    relink(draft, place)
    relink(draft, place + 1)


@inner_kernel
def remove(draft: Draft, place: int) -> None:
    runs, head = draft.runs, draft.head
    head.over -= runs[place].setup + runs[place].seconds
    runs[place + 1].idle += runs[place].idle
    for later in range(place, head.size + 1):
        runs[later] = runs[later + 1]
    head.size -= 1
    relink(draft, place)


@inner_kernel
def insert(draft: Draft, place: int, item: int, lots: int, pause: int) -> None:
    """Add a free run. `pause` is how much of the idle time at `place` comes before it."""
    runs, head = draft.runs, draft.head
    for later in range(head.size + 1, place - 1, -1):
        runs[later + 1] = runs[later]
    head.size += 1
    run = runs[place]
    run.idle, run.setup, run.seconds, run.hold = pause, 0, 0, FREE
    runs[place + 1].idle -= pause
    convert(draft, place, item, lots)


@inner_kernel
def cut(draft: Draft, place: int, moment: float) -> bool:
    """Make two runs of a free one that is under way at `moment`, if each is a minimum lot."""
    run = draft.runs[place]
    if run.hold != FREE:
        return False
    route, start, lots = draft.routes[run.item], run.start, run.lots
    first = int((moment - start) / route.pace)
    if min(first, lots - first) < route.least:
        return False
    resize(draft, place, first)
    insert(draft, place + 1, run.item, lots - first, 0)
    draft.runs[place + 1].start, draft.runs[place + 1].count = start + run.seconds, run.count
    absorb_in_idle(draft, place + 2, 1)  # the parts' times are rounded apart
    return True


@inner_kernel
def reverse(draft: Draft, first: int, last: int) -> None:
    """Reverse the order of runs. The caller relinks them. The row's last place is the spare for swapping."""
    runs = draft.runs
    while first < last:
        runs[-1] = runs[first]
        runs[first] = runs[last]
        runs[last] = runs[-1]
        runs[first].idle, runs[last].idle = runs[last].idle, runs[first].idle
        first, last = first + 1, last - 1


@inner_kernel
def place_at(draft: Draft, moment: float) -> int:
    """The first place whose run did not start before `moment`, by the times of before the move."""
    low, high = 1, draft.head.size + 1
    while low < high:
        middle = (low + high) >> 1
        if draft.runs[middle].start < moment:
            low = middle + 1
        else:
            high = middle
    return low


@inner_kernel
def rebalance(draft: Draft, place: int) -> None:
    """Give the draft its line's length again, around the gap before `place`, in one of several ways."""
    way = uniform(draft.dial)
    if way < 0.1:
        absorb_in_run(draft, place - below(draft.dial, 2))
    elif way < 0.14:
        absorb_in_run(draft, place - 4 + below(draft.dial, 8))
    elif way < 0.3 and draft.head.over < 0:
        draft.runs[place].idle -= draft.head.over
        draft.head.over = 0
    direction = 1 if chance(draft.dial, 0.6) else -1
    absorb_in_idle(draft, place, direction)
    absorb_in_idle(draft, place, -direction)
    if draft.head.over > 0:
        absorb_in_run(draft, place - 2 + below(draft.dial, 4))
        absorb_in_idle(draft, place, direction)


@inner_kernel
def absorb_in_run(draft: Draft, place: int) -> None:
    """Lengthen or shorten a run by whole lots, to leave at most one lot's time over."""
    if 1 <= place <= draft.head.size and draft.runs[place].hold == FREE:
        run = draft.runs[place]
        lots = int((run.seconds - draft.head.over + 0.99) / draft.routes[run.item].pace)
        if lots > 0 and lots != run.lots and draft.head.over:
            owe(draft, run, run.lots - lots)
            resize(draft, place, lots)


@inner_kernel
def owe(draft: Draft, run: Record, lots: int) -> None:
    """Note that a run loses lots, so that the move may make them up elsewhere."""
    dial, product = draft.dial, draft.routes[run.item].product
    for n in range(dial.debts):
        if draft.debts[n].product == product:
            draft.debts[n].lots += lots
            return
    if dial.debts < DEBTS:
        debt = draft.debts[dial.debts]
        debt.product, debt.lots, debt.line, debt.start = product, lots, draft.head.line, run.start
        dial.debts += 1


@inner_kernel
def absorb_in_idle(draft: Draft, place: int, direction: int) -> None:
    """Use the nearest idle time in one direction. A fixed run, like the line's ends, is a wall."""
    runs, head = draft.runs, draft.head
    while head.over:
        wall = runs[place if direction > 0 else place - 1].hold == FIXED
        if runs[place].idle or wall:
            taken = min(head.over, runs[place].idle)
            runs[place].idle -= taken
            head.over -= taken
        if wall:
            return
        place += direction


@inner_kernel
def join_runs(draft: Draft) -> None:
    """Make one run of two of a product that follow each other without a pause, unless the plan in force has them."""
    runs = draft.runs
    for place in range(draft.head.size, 1, -1):
        before, run = runs[place - 1], runs[place]
        twins = run.item == before.item and not run.idle and run.hold == before.hold == FREE
        if twins and not (run.start < draft.line.kept_until and draft.routes[run.item].earlier >= 0):
            resize(draft, place - 1, before.lots + run.lots)
            remove(draft, place)
            absorb_in_idle(draft, place, 1)
