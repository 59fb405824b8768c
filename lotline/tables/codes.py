"""The codes that a plant defines, against which every other table is checked."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any

from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.records import ANY
from lotline.tables.names import Suggester, fold
from lotline.tables.schema import Column

DEFINING = ("products", "lines", "customers", "components")


class CodeList:
    def __init__(self, table: str, rows: Sequence[Any]) -> None:
        self.table = table
        self.codes = {row[0] for row in rows}
        groups = {row.setup_group for row in rows if row.setup_group} if table == "setup_groups" else set()
        self.codes |= groups
        self._open = bool(groups)  # plants keep rules for groups that have no product just now
        self.rows = rows
        self._suggester: Suggester | None = None

    def allows(self, code: str, column: Column) -> bool:
        return self._open or code in self.codes or (column.wildcard and code == ANY)

    def opened(self) -> "CodeList":
        """The same, but that it allows every code."""
        opened = copy(self)
        opened._open = True
        return opened

    @cached_property
    def folded(self) -> set[str]:
        return {*map(fold, self.codes), *self.by_name}

    @cached_property
    def by_name(self) -> dict[str, str]:
        """The code of each folded name that only one row has."""
        named = [(fold(row.name), row[0]) for row in self.rows if row.name]
        count = Counter(name for name, _ in named)
        return {name: code for name, code in named if name and count[name] == 1}

    def unknown(self, code: str) -> Message:
        cause = {
            "products": say("Unknown product “%(code)s”.", code=code),
            "lines": say("Unknown line “%(code)s”.", code=code),
            "customers": say("Unknown customer “%(code)s”.", code=code),
            "components": say("Unknown component “%(code)s”.", code=code),
            "parts": say("Unknown component “%(code)s”.", code=code),
            "setup_groups": say("Unknown product or setup group “%(code)s”.", code=code),
        }[self.table]
        self._suggester = self._suggester or Suggester(self.codes, self.by_name)
        return suggesting(cause, self._suggester.nearest(code))


def with_components(codes: Mapping[str, CodeList]) -> Mapping[str, CodeList]:
    """For a list that holds both. A code that both have is the product's."""
    if "products" not in codes or "components" not in codes:
        return codes
    products = codes["products"]
    components = [row for row in codes["components"].rows if row[0] not in products.codes]
    return {**codes, "products": CodeList("products", [*products.rows, *components])}


def suggesting(cause: Message, nearest: str | None) -> Message:
    return say("%(cause)s Did you mean “%(nearest)s”?", cause=cause, nearest=nearest) if nearest else cause


def code_lists(table: str, rows: Sequence[Any]) -> dict[str, CodeList]:
    """What the rows of a defining table allow, by `Column.refers`."""
    return {name: CodeList(name, rows) for name in ([table, "setup_groups"] if table == "products" else [table])}


def plant_codes(plant: Plant) -> dict[str, CodeList]:
    lists = {name: codes for table in DEFINING for name, codes in code_lists(table, getattr(plant, table)).items()}
    link_codes(lists)
    return lists


def link_codes(lists: dict[str, CodeList]) -> None:
    """Add the parts that a recipe may name: components and products. While either is unknown, so are they."""
    lists.pop("parts", None)
    if "components" in lists and "products" in lists:
        lists["parts"] = CodeList("parts", [*lists["components"].rows, *lists["products"].rows])
