"""Comparing names as people do: whatever their case, accents and spacing."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_PADDING = re.compile(r"(?<!\d)0+")
_WORD = re.compile(r"[^\W_]+")


@lru_cache(maxsize=65536)
def words(text: str) -> tuple[str, ...]:
    """Lower case and without accents. Turkish İ, I and ı all become i."""
    letters = unicodedata.normalize("NFKD", _CAMEL.sub(" ", text).casefold().replace("ı", "i"))
    return tuple(_WORD.findall("".join(letter for letter in letters if not unicodedata.combining(letter))))


def fold(text: str) -> str:
    return "".join(words(text))


def phrases(text: str) -> frozenset[str]:
    """A comma-separated list of names, folded."""
    return frozenset(filter(None, map(fold, text.split(","))))


def tiers(text: str) -> list[frozenset[str]]:
    """Lists of names, parted by "|"."""
    return [phrases(tier) for tier in text.split("|")]


def numbered(text: str) -> dict[str, int]:
    return {name: number for number, tier in enumerate(tiers(text), start=1) for name in tier}


def meanings(**names: str) -> dict[str, str]:
    """The keyword under which each name is listed."""
    return {name: meaning for meaning, text in names.items() for name in phrases(text)}


class Suggester:
    """Finds the name that was probably meant."""

    SEARCHES = 25  # each compares with every name, and a wrong column has thousands of unknown codes

    def __init__(self, names: Iterable[str], aliases: Mapping[str, str] | None = None) -> None:
        spellings = {**(aliases or {}), **{name: name for name in sorted(names)}}
        self._names = {fold(spelling): name for spelling, name in spellings.items()}
        self._unpadded = {_PADDING.sub("", folded): name for folded, name in self._names.items()}
        self._searches = 0

    def nearest(self, text: str, cutoff: float = 0.7) -> str | None:
        folded = fold(text)
        alike = self._names.get(folded) or self._unpadded.get(_PADDING.sub("", folded))
        if alike or self._searches >= self.SEARCHES:
            return alike
        self._searches += 1
        close = get_close_matches(folded, self._names, n=1, cutoff=cutoff)
        return self._names[close[0]] if close else None
