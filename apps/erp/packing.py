"""Files on this machine as one upload, so that they are applied together and kept like any other."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from django.core.files.base import ContentFile
from django.utils.translation import gettext

from apps.imports import previews, services
from apps.imports.models import Upload
from apps.plant.errors import Refused
from apps.ui import formats
from lotline.model.messages import say
from lotline.tables import Fault, limits


def send(paths: Sequence[Path], name: str, as_of: datetime | None, options: Mapping[str, Any] = {}) -> Upload:
    """Apply the files as one snapshot. `name` is for several of them."""
    if sum(path.stat().st_size for path in paths) > limits.MAX_UNPACKED_BYTES:
        raise Refused(formats.message(limits.too_large_unpacked()))
    snapshot = services.as_snapshot(as_of, unattended=True)
    alone = len(paths) == 1
    file = ContentFile(paths[0].read_bytes(), paths[0].name) if alone else ContentFile(_zipped(paths), f"{name}.zip")
    upload = services.receive(file, None, {**options, **snapshot})
    services.start(upload, None, apply=True, background=False)
    return upload


def _zipped(paths: Sequence[Path]) -> bytes:
    if packed := next((path for path in paths if path.suffix.lower() == ".zip"), None):
        cause = say("%(name)s is a zip among other files. Send one zip, or the files themselves.", name=packed.name)
        raise Refused(formats.message(cause))
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in paths:
            archive.writestr(path.name.encode(errors="replace").decode(), path.read_bytes())
    return out.getvalue()


def outcome_lines(upload: Upload) -> list[str]:
    """For a terminal, or a text file."""
    lines = [f"{fault['level']}: {Fault.from_json(fault).render(gettext)}" for fault in upload.faults]
    if upload.status == Upload.Status.APPLIED:
        counts = gettext("%(added)s added, %(changed)s changed, %(removed)s removed")
        lines += [f"{table}: {counts % rows}" for table, rows in previews.counts(upload.changes).items()]
    return [*lines, f"{upload.name}, {upload.as_of:%Y-%m-%d %H:%M}: {upload.get_status_display()}"]
