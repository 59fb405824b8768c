"""What a planner can do about a shortage: a remedy in words, and the pages on which lasting changes are made."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from apps.planning.labels import day_and_time, week_name
from apps.planning.models import Shortage
from apps.ui import formats, names
from lotline.model.tolerances import LEAST_MONEY
from lotline.replanning.remedies import Remedy


class Link(NamedTuple):
    label: str
    url: str


class Lack(NamedTuple):
    """The delivery of a component that a shortage waits for."""

    component: str
    quantity: int
    date: str

    @property
    def receipt_url(self) -> str:
        return reverse("plant:add", args=["component_receipts"], query=self._asdict())


def lack_of(row: Shortage) -> Lack | None:
    values = row.reason["values"]
    while "first" in values:  # the reasons of its other sources follow
        values = values["first"]["values"]
    return (
        Lack(values["component"], values["amount"]["values"]["needed"], values["day"]) if "amount" in values else None
    )


def action(remedy: Remedy) -> str:
    values = {
        "line": str(names.named("line", remedy.line)),
        "supplier": remedy.supplier,
        "quantity": formats.quantity(remedy.quantity),
        "hours": formats.quantity(remedy.hours, 1),
        "when": week_name(remedy.when) if "W" in remedy.when else formats.short_day(remedy.when),
        "times": ", ".join(stretch(*pair) for pair in remedy.stretches),
    }
    if remedy.kind == "overtime":
        text = ngettext(
            "%(hours)s hour of overtime on %(line)s, %(times)s.",
            "%(hours)s hours of overtime on %(line)s, %(times)s.",
            math.ceil(remedy.hours),
        )
    elif remedy.kind == "shift":
        text = ngettext(
            "Open the optional shift on %(line)s, %(times)s.",
            "Open the optional shifts on %(line)s, %(times)s.",
            len(remedy.stretches),
        )
    elif remedy.kind == "run":
        text = _("Make %(quantity)s on %(line)s (%(when)s), with no extra hours.")
    else:
        text = _("Order %(quantity)s more from %(supplier)s in %(when)s.")
    return text % values


def effect(remedy: Remedy) -> str:
    values = {
        "relief": formats.percent(min(remedy.relief, 0.99)),
        **dict(zip(("first", "back"), map(formats.short_day, remedy.only), strict=False)),
    }
    if not remedy.only:
        outcome = _("That clears the shortage.") if remedy.clears else _("That ends %(relief)s of the waiting.")
    elif remedy.clears:
        outcome = _(
            "That clears the shortage from %(first)s until %(back)s, but the product is short at other times too."
        )
    else:
        outcome = _(
            "That ends %(relief)s of the waiting from %(first)s until %(back)s. "
            "The product is short at other times too."
        )
    return " ".join([outcome % values, *_figures(remedy)])


def _figures(remedy: Remedy) -> Iterator[str]:
    """Money first, and the penalty apart from it."""
    values = {
        "sales": formats.money(remedy.sales),
        "margin": formats.money(remedy.margin),
        "cost": formats.money(abs(remedy.cost)),
        "hours": formats.money(remedy.hours_cost),
        "penalty": formats.number(remedy.penalty),
        "saving": formats.number(remedy.saving),
    }
    if remedy.sales:
        yield _("Sales of %(sales)s are no longer at risk, with a margin of %(margin)s.") % values
    if remedy.saving is None:
        yield (
            _("The penalty falls by %(penalty)s. Whether that pays is not known: the line has no overtime cost.")
            % values
        )
        return
    if remedy.cost <= -LEAST_MONEY:
        yield _("It saves %(cost)s in money.") % values
    elif remedy.hours_cost:
        yield _("It costs %(cost)s in all, with %(hours)s for the hours.") % values
    elif remedy.cost >= LEAST_MONEY:
        yield _("It costs %(cost)s.") % values
    yield _("The penalty falls by %(penalty)s, so the net saving with penalties is %(saving)s.") % values


def notional(remedy: Remedy) -> str:
    amount = {"amount": formats.number(abs(remedy.notional))}
    if remedy.notional > 0:
        return _("The notional cost below safety stock also falls, by %(amount)s.") % amount
    return _("The notional cost below safety stock rises by %(amount)s.") % amount


def stretch(start: datetime, end: datetime) -> str:
    return f"{day_and_time(start)}–{formats.clock(end)}"


def remedy_links(row: Shortage) -> list[Link]:
    product, line = {"product": row.product}, {"line": row.line}

    def to(label: str, route: str, *args: object, **query: str) -> Link:
        return Link(label, reverse(route, args=args, query=query))

    def gantt() -> Link:
        return to(_("Open the Gantt chart"), "plan_pages:gantt", row.plan_id, **line, **product)

    def routing() -> Link:
        return to(_("Allow another line"), "plant:add", "routings", **product)

    def subcontracts() -> Link:
        return to(_("Subcontract terms"), "plant:list", "subcontracts", **product)

    match row.kind:
        case "line_full":
            return [to(_("Try another shift"), "scenarios:new", **line), routing()]
        case "resource":
            resource = row.remedy["values"]["resource"]
            return [
                to(_("Try one more"), "scenarios:new", resource=resource),
                to(_("Roster"), "plan_pages:roster", row.plan_id),
            ]
        case "line_closed":
            return [to(_("Downtime"), "plant:list", "downtime")]
        case "component" if lack := lack_of(row):
            return [
                to(_("See its stock"), "plan_pages:component", row.plan_id, code=lack.component),
                Link(_("Enter a receipt"), lack.receipt_url),
            ]
        case "no_source":
            return [routing(), to(_("Add a subcontractor"), "plant:add", "subcontracts", **product)]
        case "lead_time":
            return [to(_("Enter a receipt"), "plant:add", "receipts", **product, supplier=row.supplier), subcontracts()]
        case "supplier_limit":
            return [subcontracts()]
        case "banned" | "pinned":
            return [to(_("Pins and bans"), "operations:pins")]
        case "storage":
            return [to(_("Settings"), "plant:settings")]
        case "run_limit":
            return [to(_("Lines"), "plant:list", "lines", q=row.line)]
        case "not_worth_it":
            return [to(_("Set a penalty"), "plant:add", "penalties", **product, customer=row.customer)]
    return [gantt()] if row.line else [subcontracts()]
