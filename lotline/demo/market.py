"""The demo plant's customers and their demand, past and future."""

import math
from datetime import date, timedelta
from random import Random

from lotline.demo.factory import Item
from lotline.demo.names import CUSTOMERS
from lotline.model import records
from lotline.model.periods import month_label, period_span, week_label
from lotline.model.settings import Settings
from lotline.tables.overlaps import days_in, outside

HISTORY_WEEKS = 52
EVENT_WEEKS = 8
FORECAST_WEEKS = 20  # enough for a 12-week horizon to roll on for two months
FORECAST_MONTHS = 18
SEASON = {5: 1.3, 6: 1.7, 7: 1.5}  # by month from the start, so that the peak lies ahead on any day
SEASONAL_FAMILIES = 3


class Market:
    def __init__(self, dice: Random, made: list[Item], start: date) -> None:
        self._dice, self._made, self._start = dice, made, start
        named = [(rank, channel, name) for rank, channel in enumerate(CUSTOMERS, 1) for name in CUSTOMERS[channel]]
        self.customers = [
            records.Customer(f"C{n:02d}", priority, name, channel)
            for n, (priority, channel, name) in enumerate(named, 1)
        ]
        codes = [row.customer for row in self.customers]
        self._shares: dict[Item, dict[str, float]] = {}
        for item in made:
            weights = {code: dice.uniform(0.3, 1.7) for code in sorted(dice.sample(codes, dice.randint(3, 6)))}
            self._shares[item] = {code: weight / sum(weights.values()) for code, weight in weights.items()}
        self._season = {item: dice.uniform(0, 2 * math.pi) for item in made}
        self.error = {item: dice.uniform(0.12, 0.40) for item in made}  # σ over the forecast
        self.events: list[records.Event] = []  # the nearer campaigns of the chief customers, which `forecasts` draws

    def forecasts(self) -> list[records.Forecast]:
        rows = []
        chief = {row.customer for row in self.customers if row.priority == 1}
        for item, shares in self._shares.items():
            for customer, share in shares.items():
                for week in range(FORECAST_WEEKS):
                    promotion = 1.8 if self._dice.random() < 0.03 else 0.975
                    quantity = round(share * self._level(item, week) * promotion * self._dice.uniform(0.9, 1.1))
                    rows.append(records.Forecast(item.record.product, customer, self._week(week), quantity))
                    if promotion > 1 and week < EVENT_WEEKS and customer in chief:
                        days = period_span(self._week(week))
                        self.events.append(records.Event("Leaflet", *days, item.record.product, None, customer, 0.8))
        return rows

    def later_forecasts(self, settings: Settings) -> list[records.Forecast]:
        """By month, from where the weekly ones end. The last families have a season, which their lines cannot meet."""
        by_week = days_in(map(self._week, range(FORECAST_WEEKS)))
        families = list(dict.fromkeys(item.record.family for item in self._made))[-SEASONAL_FAMILIES:]
        rows = []
        first = self._start.replace(day=1)
        for number in range(FORECAST_MONTHS):
            month = month_label(first)
            last = period_span(month)[1]
            parts = outside(records.Forecast("", "", month, last.day / 7), by_week, settings)  # in weeks of demand
            for item, shares in self._shares.items():
                level = self._level(item, ((first - self._start).days + 14) // 7)
                level *= SEASON.get(number, 1) if item.record.family in families else 1
                rows += [
                    records.Forecast(item.record.product, customer, part.period, round(share * level * part.quantity))
                    for customer, share in shares.items()
                    for part in parts
                ]
            first = last + timedelta(days=1)
        return rows

    def history(self) -> list[records.History]:
        rows = []
        for item in self._made:
            spread = self.error[item]
            for week in range(-HISTORY_WEEKS, 0):
                forecast = self._level(item, week)
                actual = forecast * self._dice.gammavariate(spread**-2, spread**2)
                rows.append(records.History(item.record.product, self._week(week), round(forecast), round(actual)))
        return rows

    def orders(self) -> list[records.Order]:
        dice, rows = self._dice, []
        special = dice.sample(self._made, math.ceil(len(self._made) / 35))
        for item, shares in self._shares.items():
            wanted = [
                (customer, item.weekly * shares[customer] * dice.uniform(0.15, 0.5), dice.randrange(1, 12), "regular")
                for customer in dice.sample(list(shares), dice.choice([0, 1, 2]))
            ]
            if item in special:
                wanted.append((min(shares), item.weekly * dice.uniform(0.8, 1.8), dice.randrange(5, 24), "special"))
            for customer, quantity, days, kind in wanted:
                due = self._start + timedelta(days=days)
                due += timedelta(days=due.weekday() == 6)
                rows.append((customer, item.record.product, math.ceil(quantity), due, kind))
        return [records.Order(f"SO-{10001 + n}", *row) for n, row in enumerate(rows)]

    def _level(self, item: Item, week: int) -> float:
        return item.weekly * (1 + 0.12 * math.sin(2 * math.pi * week / 52 + self._season[item]))

    def _week(self, week: int) -> str:
        return week_label(self._start + timedelta(weeks=week))
