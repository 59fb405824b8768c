"""Whether a product with free hours is short for want of a semi-finished one, and what keeps more of that away."""

from collections.abc import Mapping

import numpy as np

from lotline.evaluate import Evaluation
from lotline.evaluate.components import lacking
from lotline.evaluate.semi_finished import tanks_filled
from lotline.explain import reasons
from lotline.explain.gap import MOST, Gap
from lotline.explain.line_use import LineUse
from lotline.explain.reasons import Reason
from lotline.model.plan import Plan
from lotline.model.plant import Plant


class MissingBulk:
    def __init__(self, plant: Plant, plan: Plan, evaluation: Evaluation, uses: Mapping[str, LineUse]) -> None:
        self._plant = plant
        self._evaluation = evaluation
        self._uses = uses
        self._scheduled_days = 7 * plan.schedule_weeks

    def reason(self, gap: Gap) -> Reason | None:
        """None where enough is left over, or where a later week could simply make more."""
        return self._for_parts(gap.product, MOST * gap.quantity, gap.day)

    def _for_parts(self, product: str, units: float, day: int) -> Reason | None:
        takes = self._plant.semi_finished.takes.get(product, {})
        short = {part: each * units for part, each in takes.items() if self._left_over(part, day) < each * units}
        for part, wanted in short.items():
            reason = self._no_more(part, wanted, day)
            if reason:
                return reason
        return reasons.bulk_used_up(next(iter(short))) if short and day < self._scheduled_days else None

    def _left_over(self, product: str, day: int) -> float:
        """What was wasted by the day, and what is on hand from then on at every count."""
        evaluation = self._evaluation
        later = [count for count, (_, end) in enumerate(evaluation.counts) if end > day]
        unused = evaluation.on_hand[evaluation.row[product], later].min() if later else 0.0
        life = self._plant.shelf.terms[product].life
        return float(unused + evaluation.flows[product].wasted[: day + life + 1].sum())

    def _no_more(self, product: str, wanted: float, day: int) -> Reason | None:
        plant = self._plant
        calendar = plant.calendar
        terms = plant.shelf.terms[product]
        scheduled = day < self._scheduled_days
        used_on = day if scheduled else max(day // 7 * 7, calendar.start_day)
        last = used_on - max(terms.release_days, int(scheduled))  # on which it could be made
        if not scheduled and last >= self._scheduled_days:
            last = max(last // 7 * 7, calendar.start_day)
        first = max(calendar.start_day, used_on - terms.life + terms.days_left)
        routes = plant.sourcing.routes[product]
        if last < first or not routes:
            return reasons.bulk_not_ready(product, calendar.date_of(day).isoformat())
        multiple = plant.sourcing.terms[product].lot_multiple
        batch = max(multiple, min(route.min_lot for route in routes.values())) if scheduled else wanted
        if scheduled and self._tanks_are_full(product, batch, day - 1):
            tanks = plant.semi_finished.tanks_of[product]
            return reasons.tanks_full(product, tanks, calendar.date_of(day - 1).isoformat())
        needed = max(batch, wanted)
        until = last + 1 if scheduled else last // 7 * 7 + 7
        if sum(self._uses[line].free[first:until].sum() * route.rate for line, route in routes.items()) < needed:
            return reasons.mixer_full(product, next(iter(routes)), calendar.week_labels[day // 7])
        component = lacking(plant, self._evaluation.component_use, product, needed, last)
        if component:
            return reasons.bulk_lacks(product, component)
        return self._for_parts(product, needed, last)

    def _tanks_are_full(self, product: str, batch: float, day: int) -> bool:
        semi = self._plant.semi_finished
        if product not in semi.tanks_of:
            return False
        kept = self._evaluation.flows[product].kept[day]
        before, after = semi.tanks_filled(product, np.array([kept, kept + batch]))
        filled = tanks_filled(self._plant, self._evaluation.flows)[semi.tanks_of[product]][day]
        return bool(filled + after - before > semi.tanks[semi.tanks_of[product]].count)
