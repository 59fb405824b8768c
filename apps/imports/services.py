"""Putting a plant into the database."""

from typing import Any

from apps.accounts import audit
from apps.plant.state import locked
from apps.plant.tables import Written, store_plant
from lotline.plant import Plant


def load_plant(plant: Plant, user: Any = None, name: str = "") -> dict[str, Written]:
    """Replace every table with those of a checked plant."""
    name = name or plant.settings.name
    with locked():
        written = {table: counts for table, counts in store_plant(plant, user, name).items() if any(counts)}
        if written:
            audit.record(user, audit.Action.IMPORTED, "plant", name, {t: n._asdict() for t, n in written.items()})
    return written
