"""Stored documents, such as a plant, a plan or what undoes an upload: JSON, compressed."""

import json
import zlib
from collections.abc import Iterator
from datetime import date
from typing import Any

FORMAT = 1
WITH_PIECES = 2  # the format of a plant that only lists the pieces of its large tables; the newest that is read
COMPRESSION = 3  # of zlib's nine levels; higher ones are much slower and save little
Document = dict[str, Any]


def pack(document: Document) -> bytes:
    """The bytes to store. A document that was unpacked keeps the format in which it was first stored."""
    text = json.dumps({"format": FORMAT, **document}, separators=(",", ":"), default=_as_json)
    return zlib.compress(text.encode(), level=COMPRESSION)


def unpack(data: bytes) -> Document:
    """The one document in `data`, with its "format"."""
    (document,) = unpack_all(data)
    return document


def unpack_all(data: bytes) -> Iterator[Document]:
    """Each document, where several results of `pack` may have been joined."""
    for text in texts_in(data):
        document = json.loads(text)
        if document["format"] > WITH_PIECES:
            raise ValueError(f"This was stored in format {document['format']}, by a later version of Lotline.")
        yield document


def lists_pieces(data: bytes) -> bool:
    """Told from the document's beginning, where `pack` puts its format, so that a large one need not be read."""
    beginning = f'{{"format":{WITH_PIECES},'.encode()
    return zlib.decompressobj().decompress(data, len(beginning)) == beginning


def texts_in(data: bytes) -> Iterator[str]:
    """Each document's JSON, unparsed, which is much quicker to search."""
    while data:
        stream = zlib.decompressobj()
        text = stream.decompress(data)
        if not stream.eof:
            raise ValueError("This stored document is cut short.")
        yield text.decode()
        data = stream.unused_data


def _as_json(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist()  # a NumPy array or scalar
