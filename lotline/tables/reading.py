"""From files to a checked plant."""

import csv
from datetime import date, datetime
from pathlib import Path
from typing import Any

from lotline.plant import Plant
from lotline.settings import Settings
from lotline.tables.declaration import SETTINGS, TABLES
from lotline.tables.schema import Column, Kind

_PARSERS: dict[Kind, Any] = {
    Kind.NUMBER: float,
    Kind.SHARE: float,
    Kind.INTEGER: int,
    Kind.DATE: date.fromisoformat,
    Kind.MOMENT: datetime.fromisoformat,
    Kind.WEIGHTS: lambda text: tuple(map(float, text.split())),
    Kind.PROTECTION: lambda text: int(text) if text.isdigit() else text,
}


def read_plant(path: str | Path, report: Any = None, **options: Any) -> Plant:
    """Read a folder of tables in the canonical spelling."""
    folder = Path(path)
    settings = {
        row["key"]: _value(SETTINGS[row["key"]], row["value"]) for row in _rows(folder, "settings") if row["value"]
    }
    tables: dict[str, Any] = {
        name: tuple(table.record(*(_value(c, row.get(c.name)) for c in table.columns)) for row in _rows(folder, name))
        for name, table in TABLES.items()
    }
    return Plant(settings=Settings(**settings), **tables)


def _rows(folder: Path, name: str) -> list[dict[str, str]]:
    path = folder / f"{name}.csv"
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines())) if path.exists() else []


def _value(column: Column, text: str | None) -> Any:
    return _PARSERS.get(column.kind, str)(text) if text else None
