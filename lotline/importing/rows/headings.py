"""What there is to say about a sheet's headings: missing, doubled, ignored, or in the wrong unit."""

import re
from collections.abc import Collection

from lotline.importing.files.grid import shown
from lotline.importing.layout.recognition import missing_columns
from lotline.importing.layout.roles import MULTIPLES, roles, wrong_unit
from lotline.importing.rows.log import SheetLog
from lotline.importing.values.periods import unit_of
from lotline.importing.vocabulary import spellings
from lotline.importing.vocabulary.headings import BARE_PRICES, SELLING_PRICE_WORDS
from lotline.importing.vocabulary.values import TOTAL_WORDS
from lotline.model.messages import Message, say
from lotline.tables.codes import suggesting
from lotline.tables.names import Suggester, fold, phrases, words

_SUMMARY = re.compile(r"[qç][1-4]|[1-4]q|fy\d*|\d{4}")
_SUMMARY_WORDS = TOTAL_WORDS | phrases("ytd, average, avg, mean, quarter, ortalama, çeyrek")
_NOT_MINUTES = phrases("cost, costs, maliyet, maliyeti, maliyetleri, hour, hours, saat, seconds, saniye")
_LISTED = 12  # ignored columns that are checked for a slip
_MOST_LISTED = 300


def check_headings(log: SheetLog, supplied: Collection[str]) -> bool:
    """Whether the rows can be read. `supplied` names required columns that the stored rows may fill."""
    layout = log.layout
    assert layout.table
    spare = [place for place in layout.unused() if layout.headings[place] != "" or layout.samples(place)]
    if _ask_of_price(log):
        return False
    missing = [name for name in missing_columns(layout) if name not in supplied]
    nearest = Suggester(shown(layout.headings[place]) for place in spare).nearest
    # Weeks that are counted within their month, such as `W1 (March 2027)`, leave no period at all.
    if "period" in missing and (weeks := [p for p in spare if unit_of(log.heading(p).partition(" (")[0]) == "week"]):
        cause = say(
            "“%(heading)s” is not that week of the year. Head each week with its ISO number or its dates.",
            heading=log.heading(weeks[0]),
        )
        log.error(cause, layout.header, weeks[0], "period")
        return False
    for name in missing:
        cause = suggesting(say("The column is missing."), nearest(name, cutoff=0.6))
        log.error(cause, max(layout.header, 0), role=name)
    for role, place in layout.rivals:
        both = {"one": log.heading(layout.places[role]), "other": log.heading(place)}
        cause = say("Both “%(one)s” and “%(other)s” may be the column %(role)s. What is the second?", role=role, **both)
        log.ask("columns", layout.subject(place), ("ignore", role), cause, layout.header, place)
    for role, place in layout.places.items():
        if unit := wrong_unit(roles(layout.table)[role], layout.headings[place]):
            log.error(unit, layout.header, place, role)
    if layout.spread:
        _check_grid(log, [place for place in spare if layout.grid.measures.get(place) != ""])
    if not missing:
        _note_names(log, spare)
    return not missing


def _ask_of_price(log: SheetLog) -> bool:
    """ERPs head both the selling price and the cost with a bare “Price”. Beside a cost, it is the selling price."""
    layout = log.layout
    place = layout.places.get("price")
    if place is None or place in layout.settled or "unit_cost" in layout.places:
        return False
    heading = shown(layout.headings[place])
    if heading == "price" or not SELLING_PRICE_WORDS.isdisjoint(words(heading)):
        return False
    if spellings(heading)[1] not in phrases(BARE_PRICES):
        return False
    cause = say("Is “%(heading)s” the selling price or the unit cost?", heading=log.heading(place))
    log.ask_of_column(place, ("price", "unit_cost", "ignore"), cause)
    return True


def unplaced(heading: str) -> Message:
    return say("The figures under “%(heading)s” cannot be placed: correct the heading.", heading=heading)


def _check_grid(log: SheetLog, spare: list[int]) -> None:
    layout = log.layout
    for place in spare:
        parts = words(shown(layout.headings[place]))
        summary = not _SUMMARY_WORDS.isdisjoint(parts) or (parts and all(map(_SUMMARY.fullmatch, parts)))
        numbered = any(map(str.isdigit, "".join(parts)))
        among = layout.spread[0] < place < layout.spread[-1] or (numbered and place >= layout.spread[0] - 1)
        if among and not summary and layout.samples(place) and layout.holds_figures(place):
            log.error(unplaced(log.heading(place)), layout.header, place, layout.across)
    above = [layout.grid.title, *(shown(cell) for row in layout.grid.rows[: layout.header] for cell in row)]
    corner = [shown(layout.headings[place]) for place in layout.places.values()]
    said = {word for text in above + corner for word in words(text)}
    if layout.figure == "minutes" and said & _NOT_MINUTES and not said & phrases("min, minutes, dk, dakika"):
        log.error(
            say("A changeover grid holds minutes. Give costs or other units as rows of from, to, minutes and cost.")
        )
    if said & (MULTIPLES - {"k", "1000"}):
        log.warn(say("The title speaks of thousands or millions, but the figures are read as units."))


def _note_names(log: SheetLog, spare: list[int]) -> None:
    layout = log.layout
    assert layout.table
    role_at = layout.role_at()
    if spare or any(fold(shown(layout.headings[place])) != fold(role) for place, role in role_at.items()):
        taken = [f"{log.heading(place)} → {role}" for place, role in sorted(role_at.items())]
        log.note(say("Columns: %(columns)s.", columns=", ".join(taken)))
    unfilled = Suggester(name for name in layout.table.names if name not in layout.places)
    for place in spare[:_LISTED]:
        if not layout.spread and (meant := unfilled.nearest(log.heading(place), cutoff=0.8)):
            log.warn(
                suggesting(say("The column “%(heading)s” is ignored.", heading=log.heading(place)), meant),
                layout.header,
                place,
            )
    if spare:
        listed = [log.heading(place) for place in spare[:_MOST_LISTED]] + ["…"] * (len(spare) > _MOST_LISTED)
        log.note(say("Extra columns are ignored: %(columns)s.", columns=", ".join(listed)))
