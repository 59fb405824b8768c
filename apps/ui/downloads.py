import mimetypes
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from lotline import tables

FORMATS = ("csv", "xlsx")
CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def attachment(content: bytes, filename: str) -> HttpResponse:
    """A download. `filename` may hold a user's text."""
    name = re.sub(r"[^\w.() -]+", "_", filename).strip(". -")[-150:]
    kind = CONTENT_TYPES.get(name.rpartition(".")[2]) or mimetypes.guess_type(name)[0] or "application/octet-stream"
    return HttpResponse(content, kind, headers={"Content-Disposition": content_disposition_header(True, name)})


def download_rows(name: str, header: Sequence[Any], rows: Iterable[Sequence[Any]], kind: str) -> HttpResponse:
    labels = [str(label) for label in header]
    cells = [[_cell(value) for value in row] for row in rows]
    if kind == "csv":
        return attachment(tables.csv_bytes(labels, cells, bom=True), f"{name}.csv")
    sheet = re.sub(r"[^\w -]+", "_", name)[:31]  # what Excel allows in a sheet's name
    return attachment(tables.workbook_bytes([tables.Sheet(sheet, labels, cells)]), f"{name}.xlsx")


def _cell(value: Any) -> Any:
    if isinstance(value, datetime) and value.tzinfo:
        return timezone.localtime(value).replace(microsecond=0)
    if isinstance(value, Decimal):
        return float(value)
    return value if value is None or isinstance(value, int | float | date) else str(value)
