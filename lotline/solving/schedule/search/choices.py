"""What a move picks: a run, a place for one, another run of its product, a quantity."""

import math

from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.schedule.search.arrays import FREE, Record, Records, Shop, Work
from lotline.solving.schedule.search.dice import below, chance, step, uniform
from lotline.solving.schedule.search.drafts import Draft, cut, place_at


@inline_kernel
def pick_maker(shop: Shop, work: Work, product: int) -> int:
    return shop.makers[product, below(work.dial[0], work.products[product].lines)]


@inline_kernel
def moment_near(draft: Draft, share: float, reach: float) -> float:
    """Mostly near that share of the line's time, sometimes anywhere. A `reach` under 1 keeps it nearer."""
    if reach >= 1 and chance(draft.dial, 0.2):
        return draft.line.end * uniform(draft.dial)
    away = 2 * uniform(draft.dial) - 1
    return draft.line.end * (share + reach * away * away * away * 6 / (draft.head.size + 12))


@inline_kernel
def count_at(shop: Shop, line: int, moment: float) -> int:
    count = 0
    while count + 2 < shop.edges.shape[1] and shop.edges[line, count + 1] <= moment:
        count += 1
    return count


@inner_kernel
def pick_gap(draft: Draft, first: int, last: int, share: float, reach: float) -> tuple[int, int]:
    """A place for runs from item `first` to item `last`, and the pause before them: the best fit of a few tries."""
    runs, setups = draft.runs, draft.setups
    best, best_moment, least = 0, 0.0, math.inf
    for _ in range(1 + below(draft.dial, 3)):
        moment = moment_near(draft, share, reach)
        place = place_at(draft, moment)
        if moment < runs[place - 1].start + runs[place - 1].seconds / 2:
            place = max(1, place - 1)
        before, after = runs[place - 1].item, runs[place].item
        added = _burden(setups[before, first]) + _burden(setups[last, after]) - _burden(setups[before, after])
        if added < least:
            best, best_moment, least = place, moment, added
    if chance(draft.dial, 0.15):  # in the middle of a run
        place = place_at(draft, best_moment)
        if cut(draft, place - 1, best_moment):
            return place, 0
    idle, way = runs[best].idle, uniform(draft.dial)
    pause = int(best_moment) - runs[best - 1].start - runs[best - 1].seconds
    return best, 0 if way < 0.35 else idle if way < 0.6 else max(0, min(idle, pause))


@inline_kernel
def _burden(setup: Record) -> float:
    """Money decides; time breaks the tie."""
    return setup.cost + 1e-6 * setup.seconds


@inner_kernel
def pick_sibling(draft: Draft, item: int, moment: int) -> int:
    """The place of the item's free run that is next before or after `moment`, but not at it, or 0."""
    before = after = 0
    for place in range(draft.head.size, 0, -1):
        run = draft.runs[place]
        if run.item == item and run.hold == FREE and run.start != moment:
            if run.start < moment:
                before = place
                break
            after = place
    return before if not after or (before and chance(draft.dial, 0.5)) else after


@inner_kernel
def lots_to_kink(dial: Record, cells: Records, count: int, lot: float) -> int:
    """The lots more that bring a product's stock to its safety stock, or to nothing, at a count from `count` on.

    Where the count's output is too old by then, they may also bring it to the most that can be sold in time.
    """
    cell = cells[count + int((len(cells) - count) * uniform(dial) ** 2)]
    if cell.ended >= count and chance(dial, 0.5):
        return math.floor((cell.keeps - cells[cell.ended].net) / lot + 1e-6)
    level = cell.safety if chance(dial, 0.7) else 0.0
    return math.floor((level - cell.net) / lot + (1 - 1e-6 if chance(dial, 0.7) else 1e-6))


@inline_kernel
def pick_change(work: Work, route: Record, count: int, lots: int) -> int:
    """Lots to add to a run of `lots`, or to take from it."""
    dial = work.dial[0]
    if chance(dial, 0.5):
        return lots_to_kink(dial, work.cells[route.product], count, route.lot)
    return step(dial, lots) * (1 if chance(dial, 0.5) else -1)


@inline_kernel
def pick_need(work: Work, route: Record, count: int) -> int:
    """Lots for a new run, or 0 where the product wants none."""
    dial = work.dial[0]
    lots = lots_to_kink(dial, work.cells[route.product], count, route.lot)
    if lots <= 0:
        return 0
    return max(route.least, lots if chance(dial, 0.7) else 1 + below(dial, lots))
