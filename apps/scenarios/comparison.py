"""A study's cases side by side: one table, for the page and for its download."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.scenarios.models import Case
from apps.ui import formats, names
from apps.ui.glossary import MONEY_KINDS, PENALTY_KINDS, word
from lotline.scenarios.results import Result, Worth, worth

Show = Callable[[Any], str]


class Column(NamedTuple):
    case: Case
    result: Result
    worth: Worth | None  # None for the plant as it is

    @property
    def verdict(self) -> tuple[str, str]:
        """A word, and its tone."""
        if self.worth is None:
            return "", "muted"
        if self.worth.net_within_gap:
            return _("Too close to call"), "muted"
        if self.worth.net_saving <= 0:
            return _("Not worth it"), "bad"
        pays_in_money = self.worth.money_saving > self.worth.weekly_cost
        return _("Saves money") if pays_in_money else _("Worth it for the service"), "good"

    @property
    def payback(self) -> float | str | None:
        if self.worth is None or not self.worth.upfront_cost:
            return None
        return _("Never") if self.worth.payback_weeks is None else self.worth.payback_weeks

    @property
    def shown_payback(self) -> str:
        return _weeks(self.payback)


class Row(NamedTuple):
    label: str
    values: list[float | str | None]
    show: Show = formats.money
    strong: bool = False

    @property
    def cells(self) -> list[str]:
        return [self.show(value) for value in self.values]


class Section(NamedTuple):
    title: str
    rows: list[Row]


def columns_of(cases: Sequence[Case]) -> list[Column]:
    base, *others = [Column(case, Result(**case.result), None) for case in cases]
    priced = ((row, worth(base.result, row.result, row.case.weekly_cost, row.case.upfront_cost)) for row in others)
    return [base, *(row._replace(worth=value) for row, value in priced)]


def money_by_kind(results: list[Result]) -> dict[str, list[float]]:
    """The kinds that any of them pays."""
    costs = {str(word(kind)): [result.costs[kind] for result in results] for kind in MONEY_KINDS}
    return {label: values for label, values in costs.items() if any(values)}


def sections(columns: list[Column]) -> list[Section]:
    results = [column.result for column in columns]
    lines = dict.fromkeys(line for result in results for line in result.loads)
    return [
        Section(_("Worth"), list(_worth_rows(columns))),
        Section(_("Cost over the horizon"), list(_cost_rows(results))),
        Section(_("Service"), list(_service_rows(results))),
        Section(
            _("Stock, at cost"),
            [
                Row(_("Mean stock"), [result.mean_stock for result in results]),
                Row(_("Safety stock"), [result.safety_stock for result in results]),
                Row(_("Closing stock"), [result.stock[-1] for result in results]),
                Row(_("Closing backlog"), [result.backlog[-1] for result in results]),
            ],
        ),
        Section(
            _("Utilization"),
            [
                Row(str(names.named("line", line)), [row.loads.get(line) for row in results], formats.percent)
                for line in lines
            ],
        ),
    ]


def share(value: float | None) -> str:
    return formats.percent(value, 1)


def _worth_rows(columns: list[Column]) -> Iterator[Row]:
    def figures(name: str) -> list[Any]:
        return [column.worth and getattr(column.worth, name) for column in columns]

    yield Row(_("Money saved a week"), figures("money_saving"))
    yield Row(_("Fall in the late-delivery penalty a week"), figures("penalty_saving"), formats.number)
    yield Row(_("Saving a week, with penalties"), figures("saving"), formats.number)
    yield Row(_("At least"), figures("least_saving"), formats.number)
    yield Row(_("At most"), figures("most_saving"), formats.number)
    yield Row(_("Its own cost a week"), figures("weekly_cost"))
    yield Row(_("Net saving a week, with penalties"), figures("net_saving"), formats.number, strong=True)
    yield Row(_("Cost up front"), figures("upfront_cost"))
    yield Row(_("Payback with penalties, weeks"), [column.payback for column in columns], _weeks, strong=True)
    yield Row(str(word("notional_saving")), figures("notional_saving"), formats.number)


def _weeks(value: float | str | None) -> str:
    return value if isinstance(value, str) else formats.number(value, 1)


def _cost_rows(results: list[Result]) -> Iterator[Row]:
    for label, costs in money_by_kind(results).items():
        yield Row(label, list(costs))
    yield Row(_("Total in money"), [result.money for result in results], strong=True)
    for kind in PENALTY_KINDS:
        yield Row(str(word(kind)), [result.costs[kind] for result in results], formats.number)
    yield Row(str(word("with_penalties")), [result.cost for result in results], formats.number, strong=True)
    yield Row(str(word("gap")), [result.gap for result in results], share)


def _service_rows(results: list[Result]) -> Iterator[Row]:
    yield Row(str(word("expected_availability")), [row.expected_availability for row in results], share, strong=True)
    for priority in sorted({rank for result in results for rank in result.expected_by_priority}, key=int):
        label = _("Priority %(priority)s") % {"priority": priority}
        yield Row(label, [result.expected_by_priority.get(priority) for result in results], share)
    yield Row(str(word("projected_availability")), [result.availability for result in results], share)
    yield Row(_("Fill rate"), [result.fill_rate for result in results], share)
