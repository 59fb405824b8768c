"""Checking, applying and undoing uploads."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any, NamedTuple

from django.conf import settings
from django.core.files import File
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.imports import past_forecasts, previews, selectors
from apps.imports.models import ColumnMap, Reversal, Upload
from apps.jobs.services import enqueue
from apps.plant.errors import Refused
from apps.plant.state import data_version, locked
from apps.plant.tables import STORES, Written, current_plant, settled, store_plant, versioned_plant, write_tables
from apps.ui import formats
from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.tables import Fault, Level, check_plant, errors, limits
from lotline.tables.contents import Progress
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.differences import Difference, compare, differences_from_bytes, differences_to_bytes, reverted
from lotline.tables.export import rows_of, with_rows
from lotline.tables.files.sources import unpacked_size
from lotline.tables.updates import Update, read_update

Status = Upload.Status
JOB_BYTES = 1_000_000  # unpacked; a larger file takes over a second, so a worker reads it
CUT_OFF = say("The file could not be processed. Nothing was changed.")


class Outcome(NamedTuple):
    """An upload set against the plant at one moment."""

    update: Update
    before: Plant
    version: int
    tables: dict[str, Sequence[Any]]
    differences: list[Difference]
    changes: list[dict[str, Any]]


def load_plant(plant: Plant, user: Any = None, name: str = "") -> dict[str, Written]:
    """Replace every table with those of a checked plant."""
    name = (name or plant.settings.name)[:255]
    with locked():
        written = {table: counts for table, counts in store_plant(plant, user, name).items() if any(counts)}
        if "settings" in written or "products" in written:  # it may be another plant, or another day
            past_forecasts.forget_other_plants(plant)
        if written:
            changes = [{"table": table, **counts._asdict()} for table, counts in written.items()]
            now = timezone.now()
            Upload.objects.create(
                name=name, user=user, status=Status.APPLIED, changes=changes, applied_at=now, applied_by=user
            )
            audit.record(user, audit.Action.IMPORTED, "plant", name, previews.counts(changes))
    return written


def receive(file: "File[bytes]", user: Any, options: Mapping[str, Any]) -> Upload:
    if file.size > limits.MAX_FILE_BYTES:
        raise Refused(formats.message(limits.too_many_bytes()))
    name = "".join(filter(str.isprintable, file.name or ""))[-255:] or "upload"
    upload = Upload(name=name, user=user, size=min(unpacked_size(file.read()), 2**31 - 1), options=dict(options))
    upload.file.save(name, file)
    return upload


def start(upload: Upload, user: Any, apply: bool = False, background: bool | None = None) -> None:
    """Check, or check and apply: here for a small file, else in a job. An upload that is not a draft is left alone."""
    status = Status.APPLYING if apply else Status.CHECKING
    previewed = upload.status == Status.READY
    background = upload.size > JOB_BYTES if background is None else background
    with transaction.atomic():
        draft = Upload.objects.filter(pk=upload.pk, status__in=Upload.DRAFTS)
        if not draft.update(status=status, options=upload.options, job=None, started_at=timezone.now()):
            return
        upload.status, upload.job = status, None
        if background:
            upload.job = enqueue("imports.upload", {"upload": upload.pk, "previewed": previewed}, user)
            upload.save(update_fields=["job"])
            return
    try:
        conclude(upload, examine(upload), user, previewed)
    except BaseException:
        abandon(upload, CUT_OFF)
        raise


def examine(upload: Upload, progress: Progress = lambda fraction: None) -> Outcome:
    """Read the file against the plant as it is. Nothing is written, and no lock is held."""
    plant, version = versioned_plant()
    try:
        with upload.file.open("rb") as file:
            source = (upload.name, file.read())
    except OSError:
        source = (upload.name, b"")
    options, mode = selectors.options_of(upload), upload.options.get("mode") or None
    update = read_update(source, plant, options, mode, selectors.kept_weeks(), lambda done: progress(0.6 * done))
    progress(0.7)
    return _set_against(update, plant, version)


def conclude(upload: Upload, outcome: Outcome, user: Any, previewed: bool = False) -> None:
    """Keep the preview, and apply it if that was asked. What was `previewed` is applied only if it still holds."""
    with locked():
        applying = upload.status == Status.APPLYING
        if applying and outcome.version != data_version():
            outcome = _set_against(outcome.update, *versioned_plant())
        faults = outcome.update.contents.faults
        if applying and previewed and previews.counts(outcome.changes) != previews.counts(upload.changes):
            applying = False
            cause = say("The plant has changed since the preview, so nothing was applied. This is the new preview.")
            faults.insert(0, Fault(cause, level=Level.WARNING))
        upload.sheets = previews.describe_sheets(outcome.update.contents)
        upload.faults = [fault.to_json() for fault in faults]
        upload.changes = outcome.changes
        upload.status = Status.FAULTY if errors(faults) else Status.READY
        if applying and upload.status == Status.READY:
            _write(upload, outcome, user)
        upload.save()


def abandon(upload: Upload, cause: Message) -> None:
    """Give back an upload whose checking or applying did not finish."""
    busy = Upload.objects.filter(pk=upload.pk, status__in=Upload.BUSY)
    busy.update(status=Status.FAULTY, faults=[Fault(cause).to_json()], changes=[])


def undo(upload: Upload, user: Any) -> int:
    """Take back the latest upload. Returns how many rows were left as they are, having been changed since."""
    with locked():
        if not selectors.can_undo(upload):
            raise Refused(_("Only the latest upload that changed something can be undone."))
        plant, tables, left = current_plant(), {}, 0
        for difference in differences_from_bytes(bytes(Reversal.objects.get(upload=upload).differences)):
            name = difference.table.name
            tables[name], count = reverted(difference, rows_of(plant, name))
            left += count
        after = _once_written(plant, tables)
        if found := errors(check_plant(after, warn=False)):
            reason = f"{found[0].table}: {formats.message(found[0].cause)}"
            raise Refused(
                _("Nothing was undone: data entered since depends on this upload. %(reason)s") % {"reason": reason}
            )
        _store(tables, after, user, _("Undo of %(name)s") % {"name": upload.name}, counted=())
        Reversal.objects.filter(upload=upload).delete()
        upload.status, upload.undone_at, upload.undone_by = Status.UNDONE, timezone.now(), user
        upload.save(update_fields=["status", "undone_at", "undone_by"])
        audit.record(user, audit.Action.CANCELLED, "upload", upload.name, previews.counts(upload.changes))
    return left


def abandon_cut_off() -> None:
    """Small files are handled within their request, so no job notices where the web server is killed meanwhile."""
    since = timezone.now() - timedelta(seconds=settings.JOB_SILENCE_SECONDS)
    for upload in Upload.objects.filter(status__in=Upload.BUSY, job=None, started_at__lt=since).only("pk"):
        abandon(upload, CUT_OFF)


def discard(upload: Upload) -> None:
    if Upload.objects.filter(pk=upload.pk, status__in=Upload.DRAFTS).delete()[0]:
        upload.file.delete(save=False)


def prune(before: datetime) -> None:
    """Old drafts go, and so does the way back from old uploads other than the latest."""
    old = Upload.objects.filter(created_at__lt=before)
    for upload in old.filter(status__in=Upload.DRAFTS).only("file"):
        discard(upload)
    Reversal.objects.filter(upload__in=old).exclude(upload=selectors.latest_applied()).delete()


def _set_against(update: Update, plant: Plant, version: int) -> Outcome:
    outcome = Outcome(update, plant, version, {}, [], [])
    if errors(update.contents.faults):
        return outcome
    outcome.tables.update(update.applied_to(plant))
    after = _once_written(plant, outcome.tables)
    update.check(after)
    if errors(update.contents.faults):
        return outcome
    for name in (name for name in ALL_TABLES if name in outcome.tables):
        old, new = rows_of(plant, name), rows_of(after, name)
        outcome.differences.append(compare(ALL_TABLES[name], old, new))
        outcome.changes.append(previews.describe_change(update, outcome.differences[-1], old, new))
    return outcome


def _once_written(plant: Plant, tables: Mapping[str, Sequence[Any]]) -> Plant:
    """Rows made here stay, but for the shipments of a product or customer that an upload removes."""
    after = with_rows(plant, {name: settled(name, rows) if name in STORES else rows for name, rows in tables.items()})
    if "shipments" not in tables:
        return after
    known = (row for row in after.shipments if row.product in after.product and row.customer in after.customer)
    return after.replace(shipments=tuple(known))


def _write(upload: Upload, outcome: Outcome, user: Any) -> None:
    changed = previews.counts(outcome.changes)
    if "forecasts" in changed:
        past_forecasts.keep_begun_weeks(outcome.before)
    tables = {name: rows for name, rows in outcome.tables.items() if name in changed or name == "stock"}
    _store(tables, with_rows(outcome.before, tables), user, upload.name, outcome.update.counted)
    upload.status = Status.APPLIED if changed else Status.UNCHANGED
    upload.applied_at, upload.applied_by = timezone.now(), user
    if changed:
        differences = differences_to_bytes(d for d in outcome.differences if d.table.name in changed)
        Reversal.objects.create(upload=upload, differences=differences)
        audit.record(user, audit.Action.IMPORTED, "upload", upload.name, changed)
    _remember(upload)


def _store(tables: Mapping[str, Any], after: Plant, user: Any, note: str, counted: Any) -> None:
    rows = {name: after.settings if name == "settings" else rows for name, rows in tables.items()}
    write_tables(rows, user, note[:100], counted)


def _remember(upload: Upload) -> None:
    chosen = upload.options.get("chosen", {})
    for sheet in upload.sheets:
        if sheet["table"] and sheet["signature"] and sheet["name"] in chosen:
            ColumnMap.objects.update_or_create(
                digest=sha256(sheet["signature"].encode()).hexdigest(),
                defaults={
                    "signature": sheet["signature"],
                    "table": sheet["table"],
                    "columns": chosen[sheet["name"]][1],
                },
            )
