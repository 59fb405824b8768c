"""The weekly plan: a row for each product and a column for each week."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.utils.translation import gettext_lazy as _

from apps.operations.live.selectors.outlook import only
from apps.plan_pages.views.base import PlanPage
from apps.planning.models import ProductOutlook, WeeklyQuantity
from apps.planning.spells import safety_stocks
from apps.ui import formats
from apps.ui.search import matches

PAGE_SIZE = 100
MEASURES = {
    "supply": _("Made and bought"),
    "demand": _("Demand"),
    "stock": _("Stock at the week's end"),
    "backlog": _("Waiting at the week's end"),
}
FLOWS = ("supply", "demand")  # these add up over weeks; levels do not


class Cell(NamedTuple):
    text: str
    marks: str  # CSS classes


class WeeklyGrid(PlanPage):
    template_name = "plan_pages/grid.html"
    is_brief = True

    def page_context(self) -> dict[str, Any]:
        query, summary = self.request.GET, self.outlook.summary
        chosen: dict[str, Any] = {
            "q": query.get("q", ""),
            "show": _one_of(query.get("show"), list(MEASURES)) or "supply",
            "line": _one_of(query.get("line"), [line["line"] for line in summary["lines"]]),
            "family": _one_of(query.get("family"), summary["families"]),
            "short": bool(query.get("short")),
        }
        made: dict[str, list[WeeklyQuantity]] = defaultdict(list)
        for row in self.outlook.quantities:
            made[row.product].append(row)
        page = Paginator(self._products(chosen, made), PAGE_SIZE).get_page(query.get("page"))
        return {
            "summary": summary,
            "chosen": chosen,
            "measures": MEASURES,
            "adds_up": chosen["show"] in FLOWS,
            "page": page,
            "rows": [self._row(outlook, made[outlook.product], chosen["show"], chosen["line"]) for outlook in page],
        }

    def _products(self, chosen: dict[str, Any], made: dict[str, list[WeeklyQuantity]]) -> list[ProductOutlook]:
        return [
            row
            for row in only(
                self.outlook.products, **{name: chosen[name] for name in ("family", "short") if chosen[name]}
            )
            if matches((row.product, row.name, row.family), chosen["q"])
            and chosen["line"] in ("", *(lot.line for lot in made[row.product]))
        ]

    def _row(self, outlook: ProductOutlook, made: list[WeeklyQuantity], measure: str, line: str) -> dict[str, Any]:
        labels, weeks = self.outlook.summary["weeks"], outlook.weeks
        if measure != "supply":
            values = weeks[measure]
        elif line:
            on_line = {row.week: row.quantity for row in made if row.line == line}
            values = [on_line.get(week, 0.0) for week in labels]
        else:
            values = [own + bought for own, bought in zip(weeks["made"], weeks["bought"], strict=True)]
        pinned, cells = {row.week for row in made if row.pinned}, []
        for n, value in enumerate(values):
            marks = {
                "is-short": weeks["most_waiting"][n] >= outlook.least,
                "is-low": weeks["most_waiting"][n] < outlook.least <= safety_stocks(outlook)[n] - weeks["stock"][n],
                "is-bought": measure == "supply" and not line and weeks["bought"][n],
                "is-pinned": measure == "supply" and labels[n] in pinned,
            }
            text = formats.quantity(value, outlook.decimals) if outlook.rounded(value) > 0 or marks["is-pinned"] else ""
            cells.append(Cell(text, " ".join(name for name, holds in marks.items() if holds)))
        lines = ", ".join(sorted({row.line for row in made}))
        return {"outlook": outlook, "lines": lines, "cells": cells, "total": sum(values)}


def _one_of(value: str | None, choices: Sequence[str]) -> str:
    return value if value is not None and value in choices else ""
