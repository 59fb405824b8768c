"""Clearing out history that nobody can see any more."""

from apps.demand import editions
from apps.jobs.registry import every


@every(seconds=30)
def delete_unused_editions() -> None:
    editions.delete_unused()
