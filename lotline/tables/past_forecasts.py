"""Setting actual demand against what had been forecast for it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from lotline.periods import day_shares
from lotline.records import History
from lotline.settings import Settings
from lotline.tables.overlaps import DECIMALS, days_of

PastForecast = tuple[str, str, float]  # product, period and quantity


class ForecastBook:
    """Each product's forecast by day, for all customers together."""

    def __init__(self, forecasts: Iterable[PastForecast], settings: Settings) -> None:
        totals: dict[tuple[str, str], float] = defaultdict(float)
        for product, period, quantity in forecasts:
            totals[product, period] += quantity
        self._daily: dict[str, dict[date, float]] = defaultdict(lambda: defaultdict(float))
        for (product, period), quantity in totals.items():
            for day, share in day_shares(period, settings.weekday_weights, settings.month_end_weight):
                self._daily[product][day] += quantity * share

    @property
    def products(self) -> list[str]:
        return list(self._daily)

    def total(self, product: str, period: str, whole: bool = True) -> float | None:
        """None unless the product has a forecast for every day of the period; without `whole`, for any."""
        daily = self._daily.get(product, {})
        known = [daily[day] for day in sorted(days_of(period)) if day in daily]
        return round(sum(known), DECIMALS) if len(known) >= (len(days_of(period)) if whole else 1) else None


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
