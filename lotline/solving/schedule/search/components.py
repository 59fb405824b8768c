"""Keeping a move within the scarce components. They are counted by day, even where stock is counted by week."""

from lotline.solving.kernels import inline_kernel, inner_kernel
from lotline.solving.schedule.search.arrays import Record, Shop, Work
from lotline.solving.schedule.search.changes import next_change
from lotline.solving.schedule.search.costing import NOTHING


@inner_kernel
def take_components(shop: Shop, work: Work) -> bool:
    """Book what the drafts use, if it is there. This comes last, as a move that passes it is kept."""
    dial = work.dial[0]
    for row in range(len(shop.lines), len(shop.lines) + dial.drafts):
        _book_changes(shop, work, row)
    fits = True
    for n in range(dial.drawn):
        more, days = 0.0, work.spare[work.drawn[n]]
        for day in range(len(days)):
            more += days[day].change
            fits &= more <= max(days[day].left, NOTHING)
    for n in range(dial.drawn):
        more, days = 0.0, work.spare[work.drawn[n]]
        days[0].drawn = False
        for day in range(len(days)):
            more += days[day].change * fits
            days[day].left, days[day].change = days[day].left - more, 0.0
    dial.drawn = 0
    return fits


@inline_kernel
def _book_changes(shop: Shop, work: Work, row: int) -> None:
    line = work.heads[row].line
    side, place, at_old, at_new = next_change(work, row, 1, 1)
    while place:
        _book_use(shop, work, line, work.runs[side, place], 1.0 if side == row else -1.0)
        side, place, at_old, at_new = next_change(work, row, at_old, at_new)


@inner_kernel
def _book_use(shop: Shop, work: Work, line: int, run: Record, sign: float) -> None:
    route, dial = shop.routes[line, run.item], work.dial[0]
    first_day = run.count  # a count covers a day or more
    while shop.days[line, first_day + 1] <= run.start:
        first_day += 1
    for row in range(shop.first_use[route.product], shop.first_use[route.product + 1]):
        use = shop.uses[row]
        days = work.spare[use.component]
        if not days[0].drawn:
            days[0].drawn, work.drawn[dial.drawn] = True, use.component
            dial.drawn += 1
        rate = sign * use.each * run.lots * route.lot / run.seconds
        clock, end, day = run.start, run.start + run.seconds, first_day
        while clock < end:
            until = min(end, shop.days[line, day + 1])
            days[day].change += rate * (until - clock)
            clock, day = until, day + 1
