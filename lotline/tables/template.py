"""The workbook that a new plant starts from."""

from collections.abc import Iterator
from typing import Any

from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.tables.declaration import ALL_TABLES, SETTINGS
from lotline.tables.examples import GUIDE, MARK, example_rows
from lotline.tables.export import Translate, spelled, table_sheet
from lotline.tables.writing import Sheet, workbook_bytes

# What a first plan needs, in the order of filling them in.
SHOWN = ("products", "lines", "shifts", "routings", "customers", "forecasts", "stock", "settings")


def template_workbook(translate: Translate = str) -> bytes:
    """A sheet for every table, behind one that explains them. Those that a first plan can do without are hidden."""
    names = [*SHOWN, *(name for name in ALL_TABLES if name not in SHOWN)]
    heading = ["Lotline", say("From your figures to a first plan").render(translate)]
    guide = Sheet(GUIDE, heading, list(_guide(names, translate)), prose=True)
    return workbook_bytes([guide, *(_sheet(name, translate) for name in names)])


def _sheet(name: str, translate: Translate) -> Sheet:
    examples = example_rows(name)
    rows = [(key, None) for key in SETTINGS] if name == "settings" else examples
    return table_sheet(Plant(), name, translate)._replace(
        rows=rows,
        examples=len(examples),
        hidden=name not in SHOWN,
        needed=[column.required for column in ALL_TABLES[name].columns],
    )


def _guide(names: list[str], translate: Translate) -> Iterator[tuple[Any, ...]]:
    steps = (
        say("Fill in the sheets from left to right. Columns with a dark heading are needed; point at one for a note."),
        say("Grey rows that begin with “%(mark)s” are never imported. Write below them, or delete them.", mark=MARK),
        say("Upload this file in Lotline. You see what it would change before anything does."),
    )
    yield from ((f"{number}.", step.render(translate)) for number, step in enumerate(steps, start=1))
    later = say("More sheets, for when you need them. Right-click a sheet's tab and choose Unhide.")
    for heading, shown in ((say("The sheets"), True), (later, False)):
        yield from ((), (None, heading.render(translate)))
        yield from ((name, ALL_TABLES[name].note.render(translate)) for name in names if (name in SHOWN) == shown)
    yield from ((), (None, say("The settings. One left blank takes the value in brackets.").render(translate)))
    for key, setting in SETTINGS.items():
        default = spelled(getattr(Settings(), key))
        yield key, setting.note.render(translate) + ("" if default in (None, "") else f" [{default}]")
