"""A whole plant as compact bytes, to keep with a plan or hand to a worker."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import date, datetime
from typing import Any

from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.tables.declaration import SETTINGS, TABLES
from lotline.tables.documents import Document, pack, unpack
from lotline.tables.schema import Kind, Table

_DECODERS: dict[Kind, Callable[[Any], Any]] = {
    Kind.DATE: date.fromisoformat,
    Kind.MOMENT: datetime.fromisoformat,
    Kind.WEIGHTS: tuple,
}


def plant_to_bytes(plant: Plant) -> bytes:
    return pack(plant_document(plant))


def plant_from_bytes(data: bytes) -> Plant:
    document = unpack(data)
    if "pieces" in document:
        raise ValueError("This stored plant is not whole without its pieces.")
    return plant_from_document(document)


def plant_document(plant: Plant) -> Document:
    tables = {name: getattr(plant, name) for name in TABLES}
    return {"settings": asdict(plant.settings), "tables": encode_tables(tables)}


def plant_from_document(document: Document) -> Plant:
    stored = {"assumed_forecast_error": None} | document["settings"]  # 0.1.0 had no such setting
    settings = {key: decode_setting(key, value) for key, value in stored.items() if key in SETTINGS}
    return Plant(settings=Settings(**settings), **decode_tables(document["tables"]))


def encode_tables(tables: dict[str, Sequence[tuple[Any, ...]]]) -> dict[str, dict[str, Any]]:
    """By column, which compresses well; by name, so that a column added later finds its default."""
    return {name: dict(zip(TABLES[name].names, zip(*rows, strict=True), strict=False)) for name, rows in tables.items()}


def decode_tables(tables: dict[str, dict[str, list[Any]]]) -> dict[str, Any]:
    return {name: _decode_rows(TABLES[name], columns) for name, columns in tables.items()}


def decode_setting(key: str, value: Any) -> Any:
    if key == "assumed_forecast_error" and value is None:  # how 0.2.0 stored that none is assumed
        return 0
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
