"""Promises at risk, and products that run out soon. A product that does both is one decision."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from apps.operations.live.selectors.outlook import outlook
from apps.planning.labels import explanation, spell_text, week_monday
from apps.planning.models import SavedPlan, Shortage
from apps.planning.spells import Spell, spells
from apps.plant.state import today
from apps.sales.selectors import Flag, risks_for
from apps.today.planning import customer
from apps.ui import formats, names
from apps.ui.decisions import Decision
from apps.ui.menu import Action
from lotline.explain import horizon_end
from lotline.model.money import Worth, total_worth
from lotline.model.periods import monday_of

MOST_ORDERS = 3  # named in one decision
LATER = timedelta(weeks=2)  # beyond next week, within which a costly shortage is shown
COSTLY = 0.01  # of all the plan's penalties, or of all its sales at risk


def decisions(in_force: SavedPlan | None, user: Any) -> Iterator[Decision]:
    next_week = monday_of(today()) + timedelta(weeks=1)
    end = next_week + timedelta(weeks=1)
    late: dict[str, list[Flag]] = defaultdict(list)
    for flag in sorted(risks_for(user), key=lambda flag: (flag.due_date, flag.priority)):
        late[flag.product].append(flag)
    urgent = {product for product, flags in late.items() if flags[0].due_date < end}
    soon = {decision.product: decision for decision in _running_out(in_force, next_week, end)} if in_force else {}
    for product, flags in late.items():
        runs_out = soon.pop(product, None) if product in urgent else None
        yield _promises(flags, "promise" if product in urgent else "later_promise", runs_out)
    yield from soon.values()


def _running_out(in_force: SavedPlan, next_week: date, end: date) -> Iterator[Decision]:
    now = outlook(in_force, brief=True)
    rows: dict[str, list[Shortage]] = defaultdict(list)
    for row in now.shortages:
        if row.kind != horizon_end.KIND:
            rows[row.product].append(row)
    costly = COSTLY * sum(row.cost for short in rows.values() for row in short)
    much_sales = COSTLY * (now.summary["sales_at_risk"] or 0.0)
    for own in now.products:
        short = rows.get(own.product, [])
        if not short or (spell := next(iter(spells(now.summary, own)), None)) is None:
            continue
        sales = total_worth(row.at_risk for row in short).sales or 0.0
        is_costly = sum(row.cost for row in short) >= costly or sales > much_sales
        if spell.first < end:
            yield _runs_out(in_force, spell, "this_week" if spell.first < next_week else "next_week", short, end)
        elif is_costly and _cannot_wait(spell, short, end):
            yield _runs_out(in_force, spell, "later", short, end)


def _cannot_wait(spell: Spell, rows: list[Shortage], end: date) -> bool:
    """Where a supplier's lead time binds already, each day counts, however far off the shortage is."""
    return spell.first < end + LATER or any(row.kind in ("component", "lead_time") for row in rows)


def _runs_out(in_force: SavedPlan, spell: Spell, kind: str, rows: list[Shortage], end: date) -> Decision:
    first, whole = min(rows, key=lambda row: row.week), sum(row.cost for row in rows)
    cost = whole if kind == "later" else sum(row.cost for row in rows if week_monday(row.week) < end)
    if round(whole) > round(cost):
        penalty = _("The penalty is %(cost)s to the end of next week, and %(whole)s in all.")
    else:
        penalty = _("The penalty is %(cost)s.")
    costs = {"cost": formats.number(cost), "whole": formats.number(whole)}
    risk = total_worth(row.at_risk for row in rows)
    detail = " ".join((spell_text(spell), *_at_risk(risk), penalty % costs, explanation(first.reason)))
    product = first.product
    url = reverse("plan_pages:product", args=[in_force.pk], query={"code": product})
    text = str(names.named("product", product))
    return Decision(
        f"short {product}",
        kind,
        text,
        url,
        _("Details"),
        detail,
        spell.first,
        product=product,
        cost=cost,
        units=sum(row.late_units or 0.0 for row in rows),
        money=risk.sales,
        margin=risk.margin,
    )


def _at_risk(risk: Worth) -> list[str]:
    if not risk.sales:
        return []
    values = {"sales": formats.money(risk.sales), "margin": formats.money(risk.margin)}
    return [_("Sales of %(sales)s are at risk, with a margin of %(margin)s.") % values]


def _promises(flags: list[Flag], kind: str, runs_out: Decision | None) -> Decision:
    product = flags[0].product
    text = ngettext(
        "%(product)s: %(count)s order will be late.", "%(product)s: %(count)s orders will be late.", len(flags)
    )
    details = [_late(flag) for flag in flags[:MOST_ORDERS]]
    if more := len(flags[MOST_ORDERS:]):
        details.append(_("And %(more)s more.") % {"more": more})
    units = sum(flag.short for flag in flags)
    risk = total_worth(flag.at_risk for flag in flags)
    if runs_out and (runs_out.units or 0.0) >= units:  # its late units include those of the orders
        units = runs_out.units or 0.0
        risk = Worth(runs_out.money, runs_out.margin)
    details += [str(runs_out.detail)] if runs_out else _at_risk(risk)
    return Decision(
        f"late {product} {sorted(flag.order for flag in flags)}",
        kind,
        text % {"product": names.named("product", product), "count": len(flags)},
        reverse("sales:at_risk", query={"q": product}),
        _("Orders"),
        "\n".join(details),
        flags[0].due_date,
        more=(Action(runs_out.link, runs_out.url),) if runs_out else (),
        product=product,
        cost=runs_out.cost if runs_out else 0.0,
        units=units,
        money=risk.sales,
        margin=risk.margin,
    )


def _late(flag: Flag) -> str:
    values = {
        "order": flag.order,
        "customer": customer(flag.customer),
        "short": formats.quantity(flag.short),
        "due": formats.short_day(flag.due_date),
        "expected": formats.short_day(flag.expected),
    }
    if flag.expected:
        return _("%(order)s for %(customer)s lacks %(short)s on %(due)s, and is complete on %(expected)s.") % values
    return _("%(order)s for %(customer)s lacks %(short)s on %(due)s, and has no date yet.") % values
