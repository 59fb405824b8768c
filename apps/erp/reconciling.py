"""Making the open orders, or the open receipts, what the ERP's list says, with what has happened here since."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from apps.erp.context import Closure, SnapshotContext
from apps.erp.matching import Held, Line, match
from apps.erp.models import Doubt
from apps.erp.open_lists import ORDERS, OpenList, resized_bookings
from apps.plant.fields import tidy
from apps.plant.models import Drawdown
from apps.plant.stores import Row, batches
from lotline.model.messages import say
from lotline.tables.faults import some


class Reconciling:
    def __init__(
        self, context: SnapshotContext, kind: OpenList, records: Sequence[Row], recoded: Collection[str] = ()
    ) -> None:
        """`recoded` are the numbers that the list still has, under an item that is not known here."""
        self.context, self.kind, self.recoded = context, kind, recoded
        self.lost_sight_of: set[str] = set()  # the products of those
        self.records = [record for record in records if record.quantity > 0]
        self.deals = {(deal.product, deal.supplier) for deal in context.plant.subcontracts}
        self.lines = [kind.listed(record, self.deals) for record in self.records]
        self.drawn: dict[int, float] = defaultdict(float)  # by id: after the snapshot's moment
        self.recorded: dict[int, float] = defaultdict(float)  # shipped or received since the snapshot before
        self.decided: set[int] = set()  # entered, changed or cancelled after the snapshot's moment
        self.rows = self._rows()
        self.saved: list[Any] = []
        self.removed: list[int] = []
        self.growth: dict[int, float] = {}  # of bookings, by their order's id
        self.reopened: list[str] = []
        self.arrivals: list[Line] = []  # lines that were not open here

    def run(self) -> list[Closure]:
        context, kind = self.context, self.kind
        spared = context.spared.get(kind.table, ())
        held = [one for one in map(self._held, self.rows.values()) if one.line.product not in spared]
        matches = match(held, self.lines, context.since.date(), context.as_of.date())
        guesses = [one for one in held if one.id in matches.guessed]
        ahead = {key: units for key, units in context.findings.ahead.items() if not key.startswith(kind.table)}
        closures = []
        for one in held:
            row, key = self.rows[one.id], f"{kind.table} {one.id}"
            before, place = vars(row).copy(), matches.rows.get(one.id)
            if one.id in self.decided or (place is None and one.awaited and one.id not in matches.merged):
                if place is not None:
                    kind.renumber(row, self.lines[place].number)
                    row.shown_at = row.shown_at or context.as_of
            else:
                # What was recorded here before the ERP knew of it comes back for a night, and leaves only once.
                credit = context.findings.ahead.get(key, 0.0)
                lost = min(matches.left.get(one.id, 0.0), row.quantity)
                self._follow(row, place)
                if one.id in matches.merged:
                    row.shown_at = context.as_of
                if owed := tidy(max(0, credit - lost) + min(self.recorded[one.id], max(0, _rise(row, before)))):
                    ahead[key] = owed
                if place is None and one.line.number in self.recoded:
                    self.lost_sight_of.add(one.line.product)
                elif left := tidy(max(0.0, lost - credit)):
                    special = getattr(row, "kind", "") == "special"
                    number = getattr(row, "order", "")
                    whole = place is None
                    closures.append(Closure(one.id, *one.line[:2], number, one.line.date, left, special, whole=whole))
                if row.local and kind is ORDERS and (growth := tidy(_rise(row, before) + lost - max(0, owed - credit))):
                    self.growth[one.id] = growth
            if not (row.quantity or row.local):
                self.removed.append(one.id)
            elif vars(row) != before:
                self.saved.append(row)
        self._add(sorted(set(range(len(self.lines))) - set(matches.rows.values())))
        context.findings.ahead = ahead
        self._write(guesses)
        return closures

    def _rows(self) -> dict[int, Any]:
        """The open ones, the closed ones that the list may still have, and those that were closed after it."""
        kind, as_of = self.kind, self.context.as_of
        rows = {row.pk: row for row in kind.model.objects.exclude(local=True, quantity=0)}
        closed = kind.model.objects.filter(local=True, quantity=0)
        for days in batches({line.date for line in self.lines}):
            rows |= {row.pk: row for row in closed.filter(**{f"{kind.day}__in": days})}
        for entry in Drawdown.objects.filter(table=kind.table, at__gte=min(self.context.since, as_of)):
            if entry.at > as_of:
                self.drawn[entry.row] += entry.quantity
                self.decided |= set() if entry.moved else {entry.row}
                if entry.row not in rows and entry.product in kind.items(self.context.plant):
                    rows[entry.row] = closed.filter(pk=entry.row).first() or kind.gone(entry)
            elif entry.moved:
                self.recorded[entry.row] += entry.quantity
        self.decided |= {
            pk for pk, row in rows.items() if max(row.entered_at or as_of, row.changed_at or as_of) > as_of
        }
        return rows

    def _held(self, row: Any) -> Held:
        line = self.kind.line(row, self.deals)._replace(quantity=tidy(row.quantity + self.drawn[row.pk]))
        too_new = bool(row.entered_at and row.entered_at > self.context.as_of)
        return Held(row.pk, line, self.kind.own_number(row), row.local and not row.shown_at, too_new)

    def _follow(self, row: Any, place: int | None) -> None:
        if place is None:
            row.quantity = 0.0
            return
        line, was_open = self.lines[place], row.quantity
        self.kind.follow(row, line._replace(quantity=max(0.0, tidy(line.quantity - self.drawn[row.pk]))))
        self._describe(row, self.records[place])
        if row.quantity and not was_open and row.local:
            self.reopened.append(self.kind.own_number(row))
            self.arrivals.append(line)

    def _describe(self, row: Any, record: Row) -> None:
        """One made here keeps its kind, its penalty and its supplier, which the ERP names in its own way."""
        if row.local or not row.pk:  # dating the others too would rewrite the whole list on the first night
            row.shown_at = row.shown_at or self.context.as_of
        for name in self.kind.kept:
            if getattr(record, name) is not None and not (row.local and getattr(row, name)):
                setattr(row, name, getattr(record, name))

    def _add(self, places: list[int]) -> None:
        siblings = {self.kind.line(row)[:3]: row for row in self.rows.values()} if places else {}
        for place in places:
            line = self.lines[place]
            sibling = siblings.get(line[:3]) if line.number else None
            row = self.kind.row_for(line, **{name: getattr(sibling, name) for name in self.kind.kept if sibling})
            self._describe(row, self.records[place])
            self.saved.append(row)
            self.arrivals += [] if sibling else [line]

    def _write(self, guesses: list[Held]) -> None:
        journal, table = self.context.journal, self.kind.table
        journal.remove(self.kind.model, self.removed)
        journal.save(self.saved)
        journal.save(resized_bookings(self.growth), ["quantity", "cancelled"])
        doubts = [Doubt.objects.filter(table=table, row=one.id).first() or Doubt(table=table) for one in guesses]
        for doubt, one in zip(doubts, guesses, strict=True):
            doubt.row, doubt.booked, doubt.due = one.id, one.line.quantity, one.line.date
        journal.save(doubts)
        if self.reopened:
            cause = say(
                "These were closed here, and are open again as the ERP has them: %(rows)s.", rows=some(self.reopened)
            )
            self.context.warn(cause, table)


def _rise(row: Any, before: dict[str, Any]) -> float:
    return float(row.quantity - before["quantity"])
