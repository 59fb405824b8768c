"""Changing forecasts from the grid: typing, undoing, and proposals by sales staff."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from django.db.models import Q, QuerySet, TextField
from django.db.models.fields.json import KT
from django.db.models.functions import Cast
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.accounts.models import User
from apps.forecasts import proposals
from apps.forecasts.drafts import Draft
from apps.forecasts.models import Cell, Change
from apps.forecasts.scopes import Column, Scope
from apps.plant.errors import Conflict, Refused
from apps.plant.state import locked
from apps.ui import formats, numbers
from lotline.importing import readings
from lotline.model.messages import Message
from lotline.model.plant import Plant
from lotline.model.records import Forecast
from lotline.tables.jumps import forecast_jumps, is_tenfold
from lotline.tables.schema import MAX_NUMBER

Status = Change.Status
_PERCENTAGE = re.compile(r"[-+−]\s*(%.*|.*%)")


class Edit(NamedTuple):
    scope: Scope
    period: str
    text: str  # a number, a change such as +50 or +10%, or blank for the statistical figure
    seen: float | None  # what the cell showed


class Clash(NamedTuple):
    """An edit that was held back, because its cell no longer holds what its author saw."""

    edit: Edit
    figure: float | None


class SavedFigures(NamedTuple):
    change: Change | None
    clashes: list[Clash]
    warnings: list[Message]


def visible_to(user: User) -> QuerySet[Change]:
    """All for a planner. Sales staff see their own, unless one has a figure that their account does not cover now."""
    if user.can_plan:
        return Change.objects.all()
    own = Change.objects.filter(user=user)
    if not user.customers:
        return own
    cells = Cell.objects.filter(change__user=user).alias(customer=Cast(KT("scope__customer"), TextField()))
    foreign = cells.filter(Q(customer__isnull=True) | ~Q(customer__in=user.customers))
    return own.exclude(pk__in=foreign.values("change"))


def edit(user: User, edits: Sequence[Edit]) -> SavedFigures:
    """A planner's edits are applied, and those of sales staff are proposed. One that cannot be read stops them all."""
    if not user.can_plan and not all(row.scope.customer and user.may_serve(row.scope.customer) for row in edits):
        raise Refused(_("You can propose figures only for your own customers. Type in a customer's row."))
    with locked():
        draft, cells, clashes = Draft.around(row.scope for row in edits), [], []
        is_typed = len({row.text for row in edits}) == 1
        for row in edits:
            figure = draft.figure(row.scope, row.period)
            quantity = _quantity(row, figure, is_typed)
            if abs((figure or 0) - (row.seen or 0)) > 0.01:
                clashes.append(Clash(row, figure))
            else:
                first = Column.of(row.period, draft.today).first
                cells.append(Cell(scope=row.scope.given, period=row.period, old=figure, new=quantity, first=first))
        change = Change(user=user, status=Status.APPLIED if user.can_plan else Status.PROPOSED)
        _set(draft, cells)
        if not cells or (user.can_plan and not _write(change, draft)):
            return SavedFigures(None, clashes, [])
        change.save()
        for cell in cells:
            cell.change = change
        Cell.objects.bulk_create(cells)
        if not user.can_plan:
            proposals.keep_latest(change)
        _record(user, audit.Action.CHANGED if user.can_plan else audit.Action.CREATED, change)
        before = Plant(draft.plant.settings, forecasts=tuple(draft.held.values()))
        return SavedFigures(change, clashes, forecast_jumps([Forecast(**row) for row in change.added], before))


def decide(user: User, change: Change, action: str) -> Change:
    """`undo`, `redo`, `accept` or `decline`. Sales staff can only withdraw and renew their own proposals."""
    steps = {("undo", Status.PROPOSED): Status.WITHDRAWN, ("redo", Status.WITHDRAWN): Status.PROPOSED}
    if user.can_plan:
        steps |= {("undo", Status.APPLIED): Status.UNDONE, ("redo", Status.UNDONE): Status.APPLIED}
        steps |= {("accept", Status.PROPOSED): Status.APPLIED, ("decline", Status.PROPOSED): Status.DECLINED}
    with locked():
        change.refresh_from_db()
        status = steps.get((action, Status(change.status)))
        if status is None:
            raise Conflict(
                _("That cannot be done: the change is now “%(status)s”.") % {"status": change.get_status_display()}
            )
        if action == "accept":
            cells = proposals.take_remaining(change)
            draft = Draft.around(Scope.of(cell.scope) for cell in cells)
            _set(draft, cells)
            _write(change, draft)
        elif Status.APPLIED in (status, change.status):
            _reverse(change, *((change.added, change.removed) if action == "undo" else (change.removed, change.added)))
        withdrawn_or_renewed = Status.WITHDRAWN in (status, change.status)
        change.status = status
        change.save()
        if withdrawn_or_renewed:
            proposals.keep_latest(change)
        _record(user, audit.Action.CHANGED if action in ("accept", "redo") else audit.Action.CANCELLED, change)
        return change


def _set(draft: Draft, cells: Sequence[Cell]) -> None:
    """A pasted block may hold totals with their rows. Every figure that it changes must stand in the end."""
    for cell in sorted(cells, key=_turn):
        draft.set(Scope.of(cell.scope), cell.period, cell.new)
    deepest = max((Scope.of(cell.scope).depth for cell in cells), default=0)
    in_period = Counter(cell.period for cell in cells)
    for cell in cells:
        scope = Scope.of(cell.scope)
        if cell.new is None or _is_unchanged(cell) or scope.depth == deepest:
            continue
        figure = draft.figure(scope, cell.period) or 0
        if abs(figure - cell.new) > _rounding(cell.new, in_period[cell.period]):
            message = _(
                "%(row)s, %(period)s: the total is %(total)s, but its rows add up to %(sum)s. "
                "Nothing was saved. Change either the total or its rows."
            )
            figures = {"total": formats.quantity(cell.new), "sum": formats.quantity(figure)}
            raise Refused(message % {"row": scope, "period": cell.period, **figures})


def _turn(cell: Cell) -> tuple[bool, bool, int]:
    """Later cells overrule earlier ones: figures pasted as they were, then blanks, then totals, then their rows."""
    return not _is_unchanged(cell), cell.new is not None, Scope.of(cell.scope).depth


def _is_unchanged(cell: Cell) -> bool:
    if cell.old is None or cell.new is None:
        return cell.old == cell.new
    # 71 may be a rounded 70.5, but 70.5 is no rounded 70.
    rounding = _rounding(cell.old, 1) if cell.new.is_integer() else min(0.05, _rounding(cell.old, 1))
    return abs(cell.new - cell.old) <= rounding


def _rounding(quantity: float, figures: int) -> float:
    """How far a sum of so many rounded figures may lie from `quantity`: half a unit each, and at most 1% of it."""
    return max(0.01, min(0.5 * figures, 0.01 * quantity))


def _write(change: Change, draft: Draft) -> bool:
    removed, added = draft.save()
    change.removed, change.added = [row._asdict() for row in removed], [row._asdict() for row in added]
    change.products = sorted(draft.statistical & {row.product for row in removed + added})
    return bool(removed or added)


def _reverse(change: Change, out: Sequence[Mapping], back: Sequence[Mapping]) -> None:
    draft = Draft(Q(code__in={row["product"] for row in (*out, *back)}))
    draft.statistical.update(change.products)
    if not draft.swap([Forecast(**row) for row in out], [Forecast(**row) for row in back]):
        raise Conflict(_("These figures have been changed again since, so they were left as they are."))
    draft.save()


def _quantity(row: Edit, figure: float | None, is_typed: bool) -> float | None:
    """As the user's language writes it. What may be a fraction or thousands is settled by the figure.

    A typed -50 takes 50 off. In a pasted block it is a negative forecast, and is refused.
    """
    if not (text := row.text.strip()):
        return None
    found = readings(text)
    quantity = numbers.own_reading(found) if found else None
    thousands = max(found.values(), default=0.0)
    is_step = "%" not in text and (text[0] == "+" or (is_typed and text[0] in "-−"))
    if is_step and quantity is not None:
        if numbers.is_ambiguous(text[1:].strip()):  # the figure cannot tell how large a step is meant
            raise Refused(f"{row.scope}, {row.period}: {numbers.ambiguity(text[1:].strip())}")
        quantity = round((figure or 0) + quantity, 4)
    elif quantity and "%" not in text and quantity < thousands:
        if figure and is_tenfold(figure, quantity) and not is_tenfold(figure, thousands):
            quantity = thousands
        elif numbers.is_ambiguous(text) and (not figure or is_tenfold(figure, quantity)):
            raise Refused(f"{row.scope}, {row.period}: {numbers.ambiguity(text)}")
    if quantity is not None and "%" in text:
        quantity = round((figure or 0) * (1 + quantity), 3) if _PERCENTAGE.fullmatch(text) else None
        quantity = round(quantity) if quantity and quantity >= 100 else quantity
    if quantity is None or not 0 <= quantity <= MAX_NUMBER:
        message = _("%(row)s, %(period)s: “%(text)s” is not a quantity of 0 or more, or a change such as +50 or +10%%.")
        raise Refused(message % {"row": row.scope, "period": row.period, "text": text})
    return float(quantity)


def _record(user: User, action: str, change: Change) -> None:
    cells = change.cells.order_by("pk")[:50]
    figures = {" / ".join([*cell.scope.values(), cell.period]): [cell.old, cell.new] for cell in cells}
    audit.record(user, action, "forecasts", change.pk, {"status": change.status} | figures)
