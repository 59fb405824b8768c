"""Finishing forecasts and history, which a file may give in part, with what the plant knows."""

from lotline.importing.contents import Contents
from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.model.records import STATISTICAL, Forecast, History
from lotline.tables.faults import BadInput, Level
from lotline.tables.overlaps import by_pair, overlapping, shortest_first
from lotline.tables.past_forecasts import ForecastBook, KeptWeeks, with_forecasts
from lotline.tables.splitting import Channel, Splitter


def complete_forecasts(contents: Contents, plant: Plant) -> list[Forecast]:
    """Each row with a customer. Blanks of a grid stay, with a quantity of None."""
    rows = contents.tables["forecasts"]
    if any(row.given_for == STATISTICAL for row in rows):
        rows = _claimed(rows, plant)
    if any(isinstance(customer, Channel) for customer in {row.customer for row in rows}):
        if not plant.customers:
            contents.say(say("There are no customers among whom to split the forecasts."), "forecasts", Level.ERROR)
        splitter = Splitter(plant)
        try:
            rows = _summed(splitter.split(rows))
        except BadInput as error:
            contents.general += error.faults
            return []
        for doubtful, note in splitter.notes():
            contents.say(note, "forecasts", Level.WARNING if doubtful else Level.NOTE)
    in_grid = any(sheet.log.layout.spread for sheet in contents.sheets["forecasts"])
    return without_overlaps(contents, rows, plant) if in_grid else rows


def without_overlaps(contents: Contents, rows: list[Forecast], plant: Plant) -> list[Forecast]:
    """`plant` has the forecasts that stand: a pair that only repeats them is left alone."""
    pairs = set(overlapping([row for row in rows if row.quantity is not None]))
    if not pairs:
        return rows
    grouped, stored = by_pair(rows), by_pair(plant.forecasts)
    pairs = {pair for pair in pairs if set(grouped[pair]) != set(stored.get(pair, ()))}
    if pairs:
        cause = say("Some periods overlap. On the days that they share, only the shorter period counts.")
        contents.say(cause, "forecasts", Level.WARNING)
    return [
        row for pair, own in grouped.items() for row in (shortest_first(own, plant.settings) if pair in pairs else own)
    ]


def complete_history(contents: Contents, plant: Plant, kept: KeptWeeks) -> list[History]:
    """Actuals alone get their forecasts from `kept`, or else from the plant's forecasts, where there are any."""
    rows = contents.tables["history"]
    if any(row.actual is None for row in rows):
        # In a grid, a blank is no demand, unless the period has no actuals at all: then it is to come.
        past = {row.period for row in rows if row.actual is not None}
        rows = [
            row._replace(actual=row.actual or 0.0) for row in rows if row.period in past and row[2:4] != (None, None)
        ]
    if all(row.forecast is not None for row in rows) or _is_export(contents):
        return rows
    return with_forecasts(rows, plant.history, ForecastBook(plant, kept))


def _is_export(contents: Contents) -> bool:
    """Its blank forecasts are meant."""
    layouts = [sheet.log.layout for sheet in contents.sheets["history"]]
    return all(layout.canonical and {"forecast", "customer"} <= layout.places.keys() for layout in layouts)


def _claimed(rows: list[Forecast], plant: Plant) -> list[Forecast]:
    """An exported statistical figure that comes back changed is a person's."""
    stored = {row[:3]: row for row in plant.forecasts}
    return [
        row._replace(given_for=None) if row.given_for == STATISTICAL and stored.get(row[:3], row) != row else row
        for row in rows
    ]


def _summed(rows: list[Forecast]) -> list[Forecast]:
    merged: dict[tuple[str, ...], Forecast] = {}
    for row in rows:
        old = merged.get(row[:3])
        if old is None or old.quantity is None:
            merged[row[:3]] = row
        elif row.quantity is not None:
            merged[row[:3]] = row._replace(quantity=old.quantity + row.quantity)
    return list(merged.values())
