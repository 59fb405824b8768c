"""Figures for past dates are more likely sales than forecasts."""

from collections.abc import Sequence
from datetime import date

from lotline.importing.options import Options
from lotline.importing.rows.sheets import SheetRows
from lotline.model.messages import say
from lotline.model.periods import period_span


def check_past(sheets: Sequence[SheetRows], today: date, options: Options) -> list[SheetRows]:
    """Of sheets read as forecasts. One that only seemed to hold them is asked about, unless that was answered before.

    Returns those that an earlier answer makes history.
    """
    sales = []
    for sheet in sheets:
        layout = sheet.log.layout
        if not layout.guessed or options.past:
            continue
        spans = [period_span(period) for period in {row.period for row in sheet.records.values()}]
        if not spans or max(first for first, _ in spans) > today or min(last for _, last in spans) >= today:
            continue
        if options.recalled("history", layout.signature, "past"):
            sales.append(sheet)
        elif not options.recalled("forecasts", layout.signature, "past"):
            cause = say(
                "The figures are for %(first)s to %(last)s, and none is for a later period. Are they actual demand?",
                first=str(min(spans)[0]),
                last=str(max(last for _, last in spans)),
            )
            sheet.log.error(cause, option="past")
    return sales
