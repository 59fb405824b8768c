"""Proposals that wait while their author corrects them and the weeks go by. All of this runs under the plant's lock."""

from django.utils.translation import gettext as _

from apps.forecasts.models import Cell, Change
from apps.forecasts.scopes import Column, Scope
from apps.plant.errors import Conflict
from apps.plant.state import plant_settings, today
from apps.ui import formats
from lotline.forecasting.standing import share_within
from lotline.tables.overlaps import days_of

Status = Change.Status
WAITING = (Status.PROPOSED, Status.REPLACED)


def keep_latest(change: Change) -> None:
    """After a proposal is made, withdrawn or renewed: let only its author's latest figure for each cell count."""
    cells = Cell.objects.filter(change__user=change.user_id, period__in=change.cells.values("period"))
    cells = cells.exclude(change__status=Status.WITHDRAWN).order_by("-change")
    latest: dict[tuple[Scope, str], int] = {}
    touched = {change.pk}
    for pk, owner, status, scope, period, was in cells.values_list(
        "pk", "change", "change__status", "scope", "period", "left_out"
    ):
        is_latest = latest.setdefault((Scope.of(scope), period), owner) == owner
        left_out = "" if is_latest else Cell.LeftOut.REPLACED
        if status in WAITING and left_out != was:
            Cell.objects.filter(pk=pk).update(left_out=left_out)
            touched.add(owner)
    for row in Change.objects.filter(pk__in=touched, status__in=WAITING).only("status"):
        row.status = Status.PROPOSED if row.cells.filter(left_out="").exists() else Status.REPLACED
        row.save(update_fields=["status"])


def take_remaining(change: Change) -> list[Cell]:
    """The figures that accepting a proposal sets today. Those of periods that have passed are marked as left out."""
    day = today()
    cells = list(change.cells.filter(left_out="").order_by("pk"))
    passed = {cell.period for cell in cells if Column.of(cell.period, day).has_passed}
    remaining = [cell for cell in cells if cell.period not in passed]
    if not remaining:
        raise Conflict(_("Every period of this proposal has passed. It can only be declined."))
    _require_first_in_line(change, remaining)
    change.cells.filter(left_out="", period__in=passed).update(left_out=Cell.LeftOut.PASSED)
    settings = plant_settings()
    for cell in remaining:
        column = Column.of(cell.period, day)
        if cell.new and cell.first and cell.first < column.first:  # a month, of which more has gone by
            then = share_within(cell.period, cell.first, column.last, settings)
            now = share_within(cell.period, column.first, column.last, settings)
            cell.new = round(cell.new * now / then, 3) if then else cell.new
    return remaining


def _require_first_in_line(change: Change, cells: list[Cell]) -> None:
    """An earlier total that was accepted afterwards would overwrite the figures that its author has since corrected."""
    waiting = Change.objects.filter(user=change.user_id, status=Status.PROPOSED, pk__lt=change.pk)
    proposed: dict[str, set[Scope]] = {}
    for cell in cells:
        proposed.setdefault(cell.period, set()).add(Scope.of(cell.scope))
    for earlier in Cell.objects.filter(change__in=waiting, left_out="").order_by("change"):
        periods = [period for period in proposed if not days_of(period).isdisjoint(days_of(earlier.period))]
        if any(_may_overlap(Scope.of(earlier.scope), scope) for period in periods for scope in proposed[period]):
            message = _("An earlier proposal by %(user)s, of %(moment)s, covers the same figures. Decide on it first.")
            raise Conflict(message % {"user": change.user, "moment": formats.moment(earlier.change.at)})


def _may_overlap(one: Scope, other: Scope) -> bool:
    return all(mine is None or theirs is None or mine == theirs for mine, theirs in zip(one, other, strict=True))
