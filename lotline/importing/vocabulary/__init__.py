"""The English and Turkish words by which people and ERPs name things, and their look-ups. All are compared folded.

The modules of this package hold data only.
"""

import re
from functools import lru_cache

from lotline.importing.vocabulary import quantities, statuses, units
from lotline.importing.vocabulary.headings import ACTUAL, COLUMN_NAMES, FORECAST, LINE_PREFIXES
from lotline.importing.vocabulary.values import CHOICES, TOTAL_WORDS
from lotline.model.units import unit_named
from lotline.tables.names import fold, phrases, tiers, words

__all__ = ["CHOICES", "unit_named"]

_MEASURES = {
    **dict.fromkeys(phrases(f"{FORECAST}, plan, planned"), "forecast"),
    **dict.fromkeys(phrases(ACTUAL.replace("|", ",")), "actual"),
}
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_HEADINGS = frozenset().union(
    phrases(",".join(name.rpartition(".")[2] for name in COLUMN_NAMES)),
    *tiers("|".join(COLUMN_NAMES.values())),
    *(names for role, names in statuses.HEADINGS.items() if role != "closed"),
) - phrases("no")  # as often the answer in a cell
_STEMS = re.compile(f"({quantities.STEMS})")
_COUNTED = {**quantities.KINDS, "": "plain"}
_UNCOUNTED = {name: kind for name, kind in quantities.KINDS.items() if name not in quantities.BARE}


@lru_cache(maxsize=4096)
def spellings(heading: str) -> tuple[str, str]:
    """Folded: whole, and without a unit in brackets or the prefix of an order's lines."""
    prefix, _, rest = heading[:200].partition("/")
    return fold(heading[:200]), fold(_BRACKETS.sub("", rest if fold(prefix) in LINE_PREFIXES else heading[:200]))


def is_heading(cell: object) -> bool:
    if not isinstance(cell, str):
        return False
    return not _HEADINGS.isdisjoint(spellings(cell)) or (
        fold(cell[:200]) not in statuses.STATUSES and bool(quantity_named(cell))
    )


def measure_named(text: str) -> str | None:
    """Whether the text says `forecast` or `actual`, in any of their words."""
    return _MEASURES.get(spellings(text)[1])


def heading_words(heading: str) -> list[str]:
    return [part for word in words(heading[:200]) for part in _STEMS.split(word) if part]


def is_money(text: str) -> bool:
    """Whether a heading speaks of value and not of goods."""
    return not units.MONEY.isdisjoint(heading_words(text)) or any(sign in text for sign in units.CURRENCY_SIGNS)


def is_other_figure(heading: str) -> bool:
    """Whether the heading shows that its numbers are none of a row's quantities: a price, a weight or a code."""
    return is_money(heading) or not quantities.UNRELATED.isdisjoint(heading_words(heading))


def is_currency(text: str) -> bool:
    return len(text) <= 12 and (
        not units.CURRENCIES.isdisjoint(words(text)) or any(sign in text for sign in units.CURRENCY_SIGNS)
    )


@lru_cache(maxsize=4096)
def quantity_named(heading: str) -> str | None:
    """Which of a row's quantities the heading names, such as `open` for `Qty. Outstanding` or `Kalan Sipariş Miktarı`.

    `plain` is a quantity and no more. One that is in the base unit has `base_` before it.
    """
    if "%" in heading or is_money(heading):
        return None
    parts = heading_words(_BRACKETS.sub(lambda unit: "" if unit_named(unit[0]) else unit[0], heading[:200]))
    counted = not quantities.WORDS.isdisjoint(parts)
    rest = "".join(word for word in parts if word not in quantities.WORDS and word not in quantities.FILLERS)
    kinds = _COUNTED if counted else _UNCOUNTED
    based = (
        kind for base in quantities.IN_BASE for kind in {rest.removeprefix(base), rest.removesuffix(base)} - {rest}
    )
    return kinds.get(rest) or next((f"base_{kinds[kind]}" for kind in based if kind in kinds), None)


def is_total(cell: object) -> bool:
    """Such as `Total`, `GENEL TOPLAM` or `P0001 Total`."""
    if not isinstance(cell, str) or not 3 <= len(cell) < 200:
        return False
    parts = words(cell)
    return bool(parts) and (parts[0] in TOTAL_WORDS or parts[-1] in TOTAL_WORDS)
