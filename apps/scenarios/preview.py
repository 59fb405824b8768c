"""What adopting a scenario would write, table by table."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.scenarios.services import Adoption
from apps.ui import formats
from apps.ui.choices import CHOICE_LABELS
from lotline.explain.plan_differences import TableChange
from lotline.tables import SETTINGS, TABLES, Table

ROWS_SHOWN = 50  # a line that gets a shift of its own also gets copies of those that all lines share


class PreviewRow(NamedTuple):
    what: str
    tone: str
    cells: list[str]


class PreviewTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[PreviewRow]
    more: int  # rows that are not shown


def preview_tables(adoption: Adoption) -> list[PreviewTable]:
    return [_settings(row) if row.table == "settings" else _table(adoption, row) for row in adoption.differences]


def _settings(difference: TableChange) -> PreviewTable:
    rows = [
        PreviewRow(_("Changed"), "info", [formats.message(SETTINGS[row.key[0]].label), _cell(*row.columns[0][1:])])
        for row in difference.changed
    ]
    return PreviewTable(_("Settings"), [_("Setting"), _("Value")], rows, 0)


def _table(adoption: Adoption, difference: TableChange) -> PreviewTable:
    table = TABLES[difference.table]
    before, after = ({table.key_of(row): row for row in getattr(plant, table.name)} for plant in adoption[:2])
    groups = (
        (_("Added"), "good", [(after[key],) * 2 for key in difference.added[:ROWS_SHOWN]]),
        (_("Removed"), "bad", [(before[key],) * 2 for key in difference.removed[:ROWS_SHOWN]]),
        (_("Changed"), "info", [(before[row.key], after[row.key]) for row in difference.changed[:ROWS_SHOWN]]),
    )
    rows = [
        PreviewRow(what, tone, list(map(_cell, _in_words(table, old), _in_words(table, new))))
        for what, tone, pairs in groups
        for old, new in pairs
    ]
    used = [n for n in range(len(table.columns)) if any(row.cells[n] != formats.NOTHING for row in rows)]
    return PreviewTable(
        formats.message(table.label),
        [formats.message(table.columns[n].label) for n in used],
        [row._replace(cells=[row.cells[n] for n in used]) for row in rows],
        len(difference.added) + len(difference.removed) + len(difference.changed) - len(rows),
    )


def _in_words(table: Table, row: tuple[Any, ...]) -> Iterator[Any]:
    for column, value in zip(table.columns, row, strict=False):
        yield str(CHOICE_LABELS[value]) if column.choices and value in CHOICE_LABELS else value


def _cell(old: Any, new: Any) -> str:
    return " → ".join(_texts(old) if old == new else _texts(old, new))


def _texts(*values: Any) -> Iterator[str]:
    for value in values:
        if isinstance(value, datetime):
            yield formats.moment(value)
        elif isinstance(value, date):
            yield formats.day(value)
        else:
            yield value if isinstance(value, str) else formats.quantity(value, 4)
