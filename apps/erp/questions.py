"""Bookings and purchases whose row in the ERP is in doubt or missing, and what a person can say of them."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.demand import joining
from apps.demand.models import Shipment
from apps.erp import selectors
from apps.erp.context import Closure
from apps.erp.inference import Days
from apps.erp.matching import NEAR_DAYS, Line, parts_in_row
from apps.erp.models import Doubt, Snapshot, Unlisted
from apps.erp.open_lists import LISTS, ORDERS, OpenList, resized_bookings
from apps.erp.shipments import inferred_shipment
from apps.plant import ledger
from apps.plant.errors import Conflict
from apps.plant.fields import tidy
from apps.plant.models import Drawdown
from apps.plant.state import changing, locked
from apps.plant.stores import batches
from apps.sales.services import cancel
from apps.ui.versions import Fact, Version
from lotline.model.tolerances import UNIT_NOISE

PATIENCE = timedelta(days=3)  # for the ERP to show what was entered here
MOST_CANDIDATES = 3


class Question(NamedTuple):
    kind: OpenList
    row: Any
    line: Line
    candidates: dict[int, Line]  # rows of the ERP that it may be, by id, the likeliest first
    guessed: bool  # it follows one of several rows that fit
    moved: float  # how far stock has changed with no row of the ERP's to explain it, if by this one's quantity or more
    as_of: datetime  # of the last list

    @property
    def number(self) -> str:
        return self.kind.own_number(self.row)

    @property
    def version(self) -> Version:
        """An answer closes, cancels or joins the row as it was shown."""
        return {"quantity": Fact(_("Open quantity"), self.line.quantity), "date": Fact(_("Due"), self.line.date)}


def questions() -> list[Question]:
    latest = selectors.latest_by_table()
    return [question for name, kind in LISTS.items() if name in latest for question in _asked(kind, latest[name].as_of)]


def question_about(table: str, pk: int) -> Question | None:
    """None if that row is not in doubt."""
    return next((q for q in questions() if (q.kind.table, q.row.pk) == (table, pk)), None)


def settle(user: Any, table: str, pk: int, answer: str) -> None:
    """`answer` is the id of a candidate, or `same`, `waiting`, `done` or `cancel`."""
    with locked():
        question = question_about(table, pk)
        allowed = () if question is None else ("same",) if question.guessed else ("done", "cancel")
        if question is None or answer not in (*allowed, "waiting", *map(str, question.candidates)):
            raise Conflict(_("That has been settled or changed meanwhile. This is the list as it is now."))
        doubt = Doubt.objects.get_or_create(table=table, row=pk)[0]
        with changing(table):
            if question.guessed and answer != "same":
                _part(question, doubt)
            if answer == "waiting":
                doubt.rejected, doubt.kept_at = [*doubt.rejected, *question.candidates], question.as_of
            elif answer == "done":
                _close(question)
            elif answer == "cancel" and hasattr(question.row, "booking"):
                cancel(user, question.row.booking)
            elif answer == "cancel":
                ledger.draw_down(question.row, question.row.quantity)
            elif answer != "same":
                _join(user, question, int(answer))
        doubt.booked = doubt.due = None
        doubt.save()
        said = question.candidates[int(answer)].number if answer.isdecimal() else answer
        audit.record(user, audit.Action.CHANGED, table, question.number, {"match": said})


def _asked(kind: OpenList, as_of: datetime) -> list[Question]:
    guesses = Doubt.objects.filter(table=kind.table).exclude(booked=None).values("row")
    awaited = list(kind.awaited().exclude(entered_at__gt=as_of))
    rows = [*awaited, *kind.model.objects.filter(pk__in=guesses, quantity__gt=0).exclude(shown_at=None)]
    doubts: dict[int, Doubt] = defaultdict(Doubt)
    theirs: dict[tuple[str, ...], list[Any]] = defaultdict(list)
    for batch in batches(rows):
        doubts.update({one.row: one for one in Doubt.objects.filter(table=kind.table, row__in=[r.pk for r in batch])})
    for items in batches({kind.line(row).product for row in rows}):
        for other in kind.model.objects.filter(local=False, **{f"{kind.item}__in": items}):
            theirs[kind.line(other)[:2]].append(other)
    asked = []
    for row in sorted(rows, key=lambda row: row.pk):
        line, doubt = kind.line(row), doubts[row.pk]
        booked = line._replace(quantity=doubt.booked, date=doubt.due) if doubt.booked and doubt.due else line
        overdue = as_of - (doubt.kept_at or row.entered_at or datetime.min) >= PATIENCE and not row.shown_at
        others = {
            other.pk: kind.line(other)
            for other in theirs[line[:2]]
            if other.pk not in doubt.rejected and _may_be(row, booked, other, kind.line(other), overdue)
        }
        likeliest = sorted(others, key=lambda pk: (not _as_many(booked, others[pk]), abs(others[pk].date - line.date)))
        candidates = {pk: others[pk] for pk in likeliest[:MOST_CANDIDATES]}
        if row.shown_at:
            if candidates or any(kind.line(o)[:2] == line[:2] and _as_many(booked, kind.line(o)) for o in awaited):
                asked.append(Question(kind, row, line, candidates, True, 0.0, as_of))
            continue
        unexplained = _unexplained(kind, row, doubt.kept_at) if line.date <= as_of.date() else 0.0
        moved = unexplained if unexplained >= line.quantity - UNIT_NOISE else 0.0
        if candidates or overdue or moved:
            asked.append(Question(kind, row, line, candidates, False, moved, as_of))
    return asked


def _may_be(row: Any, booked: Line, other: Any, line: Line, overdue: bool) -> bool:
    """The ERP's row came later, as a rule. Where none has come for days, the ERP may have had it first."""
    later = other.pk > row.pk and (other.shown_at or datetime.max) >= (row.entered_at or datetime.min)
    if _as_many(booked, line):
        return later or overdue
    return later and not row.shown_at and abs((line.date - booked.date).days) <= NEAR_DAYS


def _as_many(one: Line, other: Line) -> bool:
    return abs(one.quantity - other.quantity) < UNIT_NOISE


def _unlisted(kind: OpenList, row: Any, since: datetime | None = None) -> QuerySet[Unlisted]:
    """What has left stock for an order, or come into it for a receipt."""
    if kind.item != "product":
        return Unlisted.objects.none()
    # From the first of the days that the snapshot after its entry covered: they share what it found.
    entered = row.entered_at or datetime.min
    began = Snapshot.objects.filter(as_of__gte=entered).order_by("pk").values_list("since", "as_of").first()
    rows = Unlisted.objects.filter(
        product=row.product_id, date__gte=Days.between(*began).first if began else entered.date()
    )
    rows = rows.filter(date__gt=since.date()) if since else rows
    return rows.filter(quantity__gt=0) if kind is ORDERS else rows.filter(quantity__lt=0)


def _unexplained(kind: OpenList, row: Any, since: datetime | None) -> float:
    return abs(sum(_unlisted(kind, row, since).values_list("quantity", flat=True)))


def _join(user: Any, question: Question, pk: int) -> None:
    kind, row = question.kind, question.row
    other = kind.model.objects.get(pk=pk)
    if kind is ORDERS:
        _gather_parts(row, other.quantity, question.as_of)
    lacking = tidy(row.quantity - other.quantity)
    gone = _account_for(question, other, lacking) if lacking > 0 else 0.0
    _become(kind, row, question.candidates[pk], other.shown_at or question.as_of, gone)
    Drawdown.objects.filter(table=kind.table, row=pk).update(row=row.pk)
    if kind is ORDERS:
        joining.absorb(user, row, other)
    else:
        other.delete()


def _gather_parts(row: Any, quantity: float, as_of: datetime) -> None:
    """Move onto `row` those other parts of its booking that the ERP has in the same row of `quantity`."""
    same = ORDERS.awaited().filter(order=row.order, product=row.product_id, customer=row.customer_id)
    others = list(same.exclude(pk=row.pk).order_by("due_date", "pk"))
    count = parts_in_row(quantity - row.quantity, [part.quantity for part in others])
    for part in others[:count]:
        units = part.quantity
        _become(ORDERS, part, ORDERS.line(part)._replace(quantity=0.0), as_of)
        _become(ORDERS, row, ORDERS.line(row)._replace(quantity=tidy(row.quantity + units)), None)


def _account_for(question: Question, other: Any, lacking: float) -> float:
    """Of the units that the ERP's row has fewer than ours: those that were shipped or received, and not cancelled."""
    kind, row = question.kind, question.row
    known = _adopt_shipments(row, other, lacking) if kind is ORDERS else 0.0
    rest = tidy(lacking - known)
    if "stock" in selectors.latest_by_table():
        rest = min(rest, _unexplained(kind, row, None))
    elif question.line.date > question.as_of.date():  # with no stock to go by, only what was due has gone
        rest = 0.0
    if rest > 0:
        _note_gone(question, rest)
    return known + rest


def _adopt_shipments(row: Any, other: Any, most: float) -> float:
    """Give our order the shipments on record for the ERP's row, or for no order. Returns their units, up to `most`."""
    own = Shipment.objects.filter(product=row.product_id, customer=row.customer_id)
    numbered = own.filter(order=other.order, due_date=other.due_date)
    units = sum(numbered.values_list("quantity", flat=True))
    with changing("shipments"):
        numbered.update(order=row.order)
        for loose in own.filter(order="", date__gte=(row.entered_at or datetime.min).date()).order_by("date", "pk"):
            if units + loose.quantity <= most + UNIT_NOISE:
                units += loose.quantity
                own.filter(pk=loose.pk).update(order=row.order, due_date=loose.due_date or row.due_date)
    return min(most, tidy(units))


def _part(question: Question, doubt: Doubt) -> None:
    """The row that was guessed is the ERP's own again, and ours is as it was entered."""
    kind, row = question.kind, question.row
    assert doubt.booked and doubt.due
    other = kind.row_for(question.line, shown_at=row.shown_at)
    other.save()
    doubt.rejected = [*doubt.rejected, other.pk]
    _become(kind, row, question.line._replace(number="", date=doubt.due, quantity=doubt.booked), None)


def _become(kind: OpenList, row: Any, line: Line, shown_at: datetime | None, shipped: float = 0.0) -> None:
    growth = line.quantity + shipped - row.quantity
    kind.follow(row, line)
    row.shown_at = shown_at
    row.save()
    for booking in resized_bookings({row.pk: growth}) if kind is ORDERS else ():
        booking.save()


def _close(question: Question) -> None:
    """The ERP has shipped or received it, and its stock list shows that already."""
    _note_gone(question, question.line.quantity)
    question.row.quantity = 0.0
    question.row.shown_at = question.as_of
    question.row.save()


def _note_gone(question: Question, quantity: float) -> None:
    """These units explain as much of the stock that moved with no row, and are a shipment if they are an order's."""
    kind, row, line = question.kind, question.row, question.line
    left = quantity
    for entry in _unlisted(kind, row).order_by("date"):
        part = min(left, abs(entry.quantity))
        left, entry.quantity = left - part, tidy(entry.quantity - (part if kind is ORDERS else -part))
        entry.save()
    if kind is ORDERS:
        closure = Closure(row.pk, line.product, line.customer, row.order, line.date, quantity, row.kind == "special")
        with changing("shipments"):
            inferred_shipment(closure, quantity, min(line.date, question.as_of.date())).save()
