"""Checking, applying and undoing uploads."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.core.files import File
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.imports import effects, past_forecasts, previews, selectors, traps, undoing
from apps.imports.effects import UploadEffect
from apps.imports.erp import snapshots
from apps.imports.models import ConfirmedLayout, Reversal, Upload
from apps.imports.remembering import confirm_layouts, confirmed_layouts, remember
from apps.jobs.services import enqueue
from apps.plant import old_codes, state
from apps.plant.errors import Refused
from apps.plant.staging import locked_when_ready
from apps.plant.state import locked, on_plant_clock, plant_settings
from apps.plant.tables import Written, store_plant, versioned_plant
from apps.ui import formats
from lotline.importing import Progress, read_update, unconfirmed, unpacked_size
from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.tables import Fault, Level, errors, limits
from lotline.tables.export import is_export_of
from lotline.tables.limits import FIRST_YEAR, LAST_YEAR

Status = Upload.Status
JOB_BYTES = 1_000_000  # unpacked; a larger file takes over a second, so a worker reads it
JOB_ROWS = 50_000  # in the tables that an upload changed; with more, a worker undoes it
UNDO_JOB = "imports.undo"
CLOCK_DRIFT = timedelta(minutes=5)  # between the ERP's server and this one
CUT_OFF = say("The file could not be processed. Nothing was changed.")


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


def as_snapshot(as_of: datetime | None = None, unattended: bool = False) -> dict[str, Any]:
    """The options that make an upload a snapshot. Planners are told where an `unattended` one is not applied."""
    if as_of and not FIRST_YEAR <= as_of.year <= LAST_YEAR:
        raise Refused(
            _("The snapshot's year must be from %(first)s to %(last)s.") % {"first": FIRST_YEAR, "last": LAST_YEAR}
        )
    now = state.instant()
    moment = on_plant_clock(as_of) if as_of else now
    if plant_settings().start_date is None:  # a stopped clock says nothing of what is still to come
        if moment > now + CLOCK_DRIFT:
            raise Refused(
                _("The snapshot's time is still ahead: the plant's clock shows %(now)s.") % {"now": formats.moment(now)}
            )
        moment = min(moment, now)
    return {"snapshot": True, "as_of": moment.isoformat(), "dated": as_of is not None, "unattended": unattended}


def start(upload: Upload, user: Any, apply: bool = False, background: bool | None = None) -> None:
    """Check, or check and apply: here for a small file, else in a job. An upload that is not a draft is left alone."""
    status = Status.APPLYING if apply else Status.CHECKING
    previewed = upload.status in (Status.READY, Status.HELD)
    background = upload.size > JOB_BYTES if background is None else background
    with transaction.atomic():
        draft = Upload.objects.filter(pk=upload.pk, status__in=Upload.DRAFTS)
        if not draft.update(status=status, options=upload.options, job=None, started_at=timezone.now()):
            return
        upload.status, upload.job = status, None
        if background:
            upload.job = enqueue(
                "imports.upload",
                {"upload": upload.pk, "previewed": previewed, "expected": upload.size / JOB_BYTES},
                user,
            )
            upload.save(update_fields=["job"])
            return
    try:
        with locked_when_ready(lambda: examine(upload)) as effect:
            conclude(upload, effect, user, previewed)
    except BaseException:
        abandon(upload, CUT_OFF)
        raise
    follow_up(upload)


def examine(upload: Upload, progress: Progress = lambda fraction: None) -> UploadEffect:
    """Read the file against the plant as it is. No table is written, and no lock is held."""
    codes_stamp = old_codes.stamp()
    plant, version = versioned_plant()
    try:
        with upload.file.open("rb") as file:
            source = (upload.name, file.read())
    except OSError:
        source = (upload.name, b"")
    if upload.is_snapshot:
        update = snapshots().read(upload, source, plant, lambda done: progress(0.6 * done))
    else:
        options, mode = selectors.options_of(upload), upload.options.get("mode") or None
        update = read_update(source, plant, options, mode, selectors.kept_weeks(), lambda done: progress(0.6 * done))
        update.is_stock_export = update.rows.keys() == {"stock"} and is_export_of(plant, "stock", source[1])
    progress(0.7)
    effect = effects.set_against(update, plant, version)
    effect.codes_stamp = codes_stamp
    if not upload.is_snapshot:
        update.contents.general += traps.warnings(effect)
    if upload.status == Status.APPLYING:
        effects.prepare(effect)
    return effect


def conclude(upload: Upload, effect: UploadEffect, user: Any, previewed: bool = False) -> None:
    """Keep the preview, and apply it if that was asked. What was `previewed` is applied only if it still holds."""
    with _no_collecting(), locked():
        applying = upload.status == Status.APPLYING
        if effect.codes_stamp != old_codes.stamp():  # its rows hold the codes from before a rename
            effect = examine(upload)
        if applying or upload.is_snapshot:
            effect = effects.brought_up_to_date(effect)
        previewed = previewed and not upload.is_snapshot  # which is the truth, whatever has changed here
        faults = effect.update.contents.faults
        if applying and previewed and previews.counts(effect.changes) != previews.counts(upload.changes):
            applying = False
            cause = say("The plant has changed since the preview, so nothing was applied. This is the new preview.")
            faults.insert(0, Fault(cause, level=Level.WARNING))
        if not errors(faults):  # on the page, a person sees the reading before it is applied
            topic = "layout" if upload.options.get("on_page") else "held"
            faults[:0] = unconfirmed(effect.update.contents, confirmed_layouts(), topic)
        upload.sheets = previews.describe_sheets(effect.update.contents)
        upload.faults = [fault.to_json() for fault in faults]
        if not upload.is_snapshot:
            upload.add_faults(traps.dropped_orders(effect))
        upload.changes = effect.changes
        upload.status = Status.FAULTY if errors(faults) else Status.READY
        if upload.status == Status.READY and upload.is_snapshot:
            snapshots().conclude(upload, effect, user, applying)
        elif upload.status == Status.READY and is_held(upload, applying):
            upload.status = Status.HELD
        elif upload.status == Status.READY and applying:
            effects.write(effect, user, upload.name)
            mark_applied(upload, effect, user)
        upload.save()


def is_held(upload: Upload, applying: bool) -> bool:
    """Whether one of its warnings is a reason to hold it, which nobody has confirmed."""
    has_reason = any(fault["topic"] == "held" for fault in upload.faults)
    return has_reason and not (applying and upload.options.get("confirm"))


def follow_up(upload: Upload) -> None:
    """After the lock has been let go."""
    if upload.is_snapshot and upload.status in (Status.APPLIED, Status.UNDONE):
        past_forecasts.grow_history()


def abandon(upload: Upload, cause: Message) -> None:
    """Give back an upload whose checking or applying did not finish."""
    busy = Upload.objects.filter(pk=upload.pk, status__in=Upload.BUSY)
    busy.update(status=Status.FAULTY, faults=[Fault(cause).to_json()], changes=[])


def start_undo(upload: Upload, user: Any) -> int:
    """`undo`: here for small tables, else in a job, which tells the upload's page of any rows that it left."""
    changed = previews.counts(upload.changes)
    sizes = (max(c.get("rows_before", 0), c.get("rows_after", 0)) for c in upload.changes if c["table"] in changed)
    if sum(sizes) <= JOB_ROWS:
        return undo(upload, user)
    with locked():
        _check_undo(upload)
        upload.job = enqueue(UNDO_JOB, {"upload": upload.pk}, user, key=f"undo {upload.pk}")
        upload.save(update_fields=["job"])
    return 0


def undo(upload: Upload, user: Any) -> int:
    """Take back the latest upload. Returns how many rows were left as they are, having been changed since."""
    with locked_when_ready(lambda: prepare_undo(upload)) as way:
        left = conclude_undo(upload, way, user)
    follow_up(upload)
    return left


def prepare_undo(upload: Upload) -> undoing.WayBack:
    """The slow part of `undo`, which needs no lock."""
    with state.snapshot():
        _check_undo(upload)
        reversal = Reversal.objects.select_related("upload").get(upload=upload)
        plant, version = versioned_plant()
        codes_stamp = old_codes.stamp()
    return undoing.prepare(reversal, plant, version, codes_stamp)


def conclude_undo(upload: Upload, way: undoing.WayBack, user: Any) -> int:
    """The rest of `undo`."""
    with _no_collecting(), locked():
        _check_undo(upload)
        note = (_("Undo of %(name)s") % {"name": upload.name})[:100]
        left = snapshots().undo(upload, user, note) if upload.is_snapshot else 0
        left += undoing.take_back(way, user, note)
        Reversal.objects.filter(upload=upload).delete()
        ConfirmedLayout.objects.filter(upload=upload).delete()
        upload.status, upload.undone_at, upload.undone_by = Status.UNDONE, timezone.now(), user
        upload.save(update_fields=["status", "undone_at", "undone_by"])
        audit.record(user, audit.Action.CANCELLED, "upload", upload.name, previews.counts(upload.changes))
    return left


def _check_undo(upload: Upload) -> None:
    if not selectors.can_undo(upload):
        raise Refused(_("Only the latest upload that changed something can be undone."))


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


def mark_applied(upload: Upload, effect: UploadEffect, user: Any, always: bool = False) -> None:
    """`always`: also where no row has changed."""
    changed = previews.counts(upload.changes)
    applied = always or previews.changes_anything(upload.changes)
    upload.status = Status.APPLIED if applied else Status.UNCHANGED
    upload.applied_at, upload.applied_by = timezone.now(), user
    if applied:
        Reversal.objects.create(
            upload=upload, differences=effect.way_back(), counts=effect.count_notes, removed=effect.removed
        )
        audit.record(user, audit.Action.IMPORTED, "upload", upload.name, changed)
    remember(upload.sheets, upload.options.get("chosen", {}))
    confirm_layouts(upload.sheets, upload)


@contextmanager
def _no_collecting() -> Iterator[None]:
    """With a large plant in memory, Python's search for garbage would double the time for which sales wait."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
