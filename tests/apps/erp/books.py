"""An ERP with books of its own, which shares no code with Lotline. Days count from a Monday."""

import math
import random
from collections import Counter
from dataclasses import dataclass
from itertools import count

PRODUCTS, CUSTOMERS = ("A", "B", "C", "D"), ("K1", "K2", "K3")  # by priority
FORECAST = 250  # a week, for each product and customer, from Monday to Friday
LOTS = {"A": 500, "B": 400}  # a week; the others are bought
RELEASE_DAYS = {"A": 2, "C": 3}  # in books with an inspection stock
WINDOW = 14  # days; every order is due within it


@dataclass(eq=False)
class Order:
    number: str
    customer: str
    product: str
    quantity: int
    due: int


@dataclass(eq=False)
class Purchase:
    number: str
    product: str
    quantity: int
    due: int


class Books:
    def __init__(self, seed, release_days=()):
        self.release_days = dict(release_days)
        self.inspection = []  # product, day of release and units, oldest first; `stock` is what is free
        self.dice, self.serial = random.Random(seed), count(1)
        self.stock = dict.fromkeys(PRODUCTS, 1500)
        self.orders, self.purchases, self.shipments = [], [], []  # the last: product, customer, day, units, due
        self.events = Counter()

    def take_order(self, customer, product, quantity, due, number=None):
        self.orders.append(Order(number or f"SO{next(self.serial)}", customer, product, quantity, due))

    def place_purchase(self, product, quantity, due):
        self.purchases.append(Purchase(f"PO{next(self.serial)}", product, quantity, due))

    def work(self, day):
        """Returns what left each order that day: the order, the units, and whether they were shipped."""
        self.release(day)
        if day % 7 > 4:
            return []
        if self.inspection and self._happens("early release", 0.15):
            product, _, units = self.inspection.pop(0)
            self.stock[product] += units
        for product, lot in LOTS.items():
            scrap = self.dice.randrange(lot // 80)
            self._take_in(product, lot // 5 - scrap, day)
            self.events["scrap"] += bool(scrap)
        for purchase in list(self.purchases):
            self._follow(purchase, day)
        closed = [left for order in list(self.orders) for left in self._serve(order, day)]
        if self.shipments and self._happens("return", 0.15):
            self.stock[self.dice.choice(self.shipments[-9:])[0]] += self.dice.randint(1, 15)
        for _ in range(5):
            customer, product = self.dice.choice(CUSTOMERS), self.dice.choice(PRODUCTS)
            self.take_order(customer, product, self.dice.randint(20, 110), self.working_day(day, 1, 9))
        return closed

    def release(self, day):
        """The laboratory works before the morning, on every day."""
        for product, due, units in self.inspection:
            self.stock[product] += units * (due <= day)
        self.inspection = [lot for lot in self.inspection if lot[1] > day]

    def held(self, product):
        """Units by their day of release."""
        units = Counter()
        for code, due, quantity in self.inspection:
            units[due] += quantity * (code == product)
        return +units

    def _take_in(self, product, units, day):
        if product in self.release_days:
            self.inspection.append((product, day + self.release_days[product], units))
        else:
            self.stock[product] += units

    def working_day(self, day, soonest, latest):
        return self.dice.choice([n for n in range(day + soonest, day + latest + 1) if n % 7 < 5])

    def promised(self, product):
        return sum(order.quantity for order in self.orders if order.product == product)

    def sellable(self, product, customer, day):
        higher = CUSTOMERS[: CUSTOMERS.index(customer)]
        protected = sum(self._forecast_left(product, other, day) for other in higher)
        return max(0, math.floor(self.stock[product] - self.promised(product) - protected + 1e-6))

    def _forecast_left(self, product, customer, day):
        demand = [(o.due, o.quantity) for o in self.orders if (o.product, o.customer) == (product, customer)]
        demand += [(due, units) for *pair, _, units, due in self.shipments if pair == [product, customer]]
        left = 0.0
        for week in range(day // 7, (day + WINDOW) // 7 + 1):
            ahead = [n for n in range(7 * week, 7 * week + 5) if n >= day]
            past = sum(units for due, units in demand if due // 7 == week and due < day)
            to_come = sum(units for due, units in demand if due // 7 == week and due >= day)
            rest = FORECAST / 5 * len(ahead) - to_come - max(0, past - FORECAST / 5 * (5 - len(ahead)))
            left += max(0, rest) * sum(n < day + WINDOW for n in ahead) / max(1, len(ahead))
        return left

    def _follow(self, purchase, day):
        if purchase.due > day:
            purchase.due += self._happens("receipt moved", 0.1)
        elif not self._happens("receipt late", 0.35):
            units = purchase.quantity // 2 if self._happens("part receipt", 0.35) else purchase.quantity
            self._take_in(purchase.product, units, day)
            purchase.quantity -= units
            self.purchases = [row for row in self.purchases if row.quantity]

    def _serve(self, order, day):
        if self._happens("cancellation", 0.02):
            self.orders.remove(order)
            yield order, order.quantity, False
        elif self._happens("renumbering", 0.02):
            order.number = f"SO{next(self.serial)}"
        elif order.due > day and self._happens("order raised", 0.02):
            order.quantity += self.dice.randint(5, 60)
        elif day < order.due < day + 9 and self._happens("order moved", 0.02):
            order.due = self.working_day(order.due, 1, 4)
        elif not self._happens("late shipment", 0.15) if order.due <= day else self._happens("early shipment", 0.02):
            wanted = order.quantity // 2 if self._happens("part shipment", 0.2) else order.quantity
            if units := min(wanted, self.stock[order.product]):
                self.stock[order.product] -= units
                order.quantity -= units
                self.shipments.append((order.product, order.customer, day, units, order.due))
                self.orders = [row for row in self.orders if row.quantity]
                yield order, units, True

    def _happens(self, event, chance):
        happens = self.dice.random() < chance
        self.events[event] += happens
        return happens
