"""Which setting a key names."""

from functools import cache

from lotline.importing.files.grid import Cell, shown
from lotline.importing.vocabulary import spellings
from lotline.importing.vocabulary.headings import SETTING_NAMES
from lotline.tables.declaration import SETTINGS
from lotline.tables.names import phrases


@cache
def _keys() -> dict[str, str]:
    names = {key: phrases(f"{key}, {s.label.template}, {SETTING_NAMES.get(key, '')}") for key, s in SETTINGS.items()}
    return {name: key for key, own in names.items() for name in own}


def setting_named(cell: Cell) -> str | None:
    return _keys().get(spellings(shown(cell))[0])
