"""What follows for plans once a code in them has been renamed."""

from django.db.models import F

from apps.planning.inputs import renew_digests
from apps.planning.models import SavedPlan
from lotline.tables.renaming import Renaming


def rename(renaming: Renaming) -> None:
    SavedPlan.objects.update(revision=F("revision") + 1)  # processes and open charts hold copies by revision
    renew_digests()
