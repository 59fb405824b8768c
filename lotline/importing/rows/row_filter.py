"""Leaving out the rows that do not count: closed orders, blocked stock, other plants, and money."""

from collections import Counter
from collections.abc import Callable

from lotline.importing.files.grid import Cell, shown
from lotline.importing.layout.roles import OPEN_LISTS
from lotline.importing.rows.log import SheetLog
from lotline.importing.values.cells import DASHES
from lotline.importing.vocabulary import is_currency, is_money, quantity_named, spellings, statuses
from lotline.importing.vocabulary.inspection import is_inspection
from lotline.importing.vocabulary.quantities import HELD
from lotline.model.messages import Message, say
from lotline.tables.names import fold, words

KEEP = "keep"
SKIP = "skip"
RETURN = "return"
HOLD = "hold"  # stock in inspection
Verdict = str | None  # None: a person must say

# What each kind of status means for a table. A kind that is not listed is asked about.
_OPEN = {"live": KEEP, "partial": KEEP, "held": KEEP, "done": SKIP, "cancelled": SKIP}
_STOCK = {"live": KEEP, "held": SKIP, "cancelled": SKIP}
_PAST = {"live": KEEP, "partial": KEEP, "done": KEEP, "locked": KEEP, "cancelled": SKIP}
_RECIPES = {"live": KEEP, "done": SKIP, "cancelled": SKIP}
_MANY = 12  # unknown values, beyond which the column as a whole is asked about
_NAMED = 6  # values listed in a note


class RowFilter:
    def __init__(self, log: SheetLog, rows: list[int]) -> None:
        self.log, self.layout, self.rows = log, log.layout, rows
        assert self.layout.table
        self.table = self.layout.table.name
        self.ended: list[int] = []  # rows that are ours, and closed or blocked
        self.returns: set[int] = set()  # rows whose goods came back
        self._choices = (KEEP, SKIP, HOLD) if self.table == "stock" else (KEEP, SKIP)
        self._knows_open = not self.layout.places.keys().isdisjoint(
            ("open", "base_open", "delivered", "base_delivered")
        )

    def passed(self) -> list[int]:
        places = self.layout.places
        judges = {"status": self._status, "closed": self._closed, "type": self._type, "location": self._location}
        for place, role in sorted(self.layout.filters.items(), key=lambda item: item[1] != "site"):
            if role == "site":
                self._sites(place)
            else:
                self.ended += self._sift(place, judges[role])
        if "kind" in places:
            self._sift(places["kind"], lambda place, text, alone: self._type(place, text, True))
        for role in ("unit", "base_unit", "measure"):
            if role in places and places[role] not in self.layout.filters:
                self._sift(places[role], self._goods, say("money and not goods"))
        for place, role in self.layout.filters.items():
            if role == "location" and self.table == "stock":
                self._note_warehouses(place)
        return self.rows

    def _note_warehouses(self, place: int) -> None:
        """A code does not show that a warehouse is in transit, so a person should see which count. Many are bins."""
        on_hand = [row for row in self.rows if row not in self.layout.inspected]
        warehouses = Counter(shown(cell) for cell in self.layout.grid.column(place, on_hand) if cell != "")
        if 1 < len(warehouses) <= _MANY:
            self.log.note(
                say(
                    "The rows of all these under “%(heading)s” count as on hand: %(values)s.",
                    heading=self.log.heading(place),
                    values=", ".join(f"{name} ({count})" for name, count in warehouses.most_common()),
                )
            )

    def _sift(self, place: int, judge: Callable[[int, str, bool], Verdict], why: Message | None = None) -> list[int]:
        """Returns the rows that it leaves out."""
        cells = self.layout.grid.column(place, self.rows)
        first: dict[Cell, int] = dict(zip(reversed(cells), reversed(self.rows), strict=True))
        first.pop("", None)
        heading = self.log.heading(place)
        subjects = {cell: f"{heading.replace(':', '')}:{shown(cell)}" for cell in sorted(first, key=first.__getitem__)}
        verdicts = {cell: judge(place, shown(cell), len(first) == 1) for cell in subjects}
        verdicts = {
            cell: self.log.answer("rows", subjects[cell], self._choices) or known for cell, known in verdicts.items()
        }
        unknown = [cell for cell, verdict in verdicts.items() if verdict is None]
        if len(unknown) > _MANY and place not in self.layout.settled:
            cause = say(
                "“%(heading)s” has %(count)s values. Do they decide which rows count?",
                heading=heading,
                count=len(first),
            )
            self.log.ask_of_column(place, ("ignore", self.layout.filters[place]), cause)
            unknown = []
        for cell in unknown:
            cause = say("Do the rows with “%(value)s” under “%(heading)s” count?", value=shown(cell), heading=heading)
            self.log.ask("rows", subjects[cell], self._choices, cause, first[cell], place)
        judged = [verdicts.get(cell, KEEP) for cell in cells]
        self.returns.update(row for row, verdict in zip(self.rows, judged, strict=True) if verdict == RETURN)
        self.layout.inspected.update(row for row, verdict in zip(self.rows, judged, strict=True) if verdict == HOLD)
        self._note(place, Counter(cell for cell, verdict in zip(cells, judged, strict=True) if verdict == SKIP), why)
        skipped = [row for row, verdict in zip(self.rows, judged, strict=True) if verdict == SKIP]
        self.rows = [row for row, verdict in zip(self.rows, judged, strict=True) if verdict in (KEEP, RETURN, HOLD)]
        return skipped

    def _note(self, place: int, skipped: Counter[Cell], why: Message | None) -> None:
        if not skipped:
            return
        listed = [f"{shown(cell)} ({count})" for cell, count in skipped.most_common(_NAMED)]
        values: str | Message = ", ".join(listed + ["…"] * (len(skipped) > _NAMED))
        self.log.note(
            say(
                "Rows left out by “%(heading)s”: %(count)s. They have %(values)s.",
                heading=self.log.heading(place),
                count=skipped.total(),
                values=say("%(values)s, which is %(why)s", values=values, why=why) if why else values,
            )
        )

    def _sites(self, place: int) -> None:
        """One plant alone is ours, unless this list has had several before."""
        prefix = f"{self.log.heading(place).casefold()}:"
        before = any(subject.startswith(prefix) for subject in self.layout.answers.get("rows", {}))
        had_rows, measure = bool(self.rows), place == self.layout.places.get("measure")
        goods = {cell for cell in set(self.layout.grid.column(place, self.rows)) if not is_money(shown(cell))}

        def judge(place: int, text: str, alone: bool) -> Verdict:
            if measure and is_money(text):
                return SKIP
            return KEEP if (alone or (measure and len(goods) == 1)) and not before else None

        self._sift(place, judge)
        if had_rows and not self.rows and not self.log.failed:
            cause = say(
                "Every row is left out by “%(heading)s”, so this is not the file that was meant.",
                heading=self.log.heading(place),
            )
            self.log.error(cause, self.layout.header, place)

    def _status(self, place: int, text: str, alone: bool) -> Verdict:
        if text in DASHES:
            return KEEP
        if self.table == "stock" and is_inspection(text):
            return HOLD
        if self._is_other_side(statuses.SIDES.get(fold(text))) or self._may_be_elsewhere(text):
            return None
        kind = statuses.STATUSES.get(fold(text)) or statuses.STATUSES.get(fold(text.rpartition(":")[2]))
        kind = kind or self._coded(place, text)
        if self.table not in OPEN_LISTS:
            return {"stock": _STOCK, "recipes": _RECIPES}.get(self.table, _PAST).get(kind or "")
        if kind == "partial" and not self._knows_open:
            cause = say("Rows that are “%(value)s” count in full: no column says how much is still open.", value=text)
            self.log.warn(cause, self.layout.header, place)
        return KEEP if kind == "locked" and self._knows_open else _OPEN.get(kind or "")

    def _closed(self, place: int, text: str, alone: bool) -> Verdict:
        if fold(text) in statuses.NO or text in DASHES:
            return KEEP
        name = spellings(self.log.heading(place))[1]
        said = fold(text) in statuses.YES or fold(text) == name
        if said and self.table == "stock" and is_inspection(self.log.heading(place)):
            return HOLD
        return SKIP if said or name in statuses.REASON_HEADINGS or place in self.layout.settled else None

    def _type(self, place: int, text: str, alone: bool) -> Verdict:
        if place == self.layout.places.get("measure") and is_money(text):
            return SKIP
        side = self._coded(place, text) or statuses.SIDES.get(fold(text))
        kind = statuses.TYPES.get(fold(text)) or side
        if self._is_other_side(side) or (kind == "billed" and self.table in OPEN_LISTS):
            return None if alone else SKIP  # alone, it is more likely another list altogether
        if kind == "returned":
            return SKIP if self.table in OPEN_LISTS else RETURN
        if kind == "cancelled":
            return SKIP
        # A forecast's types are its parts, such as base and promotion.
        return KEEP if kind or alone or self.table == "forecasts" or quantity_named(text) else None

    def _location(self, place: int, text: str, alone: bool) -> Verdict:
        if self.table == "stock" and is_inspection(text):
            return HOLD
        if self._may_be_elsewhere(text):
            return None
        return None if self.table == "stock" and not HELD.isdisjoint(words(text)) else KEEP

    def _may_be_elsewhere(self, text: str) -> bool:
        return self.table == "stock" and not statuses.ELSEWHERE.isdisjoint(words(text))

    def _is_other_side(self, side: str | None) -> bool:
        """A purchase among sales orders, or a sale among purchases."""
        return self.table in OPEN_LISTS and side == ("bought" if self.table == "orders" else "sold")

    def _coded(self, place: int, text: str) -> str | None:
        """What a letter or digit means under this heading."""
        name = spellings(self.log.heading(place))[1]
        codes = statuses.LETTERS if name in statuses.LETTERED_HEADINGS else statuses.CODES.get(name, {})
        return codes.get(fold(text))

    def _goods(self, place: int, text: str, alone: bool) -> Verdict:
        if place == self.layout.places.get("measure"):
            return SKIP if is_money(text) else KEEP
        return SKIP if is_currency(text) else KEEP
