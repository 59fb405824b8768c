"""Known codes as an ERP writes them: padded with zeros, or joined to their names."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from lotline.tables.codes import CodeList
from lotline.tables.names import fold

_BRACKETED = re.compile(r"\[(.+?)\] .+")  # Odoo: [A] Wet wipes


class Respeller:
    def __init__(self, codes: CodeList, old_codes: Mapping[str, str]) -> None:
        self.codes = codes
        self.spellings = {code: code for code in codes.codes} | dict(old_codes)
        self.noted = False  # whether the reader has said that it respells codes

    def find(self, text: str) -> str | None:
        """The one code that the text can stand for."""
        if self.codes.table == "setup_groups":  # any text may be a group
            return None
        if (bracketed := _BRACKETED.fullmatch(text)) and bracketed[1] in self.spellings:
            return self.spellings[bracketed[1]]
        if (last := text.rpartition(" : ")[2]) in self.spellings:  # NetSuite puts the parent first
            return self.spellings[last]
        return self._unpadded.get(text.lstrip("0")) or self._with_names.get(fold(last))

    @cached_property
    def _unpadded(self) -> dict[str, str]:
        return _unique({(spelling.lstrip("0"), code) for spelling, code in self.spellings.items()})

    @cached_property
    def _with_names(self) -> dict[str, str]:
        names = {row[0]: row.name for row in self.codes.rows if row.name}
        named = [(spelling, code) for spelling, code in self.spellings.items() if code in names]
        return _unique({(fold(f"{spelling} {names[code]}"), code) for spelling, code in named})


def _unique(pairs: set[tuple[str, str]]) -> dict[str, str]:
    count = Counter(key for key, _ in pairs)
    return {key: code for key, code in pairs if key and count[key] == 1}
