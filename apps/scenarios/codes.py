"""What follows for studies once a code in them has been renamed."""

from apps.plant.state import data_version
from apps.scenarios.models import Study
from lotline.tables.renaming import Renaming


def rename(renaming: Renaming) -> None:
    """The renaming has raised the data's version by one. A study that was up to date before still is."""
    version = data_version()
    Study.objects.filter(data_version=version - 1).update(data_version=version)
