"""Keeping what is slow to work out from tables that seldom change, while stock and orders change all day."""

from collections.abc import Callable, Sized
from typing import Any, Concatenate, ParamSpec, TypeVar

Rows = TypeVar("Rows", bound=Sized)
Rest = ParamSpec("Rest")
Result = TypeVar("Result")
CALLS = 2  # of one size: a page often turns from the plant as it stands to a plan's, and back


def reused(function: Callable[Concatenate[Rows, Rest], Result]) -> Callable[Concatenate[Rows, Rest], Result]:
    """For a pure function of a table and further values. Callers share its result, and must not change it.

    The last calls are kept for each order of size, so that one product's rows do not push out the whole plant's.
    """
    kept: dict[int, list[tuple[Any, Result]]] = {}

    def call(rows: Rows, /, *args: Rest.args, **kwargs: Rest.kwargs) -> Result:
        size, key = len(rows).bit_length(), (rows, args, kwargs)
        calls = kept.get(size, [])
        found = next((one for one in calls if one[0] == key), None) or (key, function(rows, *args, **kwargs))
        kept[size] = [found, *(one for one in calls if one is not found)][:CALLS]
        return found[1]

    return call
