"""A monthly plan's rows, for the page and the workbook. A scenario's figures stand under those that they change."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from babel.dates import format_date
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext_lazy

from apps.ui import formats
from apps.ui.menu import Label
from lotline.monthly.report import NO_FAMILY, SEMI_FINISHED, Report

Values = list[float | None]  # by month
Entry = dict[str, Any]  # one of a report's lines, resources, families or products


class Measure(NamedTuple):
    label: Label
    adds_up: bool = False  # over the months. The others stand at each month's end
    is_money: bool = False
    always: bool = False  # shown even where it is 0 throughout
    is_bad: bool = False
    is_days: bool = False

    @property
    def is_units(self) -> bool:
        return not (self.is_money or self.is_days)


MEASURES = {
    "demand": Measure(gettext_lazy("Demand"), adds_up=True, always=True),
    "made": Measure(pgettext_lazy("monthly plan", "Made"), adds_up=True),
    "bought": Measure(gettext_lazy("Subcontracted"), adds_up=True),
    "received": Measure(gettext_lazy("Already on order"), adds_up=True),
    "wasted": Measure(gettext_lazy("Written off"), adds_up=True, is_bad=True),
    "short": Measure(pgettext_lazy("monthly plan", "Short"), is_bad=True),
    "stock": Measure(gettext_lazy("Closing stock"), always=True),
    "built_ahead": Measure(gettext_lazy("Of that, prebuild")),
    "days_of_cover": Measure(gettext_lazy("Days of cover"), always=True, is_days=True),
    "stock_value": Measure(gettext_lazy("Stock value"), is_money=True, always=True),
    "sales": Measure(pgettext_lazy("in money", "Sales"), adds_up=True, is_money=True, always=True),
    "margin": Measure(gettext_lazy("Margin"), adds_up=True, is_money=True, always=True),
    "sales_waiting": Measure(gettext_lazy("Value of the backlog"), is_money=True, is_bad=True),
}


class Row(NamedTuple):
    measure: Measure
    values: Values
    of_scenario: bool = False

    @property
    def total(self) -> float | None:
        return sum(filter(None, self.values)) if self.measure.adds_up else None


class Block(NamedTuple):
    """The rows of the whole plant, of a family or of a product."""

    title: str
    family: str | None
    product: str | None
    rows: list[Row]


class Hours(NamedTuple):
    """Of a line or a resource, by month."""

    title: str
    open: list[float]
    optional: list[float]
    needed: list[float]
    planned: list[float]
    of_scenario: bool = False

    @property
    def loads(self) -> Values:
        """Needed over open. None where nothing is open."""
        return [needed / hours if hours else None for needed, hours in zip(self.needed, self.open, strict=True)]

    @property
    def over(self) -> list[bool]:
        return [needed > hours for needed, hours in zip(self.needed, self.open, strict=True)]


class Comparison(NamedTuple):
    """The plant as it is, and perhaps a scenario. No change alters the months, the families or the products."""

    base: Report
    case: Report | None = None

    @property
    def months(self) -> list[str]:
        days = (date.fromisoformat(month["first"]) for month in self.base["months"])
        return [format_date(day, "MMM y", locale=formats.locale()) for day in days]

    def hours(self, kind: str) -> list[Hours]:
        """Of each `line` or each `resource`. A scenario may have lines of its own."""
        base = {row[kind]: _hours(row, kind) for row in self.base[f"{kind}s"]}
        case = {row[kind]: _hours(row, kind) for row in self.case[f"{kind}s"]} if self.case else {}
        rows = []
        for code in base | case:
            if code in base:
                rows.append(base[code])
            if code in case and case[code] != base.get(code):
                rows.append(case[code]._replace(of_scenario=True))
        return rows

    def total(self) -> Block:
        return Block(_("All families"), None, None, list(_rows(self.base["total"], self.case and self.case["total"])))

    def blocks(self, kind: str, entries: Sequence[Entry]) -> list[Block]:
        """For some of the base report's `families` or `products`."""
        key = "family" if kind == "families" else "product"
        case = {entry[key]: entry for entry in self.case[kind]} if self.case else {}
        return [
            Block(_title(entry), entry["family"], entry.get("product"), list(_rows(entry, case.get(entry[key]))))
            for entry in entries
        ]


def family_name(family: str) -> str:
    return {NO_FAMILY: _("No family"), SEMI_FINISHED: _("Semi-finished products")}.get(family, family)


def _title(entry: Entry) -> str:
    return _with_name(entry["product"], entry["name"]) if "product" in entry else family_name(entry["family"])


def _with_name(code: str, name: str | None) -> str:
    return f"{code} · {name}" if name else code


def _hours(row: Entry, kind: str) -> Hours:
    return Hours(_with_name(row[kind], row.get("name")), row["open"], row["optional"], row["needed"], row["planned"])


def _rows(base: Entry, case: Entry | None) -> Iterator[Row]:
    for name, measure in MEASURES.items():
        if name not in base:
            continue
        changed = case[name] if case and case[name] != base[name] else None
        if measure.always or any(base[name]) or changed:
            yield Row(measure, base[name])
        if changed:
            yield Row(measure, changed, of_scenario=True)
