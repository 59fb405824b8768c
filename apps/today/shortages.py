"""Promises at risk, and products that run out soon. A shortage and the orders that it makes late are one decision."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from apps.operations.live.selectors.outlook import outlook
from apps.plan_pages.remedies import remedy_links
from apps.planning.labels import brief_cause, explanation, spell_text
from apps.planning.models import SavedPlan, Shortage
from apps.planning.spells import Spell, main_reason, spells
from apps.plant.state import today
from apps.sales.selectors import Flag, risks_for
from apps.today.planning import customer
from apps.ui import formats, names
from apps.ui.decisions import Decision
from apps.ui.menu import Action
from lotline.explain import horizon_end
from lotline.model.money import Worth, total_worth
from lotline.model.periods import monday_of, week_label

MOST_ORDERS = 3  # named in one decision
LATER = timedelta(weeks=2)  # beyond next week, within which a costly shortage is shown
COSTLY = 0.01  # of all the plan's penalties, or of all its sales at risk


class Stockout(NamedTuple):
    """One stretch of days in which a product is short. Each of its figures is of that stretch alone."""

    spell: Spell
    rows: list[Shortage]  # by week
    is_last: bool  # of the product's

    @property
    def product(self) -> str:
        return self.rows[0].product

    @property
    def penalty(self) -> float:
        return sum(row.cost for row in self.rows)

    @property
    def units(self) -> float:
        return sum(row.late_units or 0.0 for row in self.rows)

    @property
    def at_risk(self) -> Worth:
        return total_worth(row.at_risk for row in self.rows)

    def holds_up(self, flag: Flag) -> bool:
        """An overdue order that cannot be completed today waits in today's shortage.

        One whose goods are kept for a later order of higher priority is late before the product runs out.
        """
        day = flag.due_date if flag.expected == today() else max(flag.due_date, today())
        if day < self.spell.earliest:
            return self.spell.earliest < (flag.expected or date.max)
        return day < (self.spell.back_on or date.max)


def decisions(in_force: SavedPlan | None, user: Any) -> Iterator[Decision]:
    next_week = monday_of(today()) + timedelta(weeks=1)
    end = next_week + timedelta(weeks=1)
    late: dict[str, list[Flag]] = defaultdict(list)
    for flag in sorted(risks_for(user), key=lambda flag: (flag.due_date, flag.priority)):
        late[flag.product].append(flag)
    stockouts = _stockouts(in_force) if in_force else {}
    shown = _worth_showing(stockouts, end)
    listed: dict[str, date] = {}  # by product, the day of its first row
    for product, flags in late.items():
        due = flags[0].due_date
        behind_it = next((one for one in stockouts.get(product, ()) if one.holds_up(flags[0])), None)
        promises = _promises(flags, "promise" if due < end else "later_promise", behind_it)
        if in_force and behind_it and due < end:
            shown = [one for one in shown if one is not behind_it]
            promises = _with_stockout(promises, flags, in_force, behind_it)
        elif behind_it and behind_it in shown:
            begins = {"day": formats.short_day(behind_it.spell.first)}
            promises = promises._replace(aside=_("Part of the shortage from %(day)s") % begins)
        if due < end:
            listed[product] = due
        yield promises
    if in_force is None:
        return
    for one in shown:
        kind = "this_week" if one.spell.first < next_week else "next_week" if one.spell.first < end else "later"
        decision = _runs_out(in_force, one, kind)
        if other_day := listed.get(one.product):
            other = {"day": formats.short_day(other_day)}
            decision = decision._replace(aside=_("Separate from its shortage on %(day)s") % other)
        listed.setdefault(one.product, one.spell.first)
        yield decision if one is stockouts[one.product][0] else decision._replace(key=f"short again {one.product}")


def _stockouts(in_force: SavedPlan) -> dict[str, list[Stockout]]:
    now = outlook(in_force, brief=True)
    rows: dict[str, list[Shortage]] = defaultdict(list)
    for row in sorted(now.shortages, key=lambda row: row.week):
        if row.kind != horizon_end.KIND:
            rows[row.product].append(row)
    short = [own for own in now.products if own.product in rows]
    return {own.product: _split(rows[own.product], spells(now.summary, own)) for own in short}


def _split(rows: list[Shortage], own_spells: list[Spell]) -> list[Stockout]:
    """Rows are weekly, so spells that begin in one week are one, and a week goes to the last that has begun."""
    by_week: dict[str, Spell] = {}
    for spell in own_spells:
        week = week_label(spell.first)
        earlier = by_week.get(week, spell)
        by_week[week] = earlier._replace(back_on=spell.back_on, most=max(earlier.most, spell.most))
    parts: dict[str, list[Shortage]] = defaultdict(list)
    for row in rows:
        if begun := [week for week in by_week if week <= row.week]:
            parts[begun[-1]].append(row)
    return [Stockout(by_week[week], part, week == max(parts)) for week, part in parts.items()]


def _worth_showing(stockouts: dict[str, list[Stockout]], end: date) -> list[Stockout]:
    """Each product's first, if it begins before `end`, and beside that its first costly one that cannot wait."""
    every = [one for own in stockouts.values() for one in own]
    high_penalty = COSTLY * sum(one.penalty for one in every)
    high_sales = COSTLY * sum(one.at_risk.sales or 0.0 for one in every)

    def is_costly(one: Stockout) -> bool:
        return one.penalty >= high_penalty or (one.at_risk.sales or 0.0) > high_sales

    shown = []
    for own in stockouts.values():
        soon = [one for one in own[:1] if one.spell.first < end]
        costly = [one for one in own[len(soon) :] if is_costly(one) and _cannot_wait(one, end)]
        shown += soon + costly[:1]
    return shown


def _cannot_wait(one: Stockout, end: date) -> bool:
    """Where a supplier's lead time binds already, each day counts, however far off the shortage is."""
    return one.spell.first < end + LATER or any(row.kind in ("component", "lead_time") for row in one.rows)


def _runs_out(in_force: SavedPlan, one: Stockout, kind: str) -> Decision:
    reason = main_reason(one.rows)
    why = explanation(reason.reason, with_saving=False)
    again = [] if one.is_last else [_("It is short again later.")]
    subject = str(names.named("product", one.product))
    return Decision(
        f"short {one.product}",
        kind,
        f"{subject}: {spell_text(one.spell)}",
        reverse("plan_pages:product", args=[in_force.pk], query={"code": one.product}),
        _("Details"),
        " ".join((why, *_at_risk(one.at_risk), *_penalty(one), *again)),
        one.spell.first,
        more=tuple(Action(link.label, link.url) for link in remedy_links(reason)),
        product=one.product,
        cost=one.penalty,
        units=one.units,
        money=one.at_risk.sales,
        margin=one.at_risk.margin,
        subject=subject,
        cause=brief_cause(reason),
        why=why,
    )


def _at_risk(risk: Worth) -> list[str]:
    if not risk.sales:
        return []
    values = {"sales": formats.money(risk.sales), "margin": formats.money(risk.margin)}
    return [_("Sales of %(sales)s are at risk, with a margin of %(margin)s.") % values]


def _penalty(one: Stockout) -> list[str]:
    """It says how much is at stake only where no price does."""
    if one.at_risk.sales:
        return []
    return [_("The penalty is %(cost)s.") % {"cost": formats.number(one.penalty)}]


def _promises(flags: list[Flag], kind: str, behind_it: Stockout | None) -> Decision:
    product = flags[0].product
    subject = str(names.named("product", product))
    text = ngettext(
        "%(product)s: %(count)s order will be late.", "%(product)s: %(count)s orders will be late.", len(flags)
    )
    risk = total_worth(flag.at_risk for flag in flags)
    reason = main_reason(behind_it.rows) if behind_it else None
    return Decision(
        f"late {product} {sorted(flag.order for flag in flags)}",
        kind,
        text % {"product": subject, "count": len(flags)},
        reverse("sales:at_risk", query={"q": product}),
        _("Orders"),
        "\n".join([*_orders(flags), *_at_risk(risk)]),
        flags[0].due_date,
        product=product,
        units=sum(flag.short for flag in flags),
        money=risk.sales,
        margin=risk.margin,
        subject=subject,
        cause=brief_cause(reason) if reason else "",
        why=explanation(reason.reason, with_saving=False) if reason else _late(flags[0]),
    )


def _with_stockout(promises: Decision, flags: list[Flag], in_force: SavedPlan, one: Stockout) -> Decision:
    """The stockout's late units include those of the orders that fall in it."""
    # Counted by the week, it runs out no later than its first order is short.
    spell = one.spell._replace(first=min(one.spell.first, max(flags[0].due_date, today())))
    runs_out = _runs_out(in_force, one, promises.kind)
    outside = [flag for flag in flags if not one.holds_up(flag)]
    units = one.units + sum(flag.short for flag in outside)
    if units >= (promises.units or 0.0):
        risk = total_worth([one.at_risk, *(flag.at_risk for flag in outside)])
        if units > (promises.units or 0.0):
            promises = promises._replace(aside=_("With the forecast demand that waits too"))
        promises = promises._replace(units=units, money=risk.sales, margin=risk.margin)
    return promises._replace(
        detail="\n".join([*_orders(flags), f"{spell_text(spell)} {runs_out.detail}"]),
        more=(Action(runs_out.link, runs_out.url), *runs_out.more),
        cost=one.penalty,
        runs_out=one.spell.first if flags[0].due_date < one.spell.earliest else None,
    )


def _orders(flags: list[Flag]) -> list[str]:
    more = len(flags[MOST_ORDERS:])
    rest = [_("And %(more)s more.") % {"more": more}] if more else []
    return [_late(flag) for flag in flags[:MOST_ORDERS]] + rest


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
