"""Changing a code within stored documents: plants, plans, summaries and messages.

A value is known for a code by the name that it is stored under, so a line and a product may share one.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lotline.tables.declaration import TABLES
from lotline.tables.documents import pack, texts_in, unpack_all

# Beside a kind, its plural and a link to it, the names that hold its codes, or a mapping by them.
_ALSO = {"product": ("current_product", "setup_group", "rival"), "line": ("new_line", "hour_values", "loads")}
_CHANGEOVER = {"source", "target"}  # products only where they stand together


@dataclass(frozen=True)
class Renaming:
    kind: str
    codes: Mapping[str, str]  # the new code of each old one

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset({self.kind, f"{self.kind}s", f"{self.kind}_id", *_ALSO.get(self.kind, ())})

    @cached_property
    def columns(self) -> dict[str, list[str]]:
        """By table. A product is its own setup group unless it names another, so that group goes with it."""
        refers = {f"{self.kind}s", *(["setup_groups", "parts"] if self.kind == "product" else [])}
        return {
            name: [column.name for column in table.columns if column.refers in refers or column.name in self.names]
            for name, table in TABLES.items()
        }

    @cached_property
    def spellings(self) -> set[str]:
        """The old codes as JSON may write them. Text with none of these needs no reading."""
        return {json.dumps(code, ensure_ascii=plain) for code in self.codes for plain in (True, False)}

    def code(self, value: Any) -> Any:
        return self.codes.get(value, value) if isinstance(value, str) else value

    def keys(self, by_code: Mapping[str, Any]) -> dict[str, Any]:
        return {self.code(code): value for code, value in by_code.items()}

    def document(self, value: Any, name: str = "") -> Any:
        """`value` is JSON, stored under `name`."""
        if isinstance(value, list):
            return [self.document(item, "" if isinstance(item, dict) else name) for item in value]
        if not isinstance(value, dict):
            return self.code(value) if name in self.names else value
        if _is_table(name, value):
            own = self.columns[name]
            return value | {key: [self.codes.get(code, code) for code in value[key]] for key in own if key in value}
        if name in self.names and "template" not in value:
            return {self.code(code): self.document(item) for code, item in value.items()}
        ends = _CHANGEOVER if self.kind == "product" and value.keys() >= _CHANGEOVER else ()
        return {key: self.document(item, self.kind if key in ends else key) for key, item in value.items()}

    def packed(self, data: bytes) -> bytes:
        """A compressed document, such as a stored plant or plan."""
        if not any(spelling in text for text in texts_in(data) for spelling in self.spellings):
            return data
        return b"".join(pack(self.document(document)) for document in unpack_all(data))


def _is_table(name: str, value: dict[str, Any]) -> bool:
    """As `snapshots.encode_tables` writes one: a list for each column. An older one may lack a key's last column."""
    if name not in TABLES or TABLES[name].key[0] not in value:
        return False
    return all(isinstance(value.get(column, []), list) for column in TABLES[name].key)
