"""A file, a folder or a zip as a list of grids."""

import io
import zipfile
import zlib
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from lotline.importing.files.delimited import clean, read_delimited
from lotline.importing.files.encodings import decode, guess_text, trusted_text, zip_name
from lotline.importing.files.grid import Grid
from lotline.importing.files.markup import is_markup, read_markup, unpack_markup
from lotline.importing.files.workbooks import damaged, encrypted, read_workbook
from lotline.model.messages import say
from lotline.tables import limits
from lotline.tables.faults import BadInput, Fault, errors, refusal

Source = str | Path | tuple[str, bytes]  # a path, or a file's name and content

TEXT_ENDINGS = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".mhtml")
_XLS = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MAX_ENTRIES = 20 * limits.MAX_SHEETS
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


class Encodings(NamedTuple):
    """What people have said of text files that are not Unicode."""

    stated: str | None  # for this source
    remembered: Collection[str]  # for earlier files
    remembered_for: Callable[[Grid], str | None]  # the one for a grid's headings


class _Opener:
    """Collects grids, and holds the limits across all the files of one source."""

    def __init__(self, encodings: Encodings, faults: list[Fault]) -> None:
        self.encodings = encodings
        self.faults = faults
        self.grids: list[Grid] = []
        self.unpacked = self.cells = 0

    def folder(self, folder: Path) -> None:
        paths = [path for path in sorted(folder.iterdir()) if path.is_file() and _is_table_file(path.name)]
        if len(paths) > limits.MAX_SHEETS:
            raise refusal(limits.too_many_sheets(), folder.name)
        self._count_bytes(sum(path.stat().st_size for path in paths), folder.name)
        for path in paths:
            self._member(path.name, _read_file(path))

    def file(self, name: str, data: bytes, inner: bool = False) -> None:
        if len(data) > limits.MAX_FILE_BYTES:
            raise refusal(limits.too_many_bytes(), name)
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            self._zipped(name, data, inner)
        elif data.startswith(_XLS):
            self._workbook(name, data, inner)
        else:
            for grid in self._text_file(name, data, inner):
                self._add(grid)

    def _text_file(self, name: str, data: bytes, inner: bool) -> list[Grid]:
        """Unicode goes first, then a person's word on the encoding, then the file's own, and last a guess."""
        markup = is_markup(data)
        data, declared = unpack_markup(data, name) if markup else (data, None)

        def grids_of(text: str) -> list[Grid]:
            if markup:
                return _grids(name, read_markup(text, name, limits.MAX_CELLS - self.cells), inner)
            rows, delimiter = read_delimited(text, name)
            open_end = not text.rstrip(" \x1a").endswith(("\n", "\r"))
            return [Grid(name, PurePosixPath(name).stem, name, rows, delimiter, open_end=open_end)]

        def grids_in(encoding: str) -> list[Grid]:
            return [replace(grid, encoding=encoding) for grid in grids_of(decode(data, encoding, name))]

        guess = guess_text(data)
        if guess.is_unicode:
            return grids_of(guess.text or "")
        if self.encodings.stated:
            return grids_in(self.encodings.stated)
        for encoding in self.encodings.remembered:
            with suppress(BadInput):  # the encoding was stated for some other file
                grids = grids_in(encoding)
                if encoding in map(self.encodings.remembered_for, filter(_is_filled, grids)):
                    self._note_encoding(encoding, name)
                    return grids
        text = decode(data, declared, name) if declared else trusted_text(guess, data, name)
        self._note_encoding(declared or "Windows-1254", name)
        return grids_of(text)

    def _note_encoding(self, encoding: str, name: str) -> None:
        self.faults.append(Fault.note(say("Read as %(encoding)s.", encoding=encoding), sheet=name, topic="encoding"))

    def _member(self, name: str, data: bytes) -> None:
        """One bad file does not hide the faults of the others."""
        try:
            self.file(name, data, inner=True)
        except BadInput as error:
            if self.cells > limits.MAX_CELLS or self.unpacked > limits.MAX_UNPACKED_BYTES:
                raise
            self.faults += error.faults

    def _zipped(self, name: str, data: bytes, inner: bool) -> None:
        try:
            if data.count(b"PK\x01\x02") > _MAX_ENTRIES:  # before the zip's directory is built in memory
                raise refusal(limits.too_many_sheets(), name)
            archive = zipfile.ZipFile(io.BytesIO(data))
            self._count_bytes(sum(entry.file_size for entry in archive.infolist()), name)
            if _WORKBOOK_PARTS & set(archive.namelist()):
                self._workbook(name, data, inner)
            elif inner or "[Content_Types].xml" in archive.namelist():
                raise refusal(damaged(), name)
            else:
                self._archive(name, archive)
        except BadInput:
            raise
        except _ZIP_ERRORS:
            raise refusal(damaged(), name) from None

    def _archive(self, name: str, archive: zipfile.ZipFile) -> None:
        entries = {clean(_entry_name(entry)): entry for entry in archive.infolist()}
        entries = {path: entry for path, entry in entries.items() if _is_table_file(path)}
        if len(entries) > limits.MAX_SHEETS:
            raise refusal(limits.too_many_sheets(), name)
        one_folder = len({PurePosixPath(path).parent for path in entries}) == 1
        for path, entry in sorted(entries.items()):
            if entry.flag_bits & 1:
                raise refusal(encrypted(), name)
            if entry.file_size > limits.MAX_FILE_BYTES:
                raise refusal(limits.too_many_bytes(), path)
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack without bound
                raise refusal(say("The zip is packed in an unusual way. Pack it again with the standard method."), name)
            with archive.open(entry) as member:
                self._member(PurePosixPath(path).name if one_folder else path, member.read(entry.file_size + 1))

    def _workbook(self, name: str, data: bytes, inner: bool) -> None:
        for grid in _grids(name, read_workbook(data, name, limits.MAX_CELLS - self.cells), inner):
            self._add(grid)

    def _add(self, grid: Grid) -> None:
        self.cells += sum(map(len, grid.rows)) + len(grid.rows)
        if self.cells > limits.MAX_CELLS:
            raise refusal(limits.too_many_cells(), grid.name)
        if len(self.grids) >= limits.MAX_SHEETS:
            raise refusal(limits.too_many_sheets(), grid.file)
        if _is_filled(grid):
            self.grids.append(grid)
        elif grid.delimiter:
            self.faults.append(Fault.note(say("The file is empty."), sheet=grid.name, topic="empty"))

    def _count_bytes(self, size: int, name: str) -> None:
        self.unpacked += size
        if self.unpacked > limits.MAX_UNPACKED_BYTES:
            raise refusal(limits.too_large_unpacked(), name)


def _grids(name: str, sheets: list[dict[str, Any]], inner: bool) -> list[Grid]:
    grids = []
    for sheet in sheets:
        own = clean(sheet["name"])
        label = f"{name}: {own}" if inner and own else own or name
        title = own or PurePosixPath(name).stem
        grids.append(Grid(label, title, name, sheet["rows"], None, sheet["merged"], sheet["hidden"]))
    return grids


def _is_filled(grid: Grid) -> bool:
    return any(cell != "" for row in grid.rows for cell in row)


def open_source(source: Source, encodings: Encodings, faults: list[Fault]) -> list[Grid]:
    """The grids that hold anything. Notes, and the errors of single files among many, are added to `faults`."""
    opener = _Opener(encodings, faults)
    name = source[0] if isinstance(source, tuple) else str(source)
    try:
        if isinstance(source, tuple):
            opener.file(*source)
        elif Path(source).is_dir():
            opener.folder(Path(source))
        else:
            opener.file(Path(source).name, _read_file(Path(source)))
    except OSError as error:
        raise refusal(say("The file cannot be opened: %(reason)s.", reason=error.strerror or ""), name) from None
    if not opener.grids and not errors(faults):
        raise refusal(say("It is empty, or holds no xlsx, xls, ods, CSV or TSV file."), name)
    return opener.grids


def unpacked_size(data: bytes) -> int:
    """How much there is to read, in bytes."""
    if data.startswith(b"PK") and data.count(b"PK\x01\x02") <= _MAX_ENTRIES:
        with suppress(*_ZIP_ERRORS):
            return sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
    return len(data)


def _read_file(path: Path) -> bytes:
    if path.stat().st_size > limits.MAX_FILE_BYTES:
        raise refusal(limits.too_many_bytes(), path.name)
    with path.open("rb") as file:
        return file.read(limits.MAX_FILE_BYTES + 1)


def _is_table_file(path: str) -> bool:
    """Not a lock file of Office, or what macOS leaves beside a file."""
    name = PurePosixPath(path).name.lower()
    return name.endswith(TEXT_ENDINGS + WORKBOOK_ENDINGS) and not name.startswith((".", "~$", "readme"))


def _entry_name(entry: zipfile.ZipInfo) -> str:
    is_utf8 = entry.flag_bits & 0x800
    name = entry.filename if is_utf8 else zip_name(entry.orig_filename.encode("cp437"))  # as zipfile decoded it
    return name.replace("\\", "/")
