"""Which rows of an uploaded list of orders repeat an order that was made here. No database."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from lotline.model.records import Order
from lotline.model.tolerances import UNIT_NOISE


class MadeHere(NamedTuple):
    row: Order  # with what is still open
    reference: str  # its number in the ERP, or ""
    booked: float | None  # a booking's whole quantity


Fit = Callable[[MadeHere, Order], bool]


def without_repeats(rows: Sequence[Order], made: Sequence[MadeHere], uploaded: Iterable[Order]) -> list[Order]:
    """Each line made here is one row under its number, ours or the ERP's. The order's other rows are other lines.

    `uploaded` are the stored rows that came from files. A row that is one of those again repeats nothing.
    """
    if not made:
        return list(rows)
    listing = _Listing(rows)
    others = [MadeHere(row, "", None) for row in uploaded]
    still_open = [line for line in made if line.row.quantity]
    closed = [line for line in made if not line.row.quantity]
    # A line that is there under our own number, as in an export, may be there under the ERP's too.
    not_copied = listing.pair(still_open, _is_copy, repeats=True)
    missing = set(not_copied)
    copied = [line for line in still_open if line.reference and line not in missing]
    seeking = not_copied + closed + copied
    others = listing.pair(others, _identical, repeats=False)
    seeking = listing.pair(seeking, _identical, repeats=True)
    seeking = [line for line in seeking if not listing.take_parts(line)]
    for fit in (_same_day, _same_quantity):
        others = listing.pair(others, fit, repeats=False)
        seeking = listing.pair(seeking, fit, repeats=True)
    listing.pair(others, _any, repeats=False)
    # The ERP may have changed both the date and the quantity.
    changed = [line for line in seeking if line in missing or (line.booked and not line.row.quantity)]
    listing.pair(changed, _any, repeats=True)
    return [row for place, row in enumerate(rows) if place not in listing.repeats]


class _Listing:
    """The file's rows, each of which is given to one stored line at most."""

    def __init__(self, rows: Sequence[Order]) -> None:
        self.rows = rows
        self.free: dict[tuple[str, str, str], list[int]] = defaultdict(list)
        self.repeats: set[int] = set()
        for place, row in enumerate(rows):
            self.free[row.order, row.customer, row.product].append(place)

    def pair(self, lines: Iterable[MadeHere], fit: Fit, repeats: bool) -> list[MadeHere]:
        """Give each line the nearest row that fits. Returns the lines that found none."""
        unpaired = []
        for line in lines:
            places = self._fitting(line, fit)
            if places:
                self._take(places[0], repeats)
            else:
                unpaired.append(line)
        return unpaired

    def take_parts(self, line: MadeHere) -> bool:
        """Whether the ERP has split the line, so that all of its free rows add up to it."""
        places = self._fitting(line, _any)
        if len(places) < 2 or not _is_as_large(line, sum(self.rows[place].quantity for place in places)):
            return False
        for place in places:
            self._take(place, repeats=True)
        return True

    def _fitting(self, line: MadeHere, fit: Fit) -> list[int]:
        own = line.row
        numbers = {own.order, line.reference}
        places = [place for number in numbers for place in self.free.get((number, own.customer, own.product), ())]
        fitting = [place for place in places if fit(line, self.rows[place])]
        return sorted(fitting, key=lambda place: (abs(self.rows[place].due_date - own.due_date), place))

    def _take(self, place: int, repeats: bool) -> None:
        row = self.rows[place]
        self.free[row.order, row.customer, row.product].remove(place)
        if repeats:
            self.repeats.add(place)


def _is_as_large(line: MadeHere, quantity: float) -> bool:
    return any(abs(quantity - own) < UNIT_NOISE for own in (line.row.quantity, line.booked or line.row.quantity))


def _same_quantity(line: MadeHere, row: Order) -> bool:
    return _is_as_large(line, row.quantity)


def _same_day(line: MadeHere, row: Order) -> bool:
    return row.due_date == line.row.due_date


def _identical(line: MadeHere, row: Order) -> bool:
    return _same_day(line, row) and _same_quantity(line, row)


def _is_copy(line: MadeHere, row: Order) -> bool:
    return row.order == line.row.order and _same_day(line, row) and row.quantity == line.row.quantity


def _any(line: MadeHere, row: Order) -> bool:
    return True
