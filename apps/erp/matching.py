"""Which row of the ERP's list is which open order or receipt here, and what has left the list. No database."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import accumulate
from typing import NamedTuple

from lotline.model.tolerances import UNIT_NOISE

NEAR_DAYS = 14  # how far the ERP may have moved a date
WEEK_DAYS = 7


class Line(NamedTuple):
    """An open order line, or a receipt."""

    product: str
    customer: str  # "" for a receipt
    number: str  # the ERP's; "" where none is known
    date: date
    quantity: float
    supplier: str = ""  # only a subcontractor that is known here: another name may be the ERP's for the same one


class Held(NamedTuple):
    """A line as it stood here at the snapshot's moment."""

    id: int
    line: Line
    own_number: str = ""  # of one made here
    awaited: bool = False  # made here, and the ERP has not shown it yet
    too_new: bool = False  # made after the snapshot's moment, so only its number can show it


@dataclass
class Matches:
    rows: dict[int, int] = field(default_factory=dict)  # by id: the place of its row
    guessed: set[int] = field(default_factory=set)  # awaited ones that had rivals for their row
    merged: dict[int, int] = field(default_factory=dict)  # by id: the place of the row that it shares with a part
    left: dict[int, float] = field(default_factory=dict)  # by id: units that were shipped, received or cancelled


Fit = Callable[[Line, Line], bool]


def match(held: Sequence[Held], rows: Sequence[Line], since: date, until: date) -> Matches:
    """`since` and `until` are the days of the snapshot before, and of this one."""
    ours: dict[tuple[str, str], list[Held]] = defaultdict(list)
    theirs: dict[tuple[str, str], dict[int, Line]] = defaultdict(dict)
    for one in sorted(held, key=lambda one: (one.line.date, one.id)):
        ours[one.line.product, one.line.customer].append(one)
    for place, row in enumerate(rows):
        theirs[row.product, row.customer][place] = row

    def changed(old: Line, new: Line) -> bool:
        if not (old.number and new.number):
            return _same_day(old, new)
        # Less, and under another number: that is another order, unless its day is too long past for a new one.
        return _same_day(old, new) and new.quantity < old.quantity and old.date < since

    def moved(old: Line, new: Line) -> bool:
        """As much again, a week after a delivery that was due, is the next delivery."""
        repeats = old.date <= until and (new.date - old.date).days >= WEEK_DAYS
        return not (old.number and new.number) and _same_quantity(old, new) and not repeats

    matches = Matches()
    for key, lines in ours.items():
        if [one.line for one in lines] == list(theirs[key].values()) and not any(
            one.awaited or one.too_new for one in lines
        ):
            matches.rows.update(zip((one.id for one in lines), theirs[key], strict=True))  # most are, on any night
            continue
        pairing = _Pairing(lines, theirs[key], matches)
        pairing.by_number()
        pairing.known(_identical)
        pairing.awaited(_identical)
        pairing.known(changed)
        pairing.known(moved)
        pairing.awaited(_same_quantity)
        if not key[1]:  # two deliveries of a product on one day are rare, and two orders are not
            pairing.awaited(_same_day)
        pairing.merge_parts()
        matches.left.update(pairing.left())
    return matches


def parts_in_row(surplus: float, others: Sequence[float]) -> int:
    """How many of a booking's other parts are in the ERP's row, which has `surplus` more than the part that it fits.

    The earliest ones if they make up just that, and else all: some of the order has been shipped or changed.
    """
    if surplus < UNIT_NOISE:
        return 0
    exact = (count for count, total in enumerate(accumulate(others), 1) if abs(total - surplus) < UNIT_NOISE)
    return next(exact, len(others))


def _same_supplier(old: Line, new: Line) -> bool:
    return not (old.supplier and new.supplier) or old.supplier == new.supplier


def _same_day(old: Line, new: Line) -> bool:
    return old.date == new.date and _same_supplier(old, new)


def _same_quantity(old: Line, new: Line) -> bool:
    as_many = abs(old.quantity - new.quantity) < UNIT_NOISE
    return as_many and abs((new.date - old.date).days) <= NEAR_DAYS and _same_supplier(old, new)


def _identical(old: Line, new: Line) -> bool:
    return _same_day(old, new) and _same_quantity(old, new)


class _Pairing:
    """The lines of one product and customer. Each step pairs some of those that the steps before have left."""

    def __init__(self, held: list[Held], rows: dict[int, Line], matches: Matches) -> None:
        self.held, self.rows, self.matches = held, rows, matches
        self.free = dict(sorted(rows.items(), key=lambda item: item[1].date))

    def by_number(self) -> None:
        numbered: dict[str, list[int]] = defaultdict(list)
        for place, row in self.free.items():
            if row.number:
                numbered[row.number].append(place)
        fits: tuple[Fit, ...] = (_identical, _same_day, _same_quantity, lambda old, new: True)
        for fit in fits if numbered else ():
            for one in self._unpaired():
                # One that is closed here opens again only for its own day: the number may be a standing order's.
                if one.line.quantity or fit is _same_day:
                    places = (p for name in (one.line.number, one.own_number) for p in numbered.get(name, ()))
                    self._pair(one, [p for p in places if p in self.free and fit(one.line, self.rows[p])])

    def known(self, fit: Fit) -> None:
        for one in self._seeking():
            if not one.awaited:
                self._pair(one, self._fitting(one, fit))

    def awaited(self, fit: Fit) -> None:
        """Where several fit, the quantity is in the list whichever it is. So one is taken, and a person is asked."""
        seeking = [one for one in self._seeking() if one.awaited and not one.line.number]
        for one in sorted(seeking, key=lambda one: one.id):
            if places := self._fitting(one, fit):
                self._pair(one, places)
                row = self.rows[self.matches.rows[one.id]]
                if len(places) > 1 or any(other is not one and fit(other.line, row) for other in seeking):
                    self.matches.guessed.add(one.id)

    def merge_parts(self) -> None:
        """The ERP may have in one row what was booked here in parts."""
        awaited = [one for one in self.held if one.awaited and one.line.quantity and not one.too_new]
        for one in (one for one in awaited if one.id in self.matches.rows):
            place = self.matches.rows[one.id]
            others = [
                part
                for part in awaited
                if part.own_number == one.own_number
                and part.id not in self.matches.rows
                and part.id not in self.matches.merged
            ]
            surplus = self.rows[place].quantity - one.line.quantity
            count = parts_in_row(surplus, [part.line.quantity for part in others])
            self.matches.merged.update((part.id, place) for part in others[:count])

    def left(self) -> Iterator[tuple[int, float]]:
        """What one line of an order lost and another gained has only moved."""
        gained: dict[str, float] = defaultdict(float)
        for row in self.free.values():
            gained[row.number] += row.quantity
        lost = []
        for one in self.held:
            place = self.matches.rows.get(one.id)
            if one.id in self.matches.merged:
                lost.append((one.id, self.rows[self.matches.merged[one.id]].number, one.line.quantity))
            elif place is not None or not (one.awaited or one.too_new):
                row = one.line._replace(quantity=0.0) if place is None else self.rows[place]
                gained[row.number] += max(0.0, row.quantity - one.line.quantity)
                lost.append((one.id, row.number, max(0.0, one.line.quantity - row.quantity)))
        for pk, number, quantity in reversed(lost):
            shifted = min(quantity, gained[number]) if number else 0.0
            gained[number] -= shifted
            if quantity - shifted > UNIT_NOISE:
                yield pk, round(quantity - shifted, 6)

    def _unpaired(self) -> list[Held]:
        return [one for one in self.held if one.id not in self.matches.rows] if self.free else []

    def _seeking(self) -> list[Held]:
        return [one for one in self._unpaired() if one.line.quantity and not one.too_new]

    def _fitting(self, one: Held, fit: Fit) -> list[int]:
        return [place for place, row in self.free.items() if fit(one.line, row)]

    def _pair(self, one: Held, places: list[int]) -> None:
        if places:
            nearest = min(places, key=lambda place: abs(self.rows[place].date - one.line.date))
            self.matches.rows[one.id] = nearest
            del self.free[nearest]
