"""Which columns of a list the reader does not understand, so that a person should see how it is read."""

from lotline.importing.files.grid import shown
from lotline.importing.layout.layout import Layout
from lotline.importing.vocabulary import is_total, spellings
from lotline.importing.vocabulary.headings import NAMES

_ALSO_LISTS = ("components", "recipes")  # beside the tables whose rows add up


def unknown_columns(layout: Layout) -> list[int]:
    """The ignored columns of a list, but for names, batches, a grid's totals, and those that a person has left out."""
    table = layout.table
    if table is None:
        return []
    harmless = {*layout.batches(), *layout.grid.measures}
    unknown = []
    for place in layout.unused():
        heading = shown(layout.headings[place])
        is_empty = not heading and not layout.samples(place)
        is_sum = bool(layout.spread) and is_total(heading)
        if not (place in harmless or is_empty or is_sum or spellings(heading)[1] in NAMES):
            unknown.append(place)
    is_list = bool(table.adds) or table.name in _ALSO_LISTS
    # A sheet that is mostly ignored may be a list that was taken for another table, as `order_lines` for lines.
    return unknown if is_list or len(unknown) > len(layout.places) + len(layout.spread) else []
