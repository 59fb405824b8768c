"""Which setting a key names."""

from functools import cache

from lotline.tables.declaration import SETTINGS
from lotline.tables.files.grid import Cell, shown
from lotline.tables.names import phrases
from lotline.tables.vocabulary import spellings
from lotline.tables.vocabulary.headings import SETTING_NAMES


@cache
def _keys() -> dict[str, str]:
    names = {key: phrases(f"{key}, {s.label.template}, {SETTING_NAMES.get(key, '')}") for key, s in SETTINGS.items()}
    return {name: key for key, own in names.items() for name in own}


def setting_named(cell: Cell) -> str | None:
    return _keys().get(spellings(shown(cell))[0])
