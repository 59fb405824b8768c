"""Numbers, with either decimal mark."""

import re

from lotline.importing.files.grid import Cell, shown
from lotline.model.messages import Message, say

_UNIT = r"(?:[$€£₺¥₹]|US\$|TL|TRY|USD|EUR|GBP|CHF)"
_WRAPPED = re.compile(
    rf"(?P<before>(?:[-+(%]|{_UNIT}| )*)(?P<digits>[\d.,][\d.,' ]*?(?:e[-+]?\d{{1,3}})?)"
    rf"(?P<after>(?:[-)%]|{_UNIT}|adet|ad\.?|pcs|units?| )*)",
    re.IGNORECASE | re.ASCII,
)
_SAME_SIGN = str.maketrans("\xa0\u202f\u2009’−–０１２３４５６７８９．，", "   '--0123456789.,")
_GROUPED = r"[1-9]\d{0,2}(?:[ ']\d{3})+|[1-9]\d{0,2}(?:%s\d{3})+"
_SHAPES = {
    "point": re.compile(rf"(\d*|{_GROUPED % ','}|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:\.(\d*))?(e.+)?", re.IGNORECASE),
    "comma": re.compile(rf"(\d*|{_GROUPED % '[.]'})(?:,(\d+))?(e.+)?", re.IGNORECASE),
}
_CURRENCY = re.compile(_UNIT, re.IGNORECASE)
_DIGIT = re.compile(r"\d")


class Unreadable(ValueError):
    """A cell has no reading, or two, which `option` settles."""

    def __init__(self, cause: Message, option: str | None = None) -> None:
        self.cause, self.option = cause, option


def readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that it allows."""
    wrapped = _WRAPPED.fullmatch(text.translate(_SAME_SIGN)) if len(text) < 400 else None
    if not wrapped or not _DIGIT.search(wrapped["digits"].lower().partition("e")[0]):
        return {}
    signs = wrapped["before"] + wrapped["after"]
    if signs.count("(") != signs.count(")") or signs.count("%") > 1:
        return {}
    found = {}
    for mark, shape in _SHAPES.items():
        if parts := shape.fullmatch(wrapped["digits"].strip()):
            whole = "".join(_DIGIT.findall(parts[1]))
            exponent = int((parts[3] or "e0")[1:]) - 2 * ("%" in signs)
            value = float(f"{whole or 0}.{parts[2] or 0}e{exponent}")
            found[mark] = 0.0 - value if "-" in signs or "(" in signs else value
    return found


def has_currency(text: str) -> bool:
    return bool(_CURRENCY.search(text) and readings(text))


def is_negative(cell: Cell) -> bool:
    """As `-120`, `120-` or `(120)`."""
    if isinstance(cell, str):
        return "%" not in cell and any(value < 0 for value in readings(cell).values())
    return isinstance(cell, int | float) and cell < 0


def read_number(cell: Cell, decimal: str | None) -> float:
    if isinstance(cell, int | float):
        return float(cell)
    if not isinstance(cell, str):
        raise Unreadable(
            say("The spreadsheet holds this as a date or time, %(value)s, not a number.", value=shown(cell))
        )
    if cell.isascii() and cell.isdigit():
        return float(cell)
    found = readings(cell)
    if decimal in found:
        return found[decimal]
    if not found:
        raise Unreadable(say("“%(value)s” is not a number.", value=shown(cell)))
    if len(set(found.values())) > 1:
        low, high = (f"{value:.10g}" for value in sorted(found.values()))
        cause = say(
            "“%(value)s” is ambiguous: it may be %(low)s or %(high)s, and nothing in the file shows its decimal mark.",
            value=cell,
            low=low,
            high=high,
        )
        raise Unreadable(cause, "decimal")
    if decimal:
        raise Unreadable(say("“%(value)s” has another decimal mark than the file's other numbers.", value=cell))
    return next(iter(found.values()))


def tidy(figure: float) -> float:
    """Without the dust that arithmetic on a file's figures leaves."""
    return round(figure, 9) + 0.0
