"""The watched folder. Files that have stopped growing are applied together, and then archived with their outcome."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone

from apps.erp import packing, selectors
from apps.erp.models import Watch
from apps.plant.errors import Refused
from apps.plant.state import plant_settings
from lotline.model.messages import Message, say

ARCHIVE, OUTCOME = "archive", "outcome.log"  # not .txt, so that an archived night can be given to `sync` as it is


def look(folder: Path) -> None:
    try:
        _look(folder)
    except OSError as error:
        note_trouble("folder", say("The ERP's folder cannot be used: %(reason)s", reason=str(error)))
    else:
        note_trouble("folder", None)


def note_trouble(place: str, cause: Message | None) -> None:
    trouble = selectors.watch().trouble
    others = {name: said for name, said in trouble.items() if name != place}
    if (wanted := others | ({place: cause.to_json()} if cause else {})) != trouble:
        _remember(trouble=wanted)


def _look(folder: Path) -> None:
    listing, watch, now = _listing(folder), selectors.watch(), timezone.now()
    if watch.outcome and listing and all(entry in watch.listing for entry in listing):
        outcome = watch.outcome  # they were applied, and some could not be moved
    elif listing != watch.listing or not watch.listed_at:
        return _remember(listing=listing, listed_at=now, outcome="")
    elif listing and now - watch.listed_at >= timedelta(seconds=settings.ERP_QUIET_SECONDS):
        outcome = _apply(folder, _stamp(watch))
        _remember(outcome=outcome)
    else:
        return None
    return _archive(folder, listing, _stamp(watch), outcome)


def _stamp(watch: Watch) -> str:
    return f"{timezone.localtime(watch.listed_at):%Y-%m-%d %H%M%S}"


def _listing(folder: Path) -> list[list[Any]]:
    """Also of files with other names, such as `stock.csv.part`: while anything grows, the export is not over."""
    files = [(path.name, path.stat()) for path in sorted(folder.iterdir()) if path.is_file()]
    return [[name, found.st_size, found.st_mtime_ns] for name, found in files] if packing.files_in(folder) else []


def _apply(folder: Path, stamp: str) -> str:
    paths = packing.files_in(folder)
    # The oldest file says what the snapshot can know of. A stopped clock has no such time.
    written = min(timezone.now(), *(datetime.fromtimestamp(path.stat().st_mtime, UTC) for path in paths))
    try:
        upload = packing.send(paths, stamp, None if plant_settings().start_date else written)
    except Refused as refusal:
        note_trouble(
            "files", say("The files of %(moment)s were not applied. %(cause)s", moment=stamp, cause=str(refusal))
        )
        return str(refusal)
    note_trouble("files", None)
    return "\n".join(packing.outcome_lines(upload))


def _archive(folder: Path, listing: list[list[Any]], stamp: str, outcome: str) -> None:
    target = folder / ARCHIVE / stamp
    target.mkdir(parents=True, exist_ok=True)
    (target / OUTCOME).write_text(outcome + "\n", encoding="utf-8")
    for path in packing.files_in(folder):
        found = path.stat()
        if [path.name, found.st_size, found.st_mtime_ns] in listing:  # else it has been written again meanwhile
            path.replace(target / path.name)
    _remember(listing=[], outcome="")


def _remember(**values: Any) -> None:
    Watch.objects.update_or_create(pk=1, defaults=values)
