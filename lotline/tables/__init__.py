"""A plant's tables: their declaration, and checking and writing them."""

from lotline.tables.checks import check_plant, require_valid
from lotline.tables.declaration import SETTINGS, TABLES
from lotline.tables.export import write_plant
from lotline.tables.faults import BadInput, Fault, Level, errors
from lotline.tables.schema import Column, Kind, Table
from lotline.tables.snapshots import plant_from_bytes, plant_to_bytes
from lotline.tables.writing import Sheet, csv_bytes, workbook_bytes, write_csv, write_workbook

__all__ = [
    "SETTINGS",
    "TABLES",
    "BadInput",
    "Column",
    "Fault",
    "Kind",
    "Level",
    "Sheet",
    "Table",
    "check_plant",
    "csv_bytes",
    "errors",
    "plant_from_bytes",
    "plant_to_bytes",
    "require_valid",
    "workbook_bytes",
    "write_csv",
    "write_plant",
    "write_workbook",
]
