"""Keeping each week's forecasts as they stood when it began, so that they can be scored."""

from collections import defaultdict
from datetime import date, timedelta

from apps.forecasts.models import KeptFigure, ProductEstimate
from apps.imports.models import KeptWeek
from apps.imports.past_forecasts import keep_begun_weeks
from apps.plant.state import plant_settings
from apps.plant.tables import current_plant, read_table
from lotline.forecasting.scores import Kept
from lotline.forecasting.standing import share_within
from lotline.model.periods import month_label, period_span, week_label
from lotline.model.records import STATISTICAL
from lotline.tables.overlaps import days_of

KEPT_WEEKS = 52


def kept_figures() -> list[Kept]:
    return [Kept(*row) for row in KeptFigure.objects.values_list(*Kept._fields)]


def before_a_change(today: date) -> None:
    if not KeptWeek.objects.filter(week=week_label(today)).exists():
        keep_begun_weeks(current_plant())
    keep_this_week(today)


def keep_this_week(today: date) -> None:
    week, settings = week_label(today), plant_settings()
    if KeptFigure.objects.filter(week=week).exists():
        return
    monday, sunday = period_span(week)
    periods = {week, *map(str, days_of(week)), month_label(monday), month_label(sunday)}
    figures: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    given, made = set(), {}
    for product, customer, period, quantity, given_for in read_table("forecasts", period__in=periods):
        figures[product][customer] += quantity * share_within(period, monday, sunday, settings)
        if given_for != STATISTICAL:
            given.add(product)
    for product, first, quantities in ProductEstimate.objects.values_list("product__code", "monday", "quantities"):
        if 0 <= (place := (monday - first).days // 7) < len(quantities):
            made[product] = quantities[place]
    kept = (
        KeptFigure(week=week, product_id=product, statistical=made.get(product), given=product in given, customers=own)
        for product, own in figures.items()
    )
    KeptFigure.objects.bulk_create(kept, ignore_conflicts=True)
    KeptFigure.objects.filter(week__lt=week_label(today - timedelta(weeks=KEPT_WEEKS))).delete()
