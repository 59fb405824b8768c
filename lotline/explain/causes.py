"""Why no more of a product arrives in time: each source is tried, in each week up to the shortage."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from lotline.evaluate import Evaluation
from lotline.evaluate.result import Grid
from lotline.evaluate.tally import tidy
from lotline.explain import reasons
from lotline.explain.gap import MOST, Gap
from lotline.explain.line_loads import FULL
from lotline.explain.line_use import line_uses
from lotline.explain.missing_bulk import MissingBulk
from lotline.explain.missing_components import MissingComponents
from lotline.explain.missing_resources import MissingResources
from lotline.explain.reasons import Reason
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.sourcing import Deal, Route
from lotline.model.tolerances import HOUR_NOISE

# Most telling first: an open source that is not used, then a rule that keeps free hours from use, then a full line.
RANK = ("unexplained_slack", "not_worth_it", "pinned", "banned", "storage", "run_limit", "resource", "line_down")
FREE_HOURS = RANK[:2]  # the kinds that say that a line could have made more
MOST_SOURCES_NAMED = 3
STOP_REACH = 7  # days before a shortage begins, within which a line's stop or a ban can have caused it


class Causes:
    def __init__(self, plant: Plant, plan: Plan, evaluation: Evaluation) -> None:
        self._plant, self._evaluation, self._labels = plant, evaluation, plant.calendar.week_labels
        self._scheduled = plan.schedule_weeks
        self._uses = line_uses(plant, plan, evaluation)
        self._components = MissingComponents(plant, plan, evaluation)
        self._bulk = MissingBulk(plant, plan, evaluation, self._uses)
        self._resources = MissingResources(plant, plan, evaluation, self._uses)
        self._pinned = {(pin.product, pin.line, pin.week) for pin in plant.pinned_quantities}
        self._bought: dict[tuple[str, str, str], float] = defaultdict(float)
        for order in plan.purchases:
            self._bought[order.product, order.supplier, order.arrival_week] += order.quantity
        space = np.array([terms.storage_per_unit for terms in plant.sourcing.terms.values()])
        self._room = (plant.settings.storage_limit or math.inf) - space @ evaluation.week_end(evaluation.on_hand)
        self._count_weeks = np.array([(end - first) / 7 for first, end in evaluation.counts])

    def reason(self, gap: Gap) -> Reason:
        sourcing = self._plant.sourcing
        lines = sorted((self._on_line(gap, route) for route in sourcing.routes[gap.product].values()), key=_rank)
        if lines and (scarce := self._components.reason(gap, gap.day)):  # more hours would not help
            lines = [scarce]
        elif lines and lines[0].kind in FREE_HOURS:
            lines[0] = self._bulk.reason(gap) or self._after_ban(gap, lines[0])
        deals = sorted((self._from_supplier(gap, deal) for deal in sourcing.deals[gap.product].values()), key=_rank)
        first, *others = [*lines, *deals] or [reasons.no_source()]
        for other in others[: MOST_SOURCES_NAMED - 1]:
            if other.message not in (first.message, first.message.values.get("first")):
                first = first.followed_by(other)
        return first

    def _after_ban(self, gap: Gap, free_hours: Reason) -> Reason:
        """A ban cuts the runs of a plan that was made before it, and nothing has moved them to the free hours yet."""
        if free_hours.kind != "unexplained_slack":
            return free_hours
        days = slice(max(gap.began - STOP_REACH, 0), gap.day + 1)
        for route in self._plant.sourcing.routes[gap.product].values():
            use = self._uses[route.line]
            lost = (use.free * use.banned.get(gap.product, 0))[days]
            if lost.sum() > HOUR_NOISE and lost.sum() * route.rate >= MOST * gap.quantity:
                week = self._labels[(days.start + int(lost.argmax())) // 7]
                return reasons.banned_beside(free_hours, route.line, week)
        return free_hours

    def _on_line(self, gap: Gap, route: Route) -> Reason:
        """Free hours are a reason only where they would make most of what is missing."""
        use, so_far = self._uses[route.line], slice(gap.day + 1)
        most = MOST * gap.quantity / route.rate
        unstaffed = self._resources.lost(route.line, gap.product)
        staffed = use.free - unstaffed
        idle = staffed * self._components.lacks(gap)  # for want of a component
        usable = staffed - idle
        weeks = range(gap.day // 7, -1, -1) if usable[so_far].sum() >= most else ()
        if found := _most_telling(self._in_week(gap, route, week, usable) for week in weeks):
            return found
        stopped = use.stop_between(gap.began - STOP_REACH, gap.day + 1)
        lost = unstaffed[so_far].sum()
        if stopped and stopped.hours >= max(most, lost):
            return reasons.line_down(route.line, self._labels[stopped.day // 7], stopped.longest, stopped.its_hours)
        this_week = slice(7 * (gap.day // 7), gap.day + 1)
        stands = unstaffed[this_week].sum() > (1 - FULL) * use.open[this_week].sum()  # so it is not full
        if lost > HOUR_NOISE and (lost >= most or stands):
            return self._resources.reason(route.line, gap.product, gap.day)
        since = min(gap.began, this_week.start)
        if idle[so_far].sum() >= most and (days := np.flatnonzero(idle[since : gap.day + 1] > HOUR_NOISE)).size:
            return self._components.reason(gap, since + int(days[-1])) or self._no_hours(gap, route)
        return self._no_hours(gap, route)

    def _in_week(self, gap: Gap, route: Route, week: int, usable: Grid) -> Reason | None:
        """What keeps the week's free hours from use. None where it has too few to matter."""
        use, label = self._uses[route.line], self._labels[week]
        days = slice(7 * week, min(7 * week + 7, gap.day + 1))
        free = usable[days]
        if not free.any():
            return None
        making = use.making[gap.product][days] > 0
        multiple = self._plant.sourcing.terms[gap.product].lot_multiple
        setup_hours, least = (0, multiple) if making.any() else (route.setup_hours, max(multiple, route.min_lot))
        worthwhile = min(gap.quantity / route.rate, (1 - FULL) * use.open[days].sum())
        needed = setup_hours + max(least / route.rate, worthwhile) - HOUR_NOISE
        if free.sum() < needed:
            return None
        if (gap.product, route.line, label) in self._pinned:
            return reasons.pinned_quantity(route.line, label)
        if gap.product in use.banned and (free := free * (1 - use.banned[gap.product][days])).sum() < needed:
            return reasons.banned(route.line, label)
        limit = self._plant.line[route.line].max_runs_per_day
        if limit and week < self._scheduled and (free := free * ((use.starts[days] < limit) | making)).sum() < needed:
            return reasons.run_limit(route.line, label, limit)
        if full := self._store_full(gap, week, least):
            return full
        quantity = max(least, min(gap.quantity, (free.sum() - setup_hours) * route.rate))
        # In a schedule, more of a product in time takes a run of its own unless the last one can simply go on.
        fixed_cost = 0 if making.any() and week >= self._scheduled else route.setup_cost
        if self._pays(gap, week, quantity, fixed_cost, route.premium):
            return reasons.unused_hours(route.line, label)
        return reasons.run_not_worth_it(route.line, label)

    def _no_hours(self, gap: Gap, route: Route) -> Reason:
        use, week = self._uses[route.line], gap.day // 7
        label, days, so_far = self._labels[week], slice(7 * week, gap.day + 1), slice(gap.day + 1)
        if not (open_hours := use.open[days].sum()):
            return reasons.line_closed(route.line, label, whole_week=not use.open[7 * week : 7 * week + 7].any())
        if use.frozen[so_far].sum() >= FULL * use.open[so_far].sum():
            return reasons.frozen(route.line, label)
        if use.pinned[days].sum() >= open_hours / 2:
            return reasons.pinned_runs(route.line, label)
        own = use.making[gap.product]
        later = own[gap.day + 1 : 7 * week + 7].nonzero()[0]
        if (
            own[gap.day + 1 : 7 * week + 7].sum() * route.rate >= MOST * gap.quantity
            and own[days].sum() < open_hours / 2
        ):
            day = gap.day if own[gap.day] else gap.day + 1 + int(later[0])
            return reasons.sequence(route.line, label, self._plant.calendar.date_of(day).isoformat())
        rivals = {product: hours[days].sum() for product, hours in use.making.items() if product != gap.product}
        rivals = {product: hours for product, hours in rivals.items() if hours}
        if not rivals and not own[days].any():
            return reasons.lot_too_long(route.line, label)
        dearer = {p: hours for p, hours in rivals.items() if self._worth(p, route.line) >= gap.penalty * route.rate}
        named = dearer if sum(dearer.values()) > sum(rivals.values()) / 2 else rivals
        return reasons.line_full(route.line, label, max(named, key=named.__getitem__, default=None), named is dearer)

    def _worth(self, product: str, line: str) -> float:
        """The most that an hour of making the product saves in a week's penalties."""
        penalties = self._plant.demand.classes[product].penalties
        route = self._plant.sourcing.routes[product].get(line)
        return float(penalties[0]) * route.rate if route and penalties.size else 0.0

    def _from_supplier(self, gap: Gap, deal: Deal) -> Reason:
        if deal.lead_weeks > gap.day // 7:
            return reasons.lead_time(deal.supplier, deal.lead_weeks)
        multiple, found = self._plant.sourcing.terms[gap.product].lot_multiple, []
        for week in range(gap.day // 7, deal.lead_weeks - 1, -1):
            label = self._labels[week]
            bought = self._bought[gap.product, deal.supplier, label]
            least = multiple if bought else multiple * max(1, math.ceil(deal.min_order / multiple))
            left = self._plant.sourcing.orderable(deal, self._labels[week - deal.lead_weeks]) - bought
            quantity = max(least, min(gap.quantity, left))
            if least > left:
                most = deal.max_order if deal.takes_orders(self._labels[week - deal.lead_weeks]) else 0
                found.append(reasons.supplier_limit(deal.supplier, label, tidy(most)))
            elif full := self._store_full(gap, week, least):
                found.append(full)
            elif self._pays(gap, week, quantity, 0 if bought else deal.order_cost, deal.premium):
                found.append(reasons.unused_supplier(deal.supplier, label))
            else:
                found.append(reasons.order_not_worth_it(deal.supplier, label))
        return min(found, key=_rank)

    def _store_full(self, gap: Gap, week: int, least: float) -> Reason | None:
        """Whether the store lacks room for a supply in `week`, until the shortage takes it."""
        if not self._plant.settings.storage_limit:
            return None
        space = self._plant.sourcing.terms[gap.product].storage_per_unit
        backlog = self._evaluation.week_end(self._evaluation.backlog[self._evaluation.row[gap.product]])
        for end in range(week, gap.day // 7 + 1):
            if (stored := (least - backlog[end]) * space) > 0 and stored > self._room[end]:
                return reasons.storage(self._labels[end])
        return None

    def _pays(self, gap: Gap, week: int, quantity: float, fixed_cost: float, premium: float) -> bool:
        """Whether `quantity` more from `week` on would cost less than the waiting that it ends, roughly."""
        evaluation = self._evaluation
        row, holding = evaluation.row[gap.product], self._plant.sourcing.terms[gap.product].holding
        backlog = evaluation.backlog[row]
        served = np.flatnonzero(backlog[gap.counted :] < gap.least)
        spell = slice(gap.counted, gap.counted + int(served[0]) if served.size else None)
        saved = gap.penalty * np.minimum(backlog[spell], quantity) @ self._count_weeks[spell]
        surplus, weeks_left = max(0.0, quantity - gap.quantity), self._count_weeks[gap.counted :].sum()
        weekly = evaluation.demand[row].sum() / len(self._labels)
        held = quantity * (gap.day // 7 - week) + surplus * min(weeks_left, surplus / weekly / 2)
        return bool(saved > fixed_cost + premium * quantity + holding * held)


def _most_telling(candidates: Iterable[Reason | None]) -> Reason | None:
    """The first of the highest rank. Nothing is worked out after one that cannot be outranked."""
    found = []
    for reason in filter(None, candidates):
        found.append(reason)
        if reason.kind == RANK[0]:
            break
    return min(found, key=_rank, default=None)


def _rank(reason: Reason) -> int:
    return RANK.index(reason.kind) if reason.kind in RANK else len(RANK)
