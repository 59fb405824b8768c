"""Setting actual demand against what had been forecast for it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from lotline.model.periods import day_shares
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
        daily, days = self._daily.get(product, {}), sorted(days_of(period))
        known = [daily[day] for day in days if day in daily]
        whole = known and all(day in daily or day.weekday() in self._closed for day in days)
        return round(sum(known), DECIMALS) if whole else None


def with_forecasts(rows: Sequence[History], stored: Sequence[History], book: ForecastBook) -> list[History]:
    """Actuals with the forecast that history already holds, or else the book. Those with neither are dropped."""
    held = {(row.product, row.period): row.forecast for row in stored}
    complete = []
    for row in rows:
        forecast = row.forecast if row.forecast is not None else held.get((row.product, row.period))
        if forecast is None:
            forecast = book.total(row.product, row.period)
        if forecast is not None:
            complete.append(row._replace(forecast=forecast))
    return complete
