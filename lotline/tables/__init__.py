"""A plant's tables: their declaration, and reading, checking and writing them."""

from lotline.tables.declaration import SETTINGS, TABLES
from lotline.tables.faults import BadInput, Fault, Level
from lotline.tables.reading import read_plant
from lotline.tables.schema import Column, Kind, Table
from lotline.tables.snapshots import plant_from_bytes, plant_to_bytes

__all__ = [
    "SETTINGS",
    "TABLES",
    "BadInput",
    "Column",
    "Fault",
    "Kind",
    "Level",
    "Table",
    "plant_from_bytes",
    "plant_to_bytes",
    "read_plant",
]
