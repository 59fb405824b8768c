"""Lists of figures in a JSON field. They are most of what a plan stores, so they are written briefly."""

import json
from typing import Any


class BriefFigures(json.JSONEncoder):
    """For a mapping: no spaces, and 0 for 0.0 in its lists."""

    item_separator = ","
    key_separator = ":"

    def encode(self, value: Any) -> str:
        return super().encode(_in_lists(value, float, _brief))


class FiguresAsFloats(json.JSONDecoder):
    def decode(self, *args: Any, **options: Any) -> Any:
        return _in_lists(super().decode(*args, **options), int, float)


def _brief(figure: float) -> float:
    return int(figure) if figure.is_integer() else figure


def _in_lists(document: Any, kind: type, change: Any) -> Any:
    """With each item of that kind changed, in the lists that are its own values."""
    if not isinstance(document, dict):
        return document
    lists = {name: items for name, items in document.items() if isinstance(items, list)}
    return document | {
        name: [change(item) if type(item) is kind else item for item in items] for name, items in lists.items()
    }
