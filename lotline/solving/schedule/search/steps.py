"""The kernel that Python calls: a slice of moves at one temperature."""

import math

import numpy as np
from numpy.typing import NDArray

from lotline.solving.kernels import inline_kernel, kernel
from lotline.solving.schedule.search import moves
from lotline.solving.schedule.search.arrays import DEBTS, DRAFTS, FIXED, FREE, Shop, Work
from lotline.solving.schedule.search.components import take_components
from lotline.solving.schedule.search.costing import book_draft, close_books, cost_products, fits_store, time_draft
from lotline.solving.schedule.search.dice import below, chance, uniform
from lotline.solving.schedule.search.drafts import cut, join_runs, open_draft, place_at, view
from lotline.solving.schedule.search.feeding import close_vats, feeding_rise
from lotline.solving.schedule.search.handover import hand_over
from lotline.solving.schedule.search.standing import close_roster, unfold_drafts
from lotline.solving.schedule.search.vats import NOW, Vats

# Moves up to CLOSE_GAP may take a held run; the others change quantities.
RECOUNT, ADD, RELOCATE, REORDER, SHIFT, CLOSE_GAP, RESIZE, DROP, TRANSFER, SPLIT, REPLACE, SWAP, HAND_OVER = range(13)
_SHARES = {
    ADD: 5,
    RELOCATE: 22,
    REORDER: 12,
    SHIFT: 8,
    CLOSE_GAP: 2,
    RESIZE: 15,
    DROP: 2,
    TRANSFER: 15,
    SPLIT: 7,
    REPLACE: 3,
    SWAP: 9,
}
ALL_MOVES = np.repeat(list(_SHARES), list(_SHARES.values()))
STAFFED_MOVES = np.r_[ALL_MOVES, np.repeat(HAND_OVER, 15)]


@kernel
def make_moves(shop: Shop, work: Work, vats: Vats, kinds: NDArray[np.int64], count: int) -> None:
    """Try `count` moves drawn from `kinds`, each kept by the Metropolis rule."""
    dial = work.dial[0]
    for _ in range(count):
        accept = followed = False
        if _propose(shop, work, kinds[below(dial, len(kinds))]):
            _settle_debts(shop, work)
            rise = _rise(shop, work)
            allowed = -dial.temperature * math.log(1 - uniform(dial))
            gauge = vats.gauge[NOW]
            accept = rise <= allowed + gauge.at_stake + gauge.strictness * gauge.breach
            accept = accept and (not dial.limited or fits_store(work))
            if accept and len(vats.bulks):
                followed = True
                accept = rise + feeding_rise(shop, work, vats) <= allowed
            accept = accept and (not len(work.spare) or take_components(shop, work))
        if followed:
            close_vats(work, vats, accept)
        if dial.unfolded:
            close_roster(shop, work, accept)
        close_books(work, accept)


@kernel
def follow_afresh(shop: Shop, work: Work, vats: Vats) -> None:
    """Work out what the schedule as it stands does to each bulk."""
    for bulk in range(len(vats.bulks)):
        vats.bulks[bulk].touched = True
    feeding_rise(shop, work, vats)
    close_vats(work, vats, len(vats.bulks) > 0)


@inline_kernel
def _propose(shop: Shop, work: Work, kind: int) -> bool:
    dial = work.dial[0]
    draft = open_draft(shop, work, work.focus[below(dial, dial.lines)])
    if kind == RECOUNT:
        return True
    if kind == ADD:
        return moves.add_run(shop, work, draft)
    place = 1 + below(dial, draft.head.size)
    if kind == HAND_OVER:
        moment = hand_over(shop, work)
        if moment < 0 or draft.head.over or chance(dial, 0.6):
            return moment >= 0
        # Another move at that place may make use of what the line has got.
        place = place_at(draft, float(moment)) - below(dial, 2)
        kind = RELOCATE + below(dial, HAND_OVER - RELOCATE)
    hold = draft.runs[place].hold
    if hold == FIXED or (hold != FREE and kind > CLOSE_GAP):
        return False
    if kind != CLOSE_GAP and chance(dial, 0.15):  # a part of the run
        run = draft.runs[place]
        place += cut(draft, place, run.start + uniform(dial) * run.seconds) and chance(dial, 0.5)
    if kind == RELOCATE:
        return moves.relocate_runs(shop, work, draft, place)
    if kind == REORDER:
        return moves.reorder_runs(draft, place)
    if kind == SHIFT:
        return moves.shift_runs(shop, draft, place)
    if kind == CLOSE_GAP:
        return moves.close_gap(shop, draft, place)
    if kind == RESIZE:
        return moves.resize_run(shop, work, draft, place)
    if kind == DROP:
        return moves.drop_run(draft, place)
    if kind == TRANSFER:
        return moves.transfer_lots(shop, work, draft, place)
    if kind == SPLIT:
        return moves.split_run(shop, work, draft, place)
    if kind == REPLACE:
        return moves.replace_product(work, draft, place)
    return moves.swap_runs(shop, work, draft, place)


@inline_kernel
def _settle_debts(shop: Shop, work: Work) -> None:
    dial = work.dial[0]
    for n in range(DEBTS):
        if n < dial.debts and work.debts[n].lots and dial.drafts < DRAFTS and chance(dial, 0.7):
            moves.settle_debt(shop, work, work.debts[n])


@inline_kernel
def _rise(shop: Shop, work: Work) -> float:
    """What the drafts would add to the cost; infinite where one breaks a rule."""
    dial, rise = work.dial[0], 0.0
    for row in range(len(shop.lines), len(shop.lines) + dial.drafts):
        join_runs(view(shop, work, row))
    if dial.folding and not unfold_drafts(shop, work):
        return math.inf
    for row in range(len(shop.lines), len(shop.lines) + dial.drafts):
        draft = view(shop, work, row)
        if not time_draft(shop, work, draft):
            return math.inf
        new, old = draft.head, work.heads[draft.head.line]
        rise += new.money - old.money
        rise += dial.clutter_cost * (new.clutter - old.clutter) + dial.change_cost * (new.changes - old.changes)
        book_draft(shop, work, draft)
    return rise + cost_products(shop, work)
