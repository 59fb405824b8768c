"""Where an upload that is a snapshot leaves this app. It touches bookings and plans, so `apps.erp` provides it."""

from typing import Any, Protocol

from apps.imports.effects import UploadEffect
from apps.imports.models import Upload
from lotline.importing import Progress, Source, Update
from lotline.model.plant import Plant


class Snapshots(Protocol):
    def read(self, upload: Upload, source: Source, plant: Plant, progress: Progress) -> Update: ...

    def conclude(self, upload: Upload, effect: UploadEffect, user: Any, applying: bool) -> None:
        """For a file with no faults, under the lock. It sets the upload's status, faults and changes."""

    def undo(self, upload: Upload, user: Any, note: str) -> int:
        """Returns how many rows were left as they are."""


_provided: list[Snapshots] = []


def provide(implementation: Snapshots) -> None:
    _provided[:] = [implementation]


def snapshots() -> Snapshots:
    return _provided[0]
