"""The time zones that a plant may have: those that every system and every browser knows by the same name."""

from functools import cache
from importlib.resources import files


@cache
def _by_lower_case() -> dict[str, str]:
    # Not zoneinfo's list, which adds whatever the system's folder holds, such as `localtime`.
    names = files("tzdata").joinpath("zones").read_text(encoding="utf-8").split()
    return {name.lower(): name for name in names if name != "Factory"}


def zone_names() -> list[str]:
    return sorted(_by_lower_case().values())


def canonical_zone(text: str) -> str | None:
    """The zone's own spelling, from one that only some systems open, such as `europe/istanbul` or `posix/UTC`."""
    name = text.lower().replace("\\", "/")
    return _by_lower_case().get(name.removeprefix("posix/").removeprefix("right/"))
