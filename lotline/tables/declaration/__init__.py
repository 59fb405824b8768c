"""The one declaration of every table, column and setting. It drives reading, checking, export and the manual."""

from lotline.tables.declaration import components, demand, factory, optional_shifts, pins, resources, tanks
from lotline.tables.declaration.settings import SETTINGS, SETTINGS_TABLE, Setting
from lotline.tables.schema import Table

__all__ = ["ALL_TABLES", "SETTINGS", "SETTINGS_TABLE", "TABLES", "Setting"]

# A table comes after those that it refers to.
TABLES: dict[str, Table] = {
    table.name: table
    for part in (factory, demand, pins, components, optional_shifts, resources, tanks)
    for table in part.TABLES
}
ALL_TABLES: dict[str, Table] = {SETTINGS_TABLE.name: SETTINGS_TABLE, **TABLES}
