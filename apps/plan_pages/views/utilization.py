"""How full each line, crew, tool and tank is, and what one more hour, crew or tool is worth."""

from collections import defaultdict
from statistics import fmean
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.plan_pages import charts
from apps.plan_pages.feeding import TankDay, tank_use
from apps.plan_pages.views.base import PlanPage
from apps.planning.models import LineWeek
from apps.planning.summary import settled_weeks
from apps.ui import formats
from lotline.explain.line_loads import FULL, NOTABLE

LOAD_STEPS = (0.0, 0.5, 0.75, 0.9, FULL)  # a darker shade above each
VALUE_STEPS = (0.0, 0.02, 0.1, 0.3, 0.6)  # of the dearest hour


class Cell(NamedTuple):
    text: str
    shade: int  # 0 to 5
    detail: str = ""


class Utilization(PlanPage):
    template_name = "plan_pages/utilization.html"

    def page_context(self) -> dict[str, Any]:
        by_line: dict[str, list[LineWeek]] = defaultdict(list)
        weeks = settled_weeks(self.plan.summary)
        for row in self.plan.line_weeks.filter(week__in=weeks):
            by_line[row.line].append(row)
        values = {line: [row.hour_value or 0.0 for row in rows] for line, rows in by_line.items()}
        dearest = max((max(weeks) for weeks in values.values()), default=0.0)
        lines, detail = self.plan.summary["lines"], _("%(run)s h of runs and %(change)s h of changeovers in %(open)s h")
        return {
            "summary": self.plan.summary | {"weeks": weeks},
            "closing_weeks": len(self.plan.summary["weeks"]) - len(weeks),
            "loads": [line | {"cells": [_load(row, detail) for row in by_line[line["line"]]]} for line in lines],
            "worths": [
                line | {"cells": [_worth(value, dearest) for value in values[line["line"]]]}
                for line in sorted(lines, key=lambda line: -line["hour_value"])
                if max(values[line["line"]]) >= NOTABLE
            ],
            "unpriced": sorted(
                (line for line in lines if line["full_weeks"] and by_line[line["line"]][0].hour_value is None),
                key=lambda line: -line["load"],
            ),
            "any_line_full": any(line["full_weeks"] for line in lines),
            "resources": _resources(self.plan.summary.get("resources", []), len(weeks)),
            "tanks": [
                {
                    "group": group,
                    "days": [row.day for row in days],
                    "cells": [_filled(row, group.count) for row in days],
                }
                for group, days in tank_use(self.plan)
            ],
            "range_chart": charts.load_range(self.plan.summary),
        }


def _resources(resources: list[dict[str, Any]], weeks: int) -> list[dict[str, Any]]:
    dearest = max((value for row in resources for value in (row["worth"] or [])[:weeks]), default=0.0)
    rows = []
    for row in resources:
        values = (row["worth"] or [])[:weeks]
        rows.append(
            {
                "resource": row["resource"],
                "loads": [_taken(row["taken"][week], row["hours"][week]) for week in range(weeks)],
                "load": _taken(sum(row["taken"][:weeks]), sum(row["hours"][:weeks])).text,
                "worths": [_worth(value, dearest) for value in values],
                "worth": fmean(values or [0.0]),
            }
        )
    return rows


def _filled(day: TankDay, count: int) -> Cell:
    contents = ", ".join(f"{product}: {formats.number(units)}" for product, units in day.contents)
    return Cell(formats.number(day.filled), sum(day.filled > step * count for step in LOAD_STEPS), contents)


def _taken(taken: float, hours: float) -> Cell:
    if not hours:
        return Cell(formats.NOTHING, 0)
    shown = {"taken": formats.quantity(taken, 1), "hours": formats.quantity(hours, 1)}
    load = taken / hours
    return Cell(formats.percent(load), sum(load > step for step in LOAD_STEPS), _("%(taken)s of %(hours)s h") % shown)


def _load(row: LineWeek, detail: str) -> Cell:
    if not row.open_hours:
        return Cell(_("closed"), 0)
    load = (row.run_hours + row.changeover_hours) / row.open_hours
    hours = {"run": row.run_hours, "change": row.changeover_hours, "open": row.open_hours}
    shown = {name: formats.quantity(value, 1) for name, value in hours.items()}
    return Cell(formats.percent(load), sum(load > step for step in LOAD_STEPS), detail % shown)


def _worth(value: float, dearest: float) -> Cell:
    if value < NOTABLE:
        return Cell("0", 0)
    return Cell(formats.number(value), sum(value > step * dearest for step in VALUE_STEPS))
