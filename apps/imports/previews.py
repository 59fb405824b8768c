"""What an upload is and does, as JSON for its page and for the API."""

from collections.abc import Sequence
from typing import Any

from lotline.importing import Contents, Layout, Update, as_given, column_letters, shown
from lotline.model.plant import Plant
from lotline.tables.differences import Difference, Key, is_big, swings, totals
from lotline.tables.export import spelled
from lotline.tables.writing import cell_text

EXAMPLES = 10  # rows shown of each kind of change
SWINGS = 15
MAPPED_COLUMNS = 80
SPREAD = "*"  # in place of a role: a column of a grid


def describe_sheets(contents: Contents) -> list[dict[str, Any]]:
    return [_describe_sheet(layout) for layout in contents.layouts if layout not in contents.skipped]


def _describe_sheet(layout: Layout) -> dict[str, Any]:
    role_at = layout.filters | {place: role for role, place in layout.places.items()}
    role_at |= dict.fromkeys(layout.spread, SPREAD)
    periods = set(layout.periods) - set(layout.places.values())
    listed = [
        p for p, heading in enumerate(layout.headings) if p not in periods and (heading != "" or layout.samples(p))
    ]
    return {
        "name": layout.grid.name,
        "table": layout.table.name if layout.table else "",
        "signature": layout.signature,
        "encoding": layout.grid.encoding,
        "given": layout.given,
        "header_row": layout.header + 1,
        "periods": [shown(layout.headings[place]) for place in sorted(periods)],
        "asked": [asked._asdict() for asked in layout.asked.values()],
        "columns": [
            {
                "key": layout.keys[place],
                "letters": column_letters(place),
                "heading": shown(layout.headings[place]),
                "samples": [shown(cell) for cell in layout.samples(place)[:3]],
                "role": role_at.get(place, ""),
                "subject": layout.subject(place),
                "settled": place in layout.settled,
            }
            for place in listed[:MAPPED_COLUMNS]
        ],
    }


def describe_change(
    update: Update, difference: Difference, before: Sequence[Any], after: Sequence[Any], plant: Plant | None = None
) -> dict[str, Any]:
    """With the `plant` as it was, forecasts are described as the file gives them, and not as they are stored."""
    table = difference.table
    # A forecast is weighed against the days that it covers: beside a year of others, a tenfold week would not show.
    partial = table.name in ("forecasts", "history") and table.name not in update.replaced and table.name in update.rows
    if partial and plant and table.name == "forecasts":
        given, old, new = as_given(update, plant)
        # Shares that move between customers may leave every one of the file's figures as it was.
        difference = given if bool(given.old or given.new) == bool(difference.old or difference.new) else difference
    elif partial:
        products, periods = ({getattr(row, name) for row in update.rows[table.name]} for name in ("product", "period"))
        old, new = (totals(table, (r for r in rows if r.product in products), periods) for rows in (before, after))
    else:
        old, new = totals(table, before), totals(table, after)
    keys = {"added": difference.added, "changed": difference.changed, "removed": difference.removed}
    sums = {name: (sum(old[name].values()), sum(new[name].values())) for name in old}
    big = swings(difference, old, new)
    return {
        "table": table.name,
        "scope": update.scope(table.name).to_json(),
        **{kind: len(own) for kind, own in keys.items()},
        "rows_before": len(before),
        "rows_after": len(after),
        "covered_only": partial,
        "totals": [{"column": name, "before": a, "after": b, "big": is_big(a, b)} for name, (a, b) in sums.items()],
        "swing_count": len(big),
        "swings": [swing._asdict() for swing in big[:SWINGS]],
        "examples": [_example(difference, kind, key) for kind, own in keys.items() for key in own[:EXAMPLES]],
    }


def counts(changes: list[dict[str, Any]]) -> dict[str, dict[str, int]]:
    kinds = ("added", "changed", "removed")
    return {c["table"]: {kind: c[kind] for kind in kinds} for c in changes if any(c[kind] for kind in kinds)}


def recounted(changes: list[dict[str, Any]]) -> int:
    """How many products are counted anew at the figure that they have."""
    return sum(change.get("recounted", 0) for change in changes)


def changes_anything(changes: list[dict[str, Any]]) -> bool:
    return bool(counts(changes) or recounted(changes))


def _example(difference: Difference, kind: str, key: Key) -> dict[str, Any]:
    """Each column's value, and the old one where it differs."""
    old, new = (_one_row(difference, side.get(key)) for side in (difference.old, difference.new))
    cells = zip(old or new, new or old, strict=True)
    return {
        "kind": kind,
        "cells": [{"value": b} if a == b else {"value": b, "old": a, "differs": True} for a, b in cells],
    }


def _one_row(difference: Difference, rows: list[Any] | None) -> list[Any]:
    if not rows:
        return []
    given = {name: [x for row in rows if (x := getattr(row, name)) is not None] for name in difference.table.adds}
    row = rows[0]._replace(**{name: sum(figures) for name, figures in given.items() if figures})
    return [value if isinstance(value, int | float | None) else cell_text(spelled(value)) for value in row]
