"""One line that makes 10 an hour for 8 hours every day, so 2,480 in January, 2,240 in February and 2,480 in March."""

from datetime import date

from lotline.model import records as r
from tests.plants import tiny_plant


def by_month(product, *units):
    return [r.Forecast(product, "K1", f"2027-{month:02d}", quantity) for month, quantity in enumerate(units, 1)]


def daily_plant(*units, **changes):
    """It starts on 1 January, and `units` are A's forecasts. A costs 1 a week to hold, and 50 to keep waiting."""
    plain = {
        "start_date": date(2027, 1, 1),
        "weekday_weights": (1,) * 7,
        "products": [r.Product("A", 260, safety_stock=0)],
        "shifts": [r.Shift("*", day, "08:00", "16:00") for day in r.WEEKDAYS],
        "routings": [r.Routing("A", "L1", 10)],
        "changeovers": [],
        "forecasts": by_month("A", *units),
    }
    return tiny_plant(**plain | changes)


def by_week(product, *units):
    return [r.Forecast(product, "K1", f"2027-W{week:02d}", quantity) for week, quantity in enumerate(units, 1)]


def weekly_plant(*units, **changes):
    """A horizon of four weeks, in each of which the line can make 400 of A."""
    plain = {
        "schedule_weeks": 0,
        "products": [r.Product("A", 260, safety_stock=0)],
        "routings": [r.Routing("A", "L1", 10)],
        "changeovers": [],
        "forecasts": by_week("A", *units),
    }
    return tiny_plant(**plain | changes)
