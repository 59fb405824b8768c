"""One product in a plan: its demand, supply and stock, and how its safety stock was derived."""

import math
from collections.abc import Iterable
from datetime import timedelta
from itertools import groupby
from statistics import NormalDist
from typing import Any

from django.http import Http404
from django.utils.translation import gettext as _

from apps.forecasts.charts import events_for
from apps.operations.live.selectors.outlook import appraisal_of, only
from apps.plan_pages import charts
from apps.plan_pages.views.base import PlanPage
from apps.planning.labels import SAFETY_STOCK_BASES
from apps.planning.models import ProductOutlook, SavedPlan, Shortage
from apps.planning.spells import most_waiting, spells
from apps.planning.summary import settled_weeks
from lotline.explain import horizon_end
from lotline.model.money import total_worth
from lotline.model.periods import period_span
from lotline.projection.leftovers import components_left, expiring, held_by_day, left_at_the_end

SHOWN_ORDERS = 10


class ProductPage(PlanPage):
    template_name = "plan_pages/product.html"

    def page_context(self) -> dict[str, Any]:
        code, saved = self.request.GET.get("code", ""), self.plan
        summary, *rows = self.outlook
        shortages, orders, outlooks, quantities = (list(only(of, product=code.replace("\0", ""))) for of in rows)
        if not outlooks:
            raise Http404
        outlook, scheduled = outlooks[0], summary["weeks"][: summary["schedule_weeks"]]
        z = NormalDist().inv_cdf(outlook.service_level) if 0 < outlook.service_level < 1 else 0.0
        by_formula = max(0.0, z * outlook.sigma * math.sqrt(outlook.lead_time_weeks))
        findings = [row for row in shortages if row.kind != horizon_end.KIND]
        weeks = settled_weeks(summary)
        end = period_span(weeks[-1])[1] + timedelta(days=1)
        events = events_for(outlook.product, outlook.family, period_span(weeks[0])[0], end)
        return {
            "summary": summary,
            "product": code,
            "spells": spells(summary, outlook),
            "outlook": outlook,
            "at_risk": outlook.runs_out > 1 - outlook.service_level,
            "demand": sum(outlook.weeks["demand"]),
            "supply": sum(outlook.weeks["made"]) + sum(outlook.weeks["bought"]),
            "z": z,
            "formula_holds": abs(outlook.safety_stock - by_formula) <= 1,  # else it was calibrated
            "shows_waste": any(option.waste >= 0.5 for option in outlook.stock_options),
            "basis": SAFETY_STOCK_BASES.get(outlook.basis, ""),
            "shelf": _shelf(saved, outlook),
            "ahead": _ahead(outlook),
            "balance": _balance(outlook),
            "quantities": [
                vars(row) | {"scheduled": row.week in scheduled}
                for row in sorted(quantities, key=lambda row: (row.week, row.line))
            ],
            "runs": saved.runs.filter(product=code).order_by("start"),
            "purchases": saved.purchases.filter(product=code),
            "orders": sorted(orders, key=lambda row: (not row.late, row.due_date))[:SHOWN_ORDERS],
            "shortages": _by_week(
                sorted(findings, key=lambda row: (row.week, -row.cost)), most_waiting(summary, outlook)
            ),
            "stock_chart": charts.projected_stock(summary, outlook, events),
            "supply_chart": charts.demand_and_supply(summary, outlook, events),
        }


def _balance(outlook: ProductOutlook) -> list[tuple[str, str, list[float]]]:
    """The rows of the week-by-week table. Demand and stock are shown even where they are all zero."""
    labels = {
        "demand": _("Demand"),
        "used": _("Used in other products"),
        "made": _("Made"),
        "bought": _("Bought"),
        "received": _("On its way"),
        "waste": _("Too old to ship"),
        "held": _("Held at the week's end"),
        "stock": _("Stock at the week's end"),
        "prebuild": _("Prebuild target"),
        "backlog": _("Waiting at the week's end"),
        "most_waiting": _("Peak backlog in the week"),
    }
    weeks = outlook.weeks
    shown = [name for name in labels if name in ("demand", "stock") or any(weeks.get(name, ()))]
    return [(name, labels[name], weeks[name]) for name in shown]


def _ahead(outlook: ProductOutlook) -> dict[str, Any]:
    """How much is built for demand after the horizon, and why."""
    if not any(outlook.weeks.get("prebuild", ())):
        return {}
    why = outlook.counts["prebuild"]
    return {"units": outlook.weeks["prebuild"][-1], "month": period_span(why["needed_in"])[0], "lines": why["lines"]}


def _shelf(saved: SavedPlan, outlook: ProductOutlook) -> dict[str, Any]:
    """What is held, and what will be left unsold. The plan's inputs are read only for a product that has either."""
    if not outlook.weeks.keys() & {"held", "waste"}:
        return {}
    appraisal = appraisal_of(saved)
    own = appraisal.projection[outlook.product]
    left = left_at_the_end(own)
    use = appraisal.evaluation.component_use
    return {
        "held": held_by_day(own),
        "expiring": expiring(own),
        "left": left,
        "components": components_left(appraisal.plant, outlook.product, use) if left else [],
    }


def _by_week(shortages: Iterable[Shortage], waiting: dict[str, float]) -> list[dict[str, Any]]:
    """All of a product's customers wait for one reason in a week, so it is given once."""
    weeks = [list(rows) for _week, rows in groupby(shortages, key=lambda row: row.week)]
    return [
        {
            "dearest": rows[0],
            "quantity": waiting[rows[0].week],
            "at_risk": total_worth(row.at_risk for row in rows),
            "customers": [row.customer for row in rows],
        }
        for rows in weeks
    ]
