"""A whole plant as compact bytes, to keep with a plan or hand to a worker."""

import json
import zlib
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import date, datetime
from typing import Any

from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.model.zones import stored_zone
from lotline.tables.declaration import SETTINGS, TABLES
from lotline.tables.schema import Kind, Table

FORMAT = 1
_DECODERS: dict[Kind, Callable[[Any], Any]] = {
    Kind.DATE: date.fromisoformat,
    Kind.MOMENT: datetime.fromisoformat,
    Kind.WEIGHTS: tuple,
    Kind.ZONE: stored_zone,
}


def plant_to_bytes(plant: Plant) -> bytes:
    tables = {name: getattr(plant, name) for name in TABLES}
    return pack({"settings": asdict(plant.settings), "tables": encode_tables(tables)})


def plant_from_bytes(data: bytes) -> Plant:
    document = unpack(data)
    settings = {key: decode_setting(key, value) for key, value in document["settings"].items() if key in SETTINGS}
    return Plant(settings=Settings(**settings), **decode_tables(document["tables"]))


def pack(document: dict[str, Any]) -> bytes:
    text = json.dumps({"format": FORMAT, **document}, separators=(",", ":"), default=_plain)
    return zlib.compress(text.encode(), level=3)


def unpack(data: bytes) -> dict[str, Any]:
    document: dict[str, Any] = json.loads(zlib.decompress(data))
    if document["format"] > FORMAT:
        raise ValueError(f"These tables were stored in format {document['format']}, by a later version of Lotline.")
    return document


def encode_tables(tables: dict[str, Sequence[tuple[Any, ...]]]) -> dict[str, dict[str, Any]]:
    """By column, which compresses well; by name, so that a column added later finds its default."""
    return {name: dict(zip(TABLES[name].names, zip(*rows, strict=True), strict=False)) for name, rows in tables.items()}


def decode_tables(tables: dict[str, dict[str, list[Any]]]) -> dict[str, Any]:
    return {name: _decode_rows(TABLES[name], columns) for name, columns in tables.items()}


def decode_setting(key: str, value: Any) -> Any:
    decode = _DECODERS.get(SETTINGS[key].kind)
    return decode(value) if decode and value is not None else value


def _decode_rows(table: Table, stored: dict[str, list[Any]]) -> tuple[Any, ...]:
    count = len(next(iter(stored.values()), ()))
    columns = []
    for column in table.columns:
        values = stored.get(column.name) or [None] * count
        if column.kind in _DECODERS or column.kind in (Kind.CODE, Kind.PERIOD):
            decode = _DECODERS.get(column.kind, str)  # equal codes then share one string
            values = list(map({raw: raw and decode(raw) for raw in set(values)}.__getitem__, values))
        columns.append(values)
    return tuple(map(table.record._make, zip(*columns, strict=True)))


def _plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value.item()  # else a NumPy scalar
