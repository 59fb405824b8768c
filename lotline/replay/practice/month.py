"""Current practice, once a month: how much of each product to make, on which line, and what to buy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from lotline.evaluate.result import Grid
from lotline.model.plan import Purchase
from lotline.model.sourcing import Deal, Route
from lotline.replay.morning import Morning
from lotline.safety_stock.sizing import Cover

COMFORTABLE = 0.85  # the load up to which a product goes on its best line, however idle the others are

NEVER = -1000  # days of stock


class Habits(NamedTuple):
    """What a planner learns to set. The defaults are where tuning starts."""

    cover_a: float = 14  # days of safety stock
    cover_b: float = 14
    cover_c: float = 14
    lots_a: int = 2  # into which a month's quantity is split
    lots_b: int = 2
    lots_c: int = 1
    buy_above: float = 1.2  # the load of a line above which its products go to subcontractors
    shifts_below: float = NEVER  # days of stock at a week's end, under which a product earns its line optional shifts
    least_use: float = 0  # the share of a batch that must be used in time, for it to be mixed at all

    @property
    def cover(self) -> dict[str, float]:
        return {"A": self.cover_a, "B": self.cover_b, "C": self.cover_c}

    @property
    def lots(self) -> dict[str, int]:
        return {"A": self.lots_a, "B": self.lots_b, "C": self.lots_c}


@dataclass
class Need:
    """What is still to be made of a product this month."""

    left: float
    lot: float  # what it is dealt at a time
    routes: list[Route]  # best first


class Month:
    def __init__(self, morning: Morning, expected: Grid, covers: Mapping[str, Cover], habits: Habits) -> None:
        self._morning, self._plant, self._expected, self._covers = morning, morning.outlook.plant, expected, covers
        self.end = _month_end(morning)
        self.needs: dict[str, Need] = {}
        self.purchases: list[Purchase] = []
        weeks = slice(morning.day // 7, self.end // 7)
        self._open = {
            line: max(float(hours[weeks].sum()), 1e-6) for line, hours in self._plant.calendar.capacity.items()
        }
        self._taken = dict.fromkeys(self._open, 0.0)
        semi = self._plant.semi_finished
        for product in sorted((code for code in self._plant.product if code not in semi), key=self._turn):
            self._provide(product, habits.lots[covers[product].abc], habits.buy_above)
        for product in semi.products:
            self._provide_bulk(product)

    def _provide_bulk(self, product: str) -> None:
        """Batches follow each week's packing, and are not dealt. Bulk that no line makes is bought for the month."""
        self.needs[product] = Need(0.0, 0.0, [])
        deals = sorted(self._plant.sourcing.deals[product].values(), key=lambda deal: (deal.premium, deal.lead_weeks))
        if deals and not self._plant.sourcing.routes[product]:
            semi = self._plant.semi_finished
            weeks = self.end // 7 - self._morning.day // 7
            used = sum(need.left * semi.within(code).get(product, 0) for code, need in self.needs.items())
            until_next_order = used * (1 + deals[0].lead_weeks / weeks)
            self._buy(deals, until_next_order + self._lacking(product, self.end + 7 * deals[0].lead_weeks))

    def _turn(self, product: str) -> tuple[bool, float, int, float]:
        """Those with no choice are placed first, so that what overflows is what is cheapest to buy."""
        routes, deals = self._plant.sourcing.routes[product], self._plant.sourcing.deals[product]
        rate = max((route.rate for route in routes.values()), default=1.0)
        premium = min((deal.premium for deal in deals.values()), default=0.0)
        return bool(deals), -premium * rate, len(routes), -self._lacking(product, self.end) / rate

    def _provide(self, product: str, lots: int, buy_above: float) -> None:
        sourcing = self._plant.sourcing
        quantity = max(0.0, self._lacking(product, self.end) + self._cover(product))
        routes = sorted(
            sourcing.routes[product].values(),
            key=lambda route: (max(COMFORTABLE, self._load(route, quantity, lots)), route.premium, -route.rate),
        )
        deals = sorted(sourcing.deals[product].values(), key=lambda deal: (deal.premium, deal.lead_weeks))
        if deals and (
            not routes or deals[0].premium < routes[0].premium or self._load(routes[0], quantity, lots) > buy_above
        ):
            # The lines bridge the wait for the order, which lasts until next month's order arrives.
            wait = 7 * deals[0].lead_weeks
            bridge = max(0.0, self._lacking(product, 7 * (self._morning.day // 7) + wait + 3)) if routes else 0.0
            wanted = self._lacking(product, self.end + wait) + self._cover(product) - bridge
            quantity = max(bridge, min(quantity, bridge + self._buy(deals, wanted)))
        if routes and quantity:
            self._taken[routes[0].line] = self._load(routes[0], quantity, lots) * self._open[routes[0].line]
        self.needs[product] = Need(quantity, quantity / lots, routes)

    def _buy(self, deals: list[Deal], quantity: float) -> float:
        """Order week after week where a supplier has a limit. Returns what could not be ordered."""
        labels, multiple = self._plant.calendar.week_labels, self._plant.sourcing.terms[deals[0].product].lot_multiple
        for week in range(self._morning.day // 7, self.end // 7):
            for deal in deals:
                lots = math.ceil(max(quantity, deal.min_order) / multiple)
                order = multiple * math.floor(min(lots, deal.max_order / multiple))
                if quantity > 0 and order > 0 and order >= deal.min_order and week + deal.lead_weeks < len(labels):
                    arrives = labels[week + deal.lead_weeks]
                    self.purchases.append(Purchase(deal.product, deal.supplier, labels[week], arrives, order))
                    quantity -= order
        return max(0.0, quantity)

    def _lacking(self, product: str, end: int) -> float:
        """The demand that supply before the day `end` must serve, given its hold, less stock and what is on its way."""
        morning, row = self._morning, self._morning.outlook.row[product]
        released = end + self._plant.shelf.terms[product].release_days
        ahead = self._expected[row, morning.day : released].sum() - morning.supply[row, morning.day : end].sum()
        return float(ahead + morning.backlog[row] - morning.in_store[row])

    def _cover(self, product: str) -> float:
        """Of a product that ends, no more than will be sold after this month."""
        terms = self._plant.shelf.terms[product]
        cover = self._covers[product].quantity
        if terms.last_day >= self._plant.calendar.days:
            return cover
        later = self._expected[self._morning.outlook.row[product], self.end + terms.release_days :]
        return min(cover, float(later.sum()))

    def _load(self, route: Route, quantity: float, lots: int) -> float:
        return (self._taken[route.line] + quantity / route.rate + lots * route.setup_hours) / self._open[route.line]


def _month_end(morning: Morning) -> int:
    """A week belongs to the month of its Thursday. A month's last week is planned together with the next month."""
    calendar, week = morning.outlook.plant.calendar, morning.day // 7 + 1
    thursday = calendar.date_of(7 * week + 3)
    return 7 * (week + next(n for n in range(1, 6) if (thursday + timedelta(weeks=n)).month != thursday.month))
