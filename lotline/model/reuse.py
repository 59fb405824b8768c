"""Keeping what is slow to work out from tables that seldom change, while stock and orders change all day."""

from collections.abc import Callable, Sized
from typing import Any, Concatenate, ParamSpec, TypeVar

Rows = TypeVar("Rows", bound=Sized)
Rest = ParamSpec("Rest")
Result = TypeVar("Result")


def reused(function: Callable[Concatenate[Rows, Rest], Result]) -> Callable[Concatenate[Rows, Rest], Result]:
    """For a pure function of a table and further values. Callers share its result, and must not change it.

    The last call is kept for each order of size, so that one product's rows do not push out the whole plant's.
    """
    kept: dict[int, tuple[Any, Result]] = {}

    def call(rows: Rows, /, *args: Rest.args, **kwargs: Rest.kwargs) -> Result:
        size, key = len(rows).bit_length(), (rows, args, kwargs)
        if (last := kept.get(size)) is None or last[0] != key:
            last = kept[size] = key, function(rows, *args, **kwargs)
        return last[1]

    return call
