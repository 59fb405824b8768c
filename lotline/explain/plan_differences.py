"""What differs between two plans, and between the inputs that they were made from."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from lotline.explain.appraisal import Appraisal
from lotline.explain.at_risk import late_units
from lotline.model.money import OvertimeBill, overtime_bill
from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.tolerances import HOUR_NOISE, SAME_QUANTITY, SAME_START
from lotline.projection import Delivery
from lotline.tables import TABLES
from lotline.tables.pairing import pair_rows

CLOCK_SETTINGS = ("start_date", "start_time")  # time passing is no change of input
ORDER_CHANGES = ("now_late", "later", "earlier", "now_on_time")  # the worst news first


class RunChanges(NamedTuple):
    kept: tuple[Run, ...]
    moved: tuple[tuple[Run, Run], ...]  # (old, new), with another line, start or quantity
    added: tuple[Run, ...]
    dropped: tuple[Run, ...]


class OrderChange(NamedTuple):
    kind: str  # one of ORDER_CHANGES
    old: Delivery | None  # None: the old plan did not know the order
    new: Delivery

    @property
    def is_worse(self) -> bool:
        return self.kind in ("now_late", "later")


class Comparison(NamedTuple):
    """Two plans at one moment and on one plant. `lotline.replanning.comparing` brings them there."""

    old: Appraisal
    new: Appraisal

    @property
    def cost(self) -> float:
        return self.new.evaluation.cost - self.old.evaluation.cost

    @property
    def money(self) -> float:
        """The change in cost without the penalties."""
        return self.new.evaluation.costs.money - self.old.evaluation.costs.money

    @property
    def overtime(self) -> tuple[OvertimeBill, OvertimeBill]:
        """Of the old and of the new: the overtime that only that side has. It is in neither plan's cost."""
        old, new = self.old.plant, self.new.plant
        return overtime_bill(old, overtime_beyond(old, new)), overtime_bill(new, overtime_beyond(new, old))

    @property
    def orders(self) -> tuple[OrderChange, ...]:
        return compare_orders(self.old.projection.deliveries, self.new.projection.deliveries)

    @property
    def scheduled_until(self) -> datetime:
        """The end of the time that both schedule."""
        calendar = self.new.plant.calendar
        weeks = min(self.old.plan.schedule_weeks, self.new.plan.schedule_weeks, calendar.weeks)
        return calendar.moment_of(calendar.day_hours[7 * weeks])

    @property
    def runs(self) -> RunChanges:
        """Over the time that both schedule."""
        return compare_runs(self.old.plan.runs, self.new.plan.runs, self.new.plant.calendar.start, self.scheduled_until)

    @property
    def late_units(self) -> dict[str, float]:
        """By product, the largest change first."""
        old, new = self.old.projection, self.new.projection
        moved = (code for code in new if old[code].arrivals != new[code].arrivals)
        changes = [(code, late_units(new[code]) - late_units(old[code])) for code in moved]
        shown = [(code, new[code].rounded(units)) for code, units in changes if abs(units) >= new[code].least]
        return dict(sorted(shown, key=lambda row: -abs(row[1])))


class RowChange(NamedTuple):
    key: tuple[Any, ...]
    columns: tuple[tuple[str, Any, Any], ...]  # (column, old value, new value)


class TableChange(NamedTuple):
    table: str  # a table of the plant, or "settings"
    added: tuple[tuple[Any, ...], ...]  # keys
    removed: tuple[tuple[Any, ...], ...]
    changed: tuple[RowChange, ...]


def pair_runs(old: Iterable[Run], new: Iterable[Run], by_quantity: bool = False) -> list[tuple[Run, Run]]:
    """Each product's old runs with the new ones that are most like them. See `compare_runs`."""
    by_product: dict[str, tuple[list[Run], list[Run]]] = defaultdict(lambda: ([], []))
    for side, runs in enumerate((old, new)):
        for run in runs:
            by_product[run.product][side].append(run)
    return [
        (before[i], after[j])
        for before, after in by_product.values()
        for i, j in _match(before, after, by_quantity).items()
    ]


def compare_runs(
    old: Iterable[Run],
    new: Iterable[Run],
    since: datetime | None = None,
    until: datetime | None = None,
    by_quantity: bool = False,
) -> RunChanges:
    """Pair each product's runs, the most alike first. Only runs that reach into [since, until) count.

    `by_quantity` is for the same runs at other times, which their quantities tell apart better than their ends.
    """
    before, after = (
        [run for run in runs if (since is None or run.end > since) and (until is None or run.start < until)]
        for runs in (old, new)
    )
    pairs = pair_runs(before, after, by_quantity)
    dropped = (Counter(before) - Counter(pair[0] for pair in pairs)).elements()
    added = (Counter(after) - Counter(pair[1] for pair in pairs)).elements()
    pairs.sort(key=lambda pair: _place(pair[1]))
    return RunChanges(
        kept=tuple(b for a, b in pairs if _unchanged(a, b, since)),
        moved=tuple((a, b) for a, b in pairs if not _unchanged(a, b, since)),
        added=tuple(sorted(added, key=_place)),
        dropped=tuple(sorted(dropped, key=_place)),
    )


def compare_orders(old: Iterable[Delivery], new: Iterable[Delivery]) -> tuple[OrderChange, ...]:
    """Orders of the new plan whose lateness differs. One is later, too, where more of it misses its date."""
    known = {(row.order, row.product, row.due_date): row for row in old}
    changes = []
    for after in new:
        before = known.get((after.order, after.product, after.due_date))
        if after.late != (before is not None and before.late):
            changes.append(OrderChange("now_late" if after.late else "now_on_time", before, after))
        elif before and after.late and (before.complete_on, before.short) != (after.complete_on, after.short):
            later = (after.complete_on or date.max) > (before.complete_on or date.max) or after.short > before.short
            changes.append(OrderChange("later" if later else "earlier", before, after))
    return tuple(sorted(changes, key=lambda row: (ORDER_CHANGES.index(row.kind), row.new.due_date, row.new.order)))


def compare_inputs(old: Plant, new: Plant) -> tuple[TableChange, ...]:
    """The tables that differ. The order of rows means nothing."""
    changes = [_settings_change(old, new), *(_table_change(t, getattr(old, t), getattr(new, t)) for t in TABLES)]
    return tuple(change for change in changes if change.added or change.removed or change.changed)


def overtime_beyond(plant: Plant, other: Plant) -> dict[str, float]:
    """By line: the open hours that come from overtime which the other plant lacks."""
    shared = set(plant.overtime) & set(other.overtime)
    if shared == set(plant.overtime):
        return {}
    without = plant.replace(overtime=tuple(row for row in plant.overtime if row in shared)).calendar
    added = {line: hours.total - without.open[line].total for line, hours in plant.calendar.open.items()}
    return {line: hours for line, hours in added.items() if hours > HOUR_NOISE}


def _place(run: Run) -> tuple[str, datetime]:
    return run.line, run.start


def _match(before: Sequence[Run], after: Sequence[Run], by_quantity: bool) -> dict[int, int]:
    def distance(old: Run, new: Run) -> tuple[bool, bool, bool, timedelta, float]:
        """The start goes before the end, which overtime, downtime and a split all move."""
        in_place = by_quantity or abs(old.start - new.start) < SAME_START
        units = abs(old.quantity - new.quantity)
        is_same = in_place and units < SAME_QUANTITY
        return old.line != new.line, not is_same, not in_place, abs(old.end - new.end), units

    candidates = sorted((distance(a, b), i, j) for i, a in enumerate(before) for j, b in enumerate(after))
    matches: dict[int, int] = {}
    taken = set()
    for _, i, j in candidates:
        if i not in matches and j not in taken:
            matches[i] = j
            taken.add(j)
    return matches


def _unchanged(old: Run, new: Run, since: datetime | None) -> bool:
    if old.line != new.line:
        return False
    if since is not None and old.start < since:  # in progress: only its remainder is in the new plan
        return abs(old.end - new.end) < SAME_START or new.fixed == "running"
    return abs(old.start - new.start) < SAME_START and abs(old.quantity - new.quantity) < SAME_QUANTITY


def _settings_change(old: Plant, new: Plant) -> TableChange:
    before, after = asdict(old.settings), asdict(new.settings)
    keys = [key for key in before if key not in CLOCK_SETTINGS and before[key] != after[key]]
    return TableChange("settings", (), (), tuple(RowChange((k,), (("value", before[k], after[k]),)) for k in keys))


def _table_change(table: str, old: Sequence[Any], new: Sequence[Any]) -> TableChange:
    key_of = TABLES[table].key_of
    paired = pair_rows(old, new, key_of)
    return TableChange(
        table,
        added=tuple(map(key_of, paired.added)),
        removed=tuple(key_of(old[place]) for place in paired.removed),
        changed=tuple(RowChange(key_of(row), _columns(old[place], row)) for place, row in paired.changed.items()),
    )


def _columns(old: Any, new: Any) -> tuple[tuple[str, Any, Any], ...]:
    """Those in which two rows differ, with both values."""
    return tuple((name, was, now) for name, was, now in zip(old._fields, old, new, strict=True) if was != now)
