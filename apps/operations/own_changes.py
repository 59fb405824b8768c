from collections.abc import Iterator
from contextlib import contextmanager

from apps.planning.models import SavedPlan
from apps.plant.state import data_version, locked


@contextmanager
def already_in(plan: SavedPlan | None) -> Iterator[None]:
    """For writing to the tables what the plan holds already, which must not make its inputs look changed."""
    with locked():
        before = data_version()
        yield
        if plan is not None:
            SavedPlan.objects.filter(pk=plan.pk, data_version=before).update(data_version=data_version())
