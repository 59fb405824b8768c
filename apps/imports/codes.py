"""The codes that renaming cannot find by name: a kept week's figures are stored by product."""

from apps.imports.models import KeptWeek
from lotline.tables.renaming import Renaming


def rename(renaming: Renaming) -> None:
    if renaming.kind == "product":
        for week in KeptWeek.objects.all():
            week.forecasts, week.actuals = renaming.keys(week.forecasts), renaming.keys(week.actuals)
            week.save()
