"""The settings, whose values differ in kind from row to row."""

from lotline.importing.files.grid import shown
from lotline.importing.rows.columns import ColumnReader
from lotline.importing.values.cells import read_cell
from lotline.importing.values.numbers import Unreadable
from lotline.importing.values.settings import setting_named
from lotline.model.messages import say
from lotline.tables.codes import suggesting
from lotline.tables.declaration import SETTINGS, Setting
from lotline.tables.names import Suggester


def read_settings(reader: ColumnReader) -> dict[int, Setting]:
    """By the record's index."""
    block, log = reader.block, reader.log
    settings = {}
    if "value" not in block.cells:
        log.error(say("The column is missing."), max(block.layout.header, 0), role="value")
        return {}
    for index, (name, cell) in enumerate(zip(block.cells["key"], block.cells["value"], strict=True)):
        if key := setting_named(name):
            try:
                settings[index] = Setting(key, read_cell(cell, SETTINGS[key], reader.dialect))
            except Unreadable as error:
                cause = say("%(setting)s: %(cause)s", setting=key, cause=error.cause)
                reader.fail("value", index, Unreadable(cause, error.option))
            continue
        cause = say("There is no setting called “%(key)s”.", key=shown(name))
        if meant := Suggester(SETTINGS).nearest(shown(name), cutoff=0.8):  # a slip would leave the default in force
            reader.fail("key", index, Unreadable(suggesting(cause, meant)))
        else:
            log.warn(cause, *block.spot("key", index))
    return settings
