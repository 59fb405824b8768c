"""xlsx, xlsb, xls and ods."""

import pickle
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

from lotline.importing.files.delimited import clean
from lotline.model.messages import Message, say
from lotline.tables import limits
from lotline.tables.faults import refusal

_SCRIPT = Path(__file__).with_name("workbook_process.py")
SECONDS = 120


def damaged() -> Message:
    return say("The file is damaged, or is not a workbook. Open it in a spreadsheet and save it again as xlsx.")


def encrypted() -> Message:
    return say("The file is protected by a password. Save a copy without one.")


def too_slow() -> Message:
    return say("The workbook takes too long to open. Save its tables as CSV.")


def read_workbook(data: bytes, name: str, cells_left: int) -> list[dict[str, Any]]:
    """Each sheet's `name`, `rows`, `merged` and `hidden`."""
    command = [sys.executable, "-P", str(_SCRIPT), str(cells_left)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=SECONDS)
    except subprocess.TimeoutExpired:
        raise refusal(too_slow(), name) from None
    if b"ModuleNotFoundError" in done.stderr:
        raise ImportError(done.stderr.decode(errors="replace"))
    out_of_memory = b"memory allocation" in done.stderr or b"MemoryError" in done.stderr
    sheets = ("cells" if out_of_memory else "damaged") if done.returncode else pickle.loads(done.stdout)
    if isinstance(sheets, str):
        raise refusal({"cells": limits.too_many_cells, "password": encrypted, "damaged": damaged}[sheets](), name)
    trimmed = cache(lambda text: clean(text).strip())
    for sheet in sheets:
        for row in sheet["rows"]:
            row[:] = [trimmed(cell) if isinstance(cell, str) else cell for cell in row]
    return list(sheets)
