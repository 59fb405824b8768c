"""The watched folder. Files that have stopped growing are applied together, and then archived with their outcome."""

import logging
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from apps.erp import arrivals, packing, selectors
from apps.erp.models import Watch
from apps.imports import services
from apps.jobs.services import DATABASE_FAULTS
from apps.plant.errors import Refused
from apps.plant.state import on_plant_clock, plant_settings, zone
from apps.ui import formats
from lotline.model.messages import Message, say

logger = logging.getLogger(__name__)

ARCHIVE, OUTCOME = "archive", "outcome.log"  # not .txt, so that an archived night can be given to `sync` as it is
Entry = list[Any]  # a file's name, size and time


def look(folder: Path) -> None:
    try:
        _look(folder)
    except OSError as error:
        note_trouble("folder", say("The ERP's folder cannot be used: %(reason)s", reason=str(error)))
    else:
        note_trouble("folder", None)


def note_trouble(place: str, cause: Message | None) -> None:
    said = cause.to_json() if cause else None
    if selectors.watch().trouble.get(place) == said:
        return
    with transaction.atomic():  # other routines note theirs at the same time
        watch, _ = Watch.objects.select_for_update().get_or_create(pk=1)
        others = {name: own for name, own in watch.trouble.items() if name != place}
        _remember(trouble=others | ({place: said} if said else {}))


def _look(folder: Path) -> None:
    watch = selectors.watch()
    done = [entry for night in watch.unmoved for entry in night["files"]]
    files = [entry for entry in map(_entry, arrivals.files_in(folder)) if entry not in done]
    # While a file such as `stock.csv.part` grows, the export is not over.
    listing = files + [_entry(path) for path in sorted(folder.iterdir()) if files and arrivals.is_unfinished(path)]
    now = timezone.now()
    if listing != watch.listing or not watch.listed_at:
        _remember(listing=listing, listed_at=now)
    elif files and now - watch.listed_at >= timedelta(seconds=settings.ERP_QUIET_SECONDS):
        _apply_in_turn(folder, files, watch)
    _archive(folder)


def _entry(path: Path) -> Entry:
    found = path.stat()
    return [path.name, found.st_size, found.st_mtime_ns]


def _apply_in_turn(folder: Path, files: list[Entry], watch: Watch) -> None:
    """Each night is remembered as soon as it is applied, so that a worker that is killed repeats none."""
    assert watch.listed_at
    stamp = f"{timezone.localtime(watch.listed_at):%Y-%m-%d %H%M%S}"
    times = {name: min(timezone.now(), arrivals.moment_of(time)) for name, _, time in files}
    last = selectors.standing().order_by("-pk").values_list("as_of", flat=True).first()
    nights = arrivals.nights_of(times, last and last.replace(tzinfo=zone()))
    trouble = None
    for written in nights:
        name = f"{stamp} ({len(watch.unmoved) + 1})" if len(nights) > 1 or watch.unmoved else stamp
        try:
            outcome = _apply(folder, written, name, watch.listed_at.isoformat())
        except Refused as refusal:
            outcome = str(refusal)
            trouble = say("The files of %(moment)s were not applied. %(cause)s", moment=name, cause=outcome)
        own = [entry for entry in files if entry[0] in written]
        watch.unmoved.append({"files": own, "name": name, "outcome": outcome})
        watch.listing = [entry for entry in watch.listing if entry not in own]
        _remember(unmoved=watch.unmoved, listing=watch.listing)
    note_trouble("files", trouble)


def _apply(folder: Path, written: arrivals.Written, name: str, batch: str) -> str:
    times = {file: on_plant_clock(moment).isoformat() for file, moment in written.items()}
    unchanged = [file for file, _ in times.items() & selectors.last_written().items()]
    # Reading the files settles the moment more exactly. A stopped clock has no such time.
    as_of = None if plant_settings().start_date else max(written.values())
    options = {"written": times, "unchanged": unchanged, "batch": batch}
    try:
        upload = packing.send([folder / file for file in sorted(written)], name, as_of, options)
    except (OSError, Refused, *DATABASE_FAULTS):  # a file that is locked, or a database that is away, may come back
        raise
    except Exception:  # the same files would fail again at every turn; the failed upload tells the planners
        logger.exception("The ERP's files of %s could not be processed", name)
        return formats.message(services.CUT_OFF)
    return "\n".join(packing.outcome_lines(upload))


def _archive(folder: Path) -> None:
    unmoved = selectors.watch().unmoved
    for night in unmoved:
        target = folder / ARCHIVE / night["name"]
        target.mkdir(parents=True, exist_ok=True)
        (target / OUTCOME).write_text(night["outcome"] + "\n", encoding="utf-8", errors="replace")
        for entry in night["files"]:
            path = folder / entry[0]
            if path.exists() and _entry(path) == entry:  # else it has been moved, or written again meanwhile
                path.replace(target / path.name)
    if unmoved:
        _remember(unmoved=[])


def _remember(**values: Any) -> None:
    Watch.objects.update_or_create(pk=1, defaults=values)
