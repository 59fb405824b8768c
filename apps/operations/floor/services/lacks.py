"""Noting what runs have lost for want of bulk. That follows from the bulk's books, which a count begins afresh."""

from apps.operations.floor.selectors import floor
from apps.operations.models import FloorRun
from apps.plant.state import touch


def keep_lacks() -> None:
    """Under the lock, just before bulk is counted."""
    for standing in floor.standings(floor.floor_plant()):
        entry = standing.dispatched
        if (entry.bulk_waits and standing.waits != entry.waits) or standing.starved != entry.starved:
            waits = floor.as_stored(standing.waits) if entry.bulk_waits else floor.as_stored(entry.waits)
            FloorRun.objects.filter(pk=entry.number).update(waits=waits, starved=standing.starved)
            touch(floor.STAMP)
