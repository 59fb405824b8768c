"""A plant as files in the canonical spelling."""

import io
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.tables.declaration import ALL_TABLES, SETTINGS, SETTINGS_TABLE, Setting
from lotline.tables.schema import Column, Kind
from lotline.tables.writing import Sheet, csv_bytes, number_text, workbook_bytes

Translate = Callable[[str], str]

# Typed into a cell formatted as text, 00417 keeps its zeros and 2027-01 does not become a date.
_FORMATS = {
    **dict.fromkeys((Kind.CODE, Kind.TEXT, Kind.PERIOD, Kind.WEEK, Kind.CLOCK), "@"),
    Kind.DATE: "yyyy-mm-dd",
    Kind.MOMENT: "yyyy-mm-dd hh:mm",
}


def rows_of(plant: Plant, name: str) -> Sequence[Any]:
    """Any table's rows. Those of `settings` hold every setting."""
    if name == SETTINGS_TABLE.name:
        return tuple(Setting(key, getattr(plant.settings, key)) for key in SETTINGS)
    rows: Sequence[Any] = getattr(plant, name)
    return rows


def with_rows(plant: Plant, tables: dict[str, Sequence[Any]]) -> Plant:
    """The inverse of `rows_of`."""
    changes: dict[str, Any] = {name: tuple(rows) for name, rows in tables.items()}
    if "settings" in changes:
        changes["settings"] = Settings(**{key: value for key, value in changes["settings"] if value is not None})
    return plant.replace(**changes)


def write_plant(plant: Plant, path: str | Path) -> None:
    """As a workbook or a zip if the name ends so, else as a folder."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() == ".xlsx":
        path.write_bytes(plant_workbook(plant))
    elif path.suffix.lower() == ".zip":
        path.write_bytes(plant_zip(plant))
    else:
        path.mkdir(exist_ok=True)
        for name in ALL_TABLES:  # the empty ones too, or an earlier export's rows would linger
            (path / f"{name}.csv").write_bytes(table_csv(plant, name))


def plant_workbook(plant: Plant, translate: Translate = str) -> bytes:
    return workbook_bytes(table_sheet(plant, name, translate) for name in ALL_TABLES)


def plant_zip(plant: Plant) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ALL_TABLES:
            archive.writestr(f"{name}.csv", table_csv(plant, name, bom=True))
    return out.getvalue()


def table_csv(plant: Plant, name: str, bom: bool = False) -> bytes:
    return csv_bytes(ALL_TABLES[name].names, _written_rows(plant, name), bom)


def is_export_of(plant: Plant, name: str, content: bytes) -> bool:
    """Whether a file is that table as it is downloaded now, and has not been saved by another program."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content == table_csv(plant, name, bom=True)
    return _cells_digest(content) == _cells_digest(workbook_bytes([table_sheet(plant, name)]))


def _cells_digest(workbook: bytes) -> list[int]:
    """The sheets' checksums. A workbook's other parts hold its time, and notes in the user's language."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        return [part.CRC for part in archive.infolist() if part.filename.startswith("xl/worksheets/sheet")]


def table_sheet(plant: Plant, name: str, translate: Translate = str) -> Sheet:
    table = ALL_TABLES[name]
    notes = [_note(column, translate) for column in table.columns]
    if table is SETTINGS_TABLE:
        return Sheet(name, table.names, _written_rows(plant, name), notes)
    formats = [_FORMATS.get(column.kind) for column in table.columns]
    return Sheet(name, table.names, rows_of(plant, name), notes, formats, [column.choices for column in table.columns])


def spelled(value: Any) -> Any:
    """A setting's value as one cell."""
    return " ".join(map(number_text, value)) if isinstance(value, tuple) else value


def _written_rows(plant: Plant, name: str) -> Sequence[Any]:
    rows = rows_of(plant, name)
    if name == SETTINGS_TABLE.name:
        return [(key, spelled(value)) for key, value in rows if value not in (None, "")]
    return rows


def _note(column: Column, translate: Translate) -> str:
    need = say("Required.") if column.required else say("Optional.")
    return f"{column.label.render(translate)}. {need.render(translate)} {column.note.render(translate)}"
