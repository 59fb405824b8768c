"""Figures for past dates are more likely sales than forecasts."""

from collections.abc import Sequence
from datetime import date

from lotline.importing.options import Options
from lotline.importing.rows.sheets import SheetRows
from lotline.model.messages import say
from lotline.model.periods import period_span


def check_past(sheets: Sequence[SheetRows], today: date, options: Options) -> None:
    """Of sheets read as forecasts. One that only seemed to hold them is asked about."""
    for sheet in sheets:
        if not sheet.log.layout.guessed or options.past:
            continue
        spans = [period_span(period) for period in {row.period for row in sheet.records.values()}]
        if spans and max(first for first, _ in spans) <= today and min(last for _, last in spans) < today:
            cause = say(
                "The figures are for %(first)s to %(last)s, and none is for a later period. Are they actual demand?",
                first=str(min(spans)[0]),
                last=str(max(last for _, last in spans)),
            )
            sheet.log.error(cause, option="past")
