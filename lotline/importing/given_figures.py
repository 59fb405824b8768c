"""What a file does to the forecasts, in the file's own figures."""

from collections import defaultdict

from lotline.importing.updates import Update
from lotline.model.plant import Plant
from lotline.model.records import Forecast
from lotline.tables.declaration import TABLES
from lotline.tables.differences import Difference, Key
from lotline.tables.jumps import Standing, rounded
from lotline.tables.overlaps import DECIMALS
from lotline.tables.splitting import Channel

Totals = dict[str, dict[str, float]]  # by column, then by product


def as_given(update: Update, plant: Plant) -> tuple[Difference, Totals, Totals]:
    """Each figure beside what stood for its days, and the totals before and after.

    The pieces into which it cuts a stored month are no part of this, nor its shares where it is split among customers.
    """
    standing = Standing(plant)
    split = any(isinstance(row.customer, Channel) for row in update.contents.tables["forecasts"])
    figures: dict[Key, list[Forecast]] = defaultdict(list)
    for row in update.rows["forecasts"]:
        figures[row.product, (split and row.given_for) or row.customer, row.period].append(row)
    difference = Difference(TABLES["forecasts"], {}, {})
    before, after = defaultdict[str, float](float), defaultdict[str, float](float)
    for key, rows in figures.items():
        stood = [standing.over(row) for row in rows]
        given = [row.quantity for row in rows if row.quantity is not None]
        old, new = sum(part.quantity for part in stood), given[0] if len(given) == 1 else round(sum(given), DECIMALS)
        stored = [standing.figures.get(row[:3]) for row in rows]
        whole = all(figure is not None or not part.cover for figure, part in zip(stored, stood, strict=True))
        old = old if whole else rounded(old)
        before[key[0]] += old
        after[key[0]] += new
        if whole and stored == [row.quantity for row in rows]:
            continue
        if any(part.cover for part in stood):
            difference.old[key] = [Forecast(key[0], key[1], key[2], old)]
        if given:
            difference.new[key] = [Forecast(key[0], key[1], key[2], new)]
    return difference, {"quantity": before}, {"quantity": after}
