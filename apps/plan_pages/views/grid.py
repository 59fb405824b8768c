"""The weekly plan: a row for each product and a column for each week."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.plan_pages.views.base import PlanPage
from apps.planning.models import ProductOutlook, WeeklyQuantity
from apps.ui import formats
from apps.ui.search import search
from lotline.evaluate.stock import ONE_UNIT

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

    def page_context(self) -> dict[str, Any]:
        query, summary = self.request.GET, self.plan.summary
        chosen: dict[str, Any] = {
            "q": query.get("q", ""),
            "show": _one_of(query.get("show"), list(MEASURES)) or "supply",
            "line": _one_of(query.get("line"), [line["line"] for line in summary["lines"]]),
            "family": _one_of(query.get("family"), summary["families"]),
            "short": bool(query.get("short")),
        }
        page = Paginator(self._outlooks(chosen), PAGE_SIZE).get_page(query.get("page"))
        made: dict[str, list[WeeklyQuantity]] = defaultdict(list)
        for row in self.plan.quantities.filter(product__in=[outlook.product for outlook in page]):
            made[row.product].append(row)
        return {
            "chosen": chosen,
            "measures": MEASURES,
            "adds_up": chosen["show"] in FLOWS,
            "page": page,
            "rows": [self._row(outlook, made[outlook.product], chosen["show"], chosen["line"]) for outlook in page],
        }

    def _outlooks(self, chosen: dict[str, Any]) -> QuerySet[ProductOutlook]:
        rows = search(self.plan.outlooks.defer("counts"), ("product", "name", "family"), chosen["q"])
        if chosen["line"]:
            rows = rows.filter(product__in=self.plan.quantities.filter(line=chosen["line"]).values("product"))
        if chosen["family"]:
            rows = rows.filter(family=chosen["family"])
        return rows.filter(short=True) if chosen["short"] else rows

    def _row(self, outlook: ProductOutlook, made: list[WeeklyQuantity], measure: str, line: str) -> dict[str, Any]:
        labels, weeks = self.plan.summary["weeks"], outlook.weeks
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
                "is-short": weeks["most_waiting"][n] >= ONE_UNIT,
                "is-low": weeks["most_waiting"][n] < ONE_UNIT <= outlook.safety_stock - weeks["stock"][n],
                "is-bought": measure == "supply" and not line and weeks["bought"][n],
                "is-pinned": measure == "supply" and labels[n] in pinned,
            }
            text = formats.number(value) if value >= 0.5 or marks["is-pinned"] else ""
            cells.append(Cell(text, " ".join(name for name, holds in marks.items() if holds)))
        lines = ", ".join(sorted({row.line for row in made}))
        return {"outlook": outlook, "lines": lines, "cells": cells, "total": sum(values)}


def _one_of(value: str | None, choices: Sequence[str]) -> str:
    return value if value is not None and value in choices else ""
