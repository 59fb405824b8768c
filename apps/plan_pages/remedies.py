"""The pages on which a planner can do something about a shortage."""

from typing import NamedTuple

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.planning.models import Shortage


class Link(NamedTuple):
    label: str
    url: str


def remedy_links(row: Shortage) -> list[Link]:
    product, line = {"product": row.product}, {"line": row.line}

    def to(label: str, route: str, *args: object, **query: str) -> Link:
        return Link(label, reverse(route, args=args, query=query))

    def gantt() -> Link:
        return to(_("Open the Gantt chart"), "planning:gantt", row.plan_id, **line, **product)

    def overtime() -> Link:
        return to(_("Add overtime"), "plant:add", "overtime", **line)

    def routing() -> Link:
        return to(_("Allow another line"), "plant:add", "routings", **product)

    def subcontracts() -> Link:
        return to(_("Subcontract terms"), "plant:list", "subcontracts", **product)

    match row.kind:
        case "line_full":
            return [overtime(), to(_("Try another shift"), "scenarios:new", **line), routing()]
        case "line_closed":
            return [overtime(), to(_("Downtime"), "plant:list", "downtime")]
        case "no_source":
            return [routing(), to(_("Add a subcontractor"), "plant:add", "subcontracts", **product)]
        case "lead_time":
            return [to(_("Enter a receipt"), "plant:add", "receipts", **product), subcontracts()]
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
