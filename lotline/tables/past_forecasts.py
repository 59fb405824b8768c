"""Setting actual demand against what had been forecast for it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from lotline.model.periods import day_shares, week_label
from lotline.model.plant import Plant
from lotline.model.records import History
from lotline.tables.overlaps import DECIMALS, days_of

Week = Mapping[str, Sequence[float | None]]  # by product: a figure for each day from Monday, or None
KeptWeeks = Mapping[str, Week]  # by ISO week


class ForecastBook:
    """Each product's forecast by day, for all customers together: as it was kept, or else as it stands."""

    def __init__(self, plant: Plant, kept: KeptWeeks) -> None:
        totals: dict[tuple[str, str], float] = defaultdict(float)
        for product, _, period, quantity, _ in plant.forecasts:
            totals[product, period] += quantity
        self._daily: dict[str, dict[date, float]] = defaultdict(dict)
        settings = plant.settings
        for (product, period), quantity in totals.items():
            daily = self._daily[product]
            for day, share in day_shares(period, settings.weekday_weights, settings.month_end_weight):
                daily[day] = daily.get(day, 0.0) + quantity * share
        for week, products in kept.items():
            days = sorted(days_of(week))
            for product, figures in products.items():
                self._daily[product].update((d, f) for d, f in zip(days, figures, strict=True) if f is not None)
        self._closed = {day for day, weight in enumerate(settings.weekday_weights) if not weight}

    def week(self, week: str) -> Week:
        days = sorted(days_of(week))
        known = ((product, daily) for product, daily in self._daily.items() if not daily.keys().isdisjoint(days))
        return {product: [daily.get(day) for day in days] for product, daily in known}

    def total(self, product: str, period: str) -> float | None:
        """None unless the product has a forecast for every day of the period on which there is demand."""
        daily, days = self._daily.get(product, {}), days_of(period)
        if daily.keys().isdisjoint(days) or not all(day in daily or day.weekday() in self._closed for day in days):
            return None
        return round(sum(daily.get(day, 0.0) for day in sorted(days)), DECIMALS)

    def days(self, product: str) -> list[str]:
        """Those with a forecast above 0."""
        return [day.isoformat() for day, quantity in self._daily.get(product, {}).items() if quantity]


def with_forecasts(rows: Sequence[History], stored: Sequence[History], book: ForecastBook) -> list[History]:
    """Actuals with the forecast that history already holds, or else the book, or else none.

    The book's forecast is the whole product's. Beside actuals by customer, it gets a row of its own.
    """
    held: dict[tuple[str, str], dict[str | None, float]] = defaultdict(dict)
    for row in stored:
        if row.forecast is not None:
            held[row.product, row.period][row.customer] = row.forecast
    groups: dict[tuple[str, str], dict[str | None, History]] = defaultdict(dict)
    for row in (*rows, *_days_with_no_sale(rows, stored, book)):
        groups[row.product, row.period][row.customer] = row
    for key, group in groups.items():
        if any(row.forecast is not None for row in group.values()):
            continue
        known = held.get(key, {})
        if known and group.keys() == {None}:
            known = {None: sum(known.values())}
        elif not known and (total := book.total(*key)) is not None:
            known = {None: total}
        for customer, forecast in known.items():
            if customer is None or customer in group:
                group[customer] = group.get(customer, History(*key, None, 0.0))._replace(forecast=forecast)
    return [row for group in groups.values() for row in group.values()]


def _days_with_no_sale(rows: Sequence[History], stored: Sequence[History], book: ForecastBook) -> list[History]:
    """A list of sales has no row for such a day, and its week would lack that day's forecast."""
    daily = [row for row in rows if len(row.period) == 10 and row.forecast is None]
    if not daily:
        return []
    first, last = min(row.period for row in daily), max(row.period for row in daily)
    named = {(row.product, row.period) for row in (*rows, *stored)}
    return [
        History(product, day, None, 0.0)
        for product in dict.fromkeys(row.product for row in daily)
        for day in book.days(product)
        if first <= day <= last
        and (product, day) not in named
        and (product, week_label(min(days_of(day)))) not in named
    ]
