"""Drop a file, preview it, apply it, undo it."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext, ngettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from apps.imports import previews, selectors, services
from apps.imports.forms import ReadingForm, UploadForm
from apps.imports.models import Upload
from apps.plant.errors import Refused
from apps.ui import formats
from apps.ui.columns import Badge, Moment, Text
from apps.ui.downloads import attachment, download_rows
from apps.ui.lists import Action, ListPage
from apps.ui.versions import Digest, Fact, Version, carried, refusal, rests_on
from lotline.tables import Level, limits
from lotline.tables.declaration import ALL_TABLES

SHOWN_FAULTS = 100


@require_http_methods(["GET", "HEAD", "POST"])
def upload(request: HttpRequest) -> HttpResponse:
    posted = request.method == "POST"
    form = UploadForm(request.POST, request.FILES) if posted else UploadForm(initial=request.GET.dict())
    if posted and form.is_valid():
        given = form.cleaned_data
        try:
            snapshot = services.as_snapshot(given["as_of"]) if given["snapshot"] or given["as_of"] else {}
            received = services.receive(
                given["file"], request.user, {"table": given["table"], "on_page": True, **snapshot}
            )
        except Refused as error:
            form.add_error("file", error)
        else:
            services.start(received, request.user)
            return redirect(received)
    context = {"form": form, "recent": _uploads()[:5], "limit": limits.MAX_FILE_BYTES // limits.MEGABYTE}
    return render(request, "imports/upload.html", context)


def _reading_of(upload: Upload) -> Version:
    """The form sends every option and column, so it would put back those that a colleague has corrected."""
    return {
        "reading": Fact(_("How the file is read"), Digest.of((upload.options, upload.sheets))),
        "shown": Fact("", ReadingForm(upload).shown(), news=lambda then: []),  # tells what its sender has chosen
    }


@require_http_methods(["GET", "HEAD", "POST"])
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    if request.method == "POST" and (why := refusal(request, _reading_of(upload))):
        form = ReadingForm(upload)
        form.keep(request.POST, (carried(request) or {}).get("shown", {}))
        advice = _("What you typed is kept. Check it, and send it again.")
        messages.error(request, f"{why} {advice}")
        return _detail_page(request, upload, form)
    if "snapshot" in request.POST and not upload.is_snapshot:
        upload.options |= services.as_snapshot()
        services.start(upload, request.user)
        return redirect(upload)
    if "sales" in request.POST and selectors.may_be_sales(upload):
        upload.options["table"] = "history"
        services.start(upload, request.user)
        return redirect(upload)
    form = ReadingForm(upload, request.POST if request.method == "POST" else None)
    if form.is_valid():
        upload.options = form.options() | {"confirm": False, "on_page": True}
        services.start(upload, request.user)
        return redirect(upload)
    if form.is_bound:  # the page has two forms, and the fields of the one that was not sent must not come back blank
        form.data = {name: value for name, (_subject, value) in form.shown().items()} | request.POST.dict()
    return _detail_page(request, upload, form)


def _detail_page(request: HttpRequest, upload: Upload, form: ReadingForm) -> HttpResponse:
    faults = selectors.faults_of(upload)
    wrong = [fault for fault in faults if fault.level is Level.ERROR]
    context = {
        "upload": upload,
        "form": form,
        "version": _version_of(upload),
        "reading": _reading_of(upload),
        "asked": [fault for fault in wrong if fault.option and not fault.choices],
        "errors": [fault for fault in wrong if not fault.option][:SHOWN_FAULTS],
        "error_count": sum(not fault.option for fault in wrong),
        "warnings": [fault for fault in faults if fault.level is Level.WARNING][:SHOWN_FAULTS],
        "may_be_snapshot": upload.is_draft and any(fault.topic == "snapshot" for fault in faults),
        "may_be_sales": selectors.may_be_sales(upload),
        "notes": [fault for fault in faults if fault.level is Level.NOTE][:SHOWN_FAULTS],
        "changes": [_with_labels(change) for change in upload.changes],
        "changes_anything": previews.changes_anything(upload.changes),
        "recounted": previews.recounted(upload.changes),
        "can_undo": selectors.can_undo(upload),
    }
    return render(request, "imports/detail.html", context)


def _version_of(upload: Upload) -> Version:
    """Apply rests on the preview, which changes if a colleague has the file read in another way."""
    return {"preview": Fact(_("Changes"), Digest.of(upload.changes))}


@require_POST
@rests_on(lambda request, pk: _version_of(get_object_or_404(Upload, pk=pk)), locks=False)  # it reads the file
def apply(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    try:
        if upload.status == Upload.Status.READY or (upload.status == Upload.Status.HELD and "confirm" in request.GET):
            upload.options["confirm"] = upload.status == Upload.Status.HELD
            services.start(upload, request.user, apply=True)
    except Refused as error:
        messages.error(request, str(error))
    return redirect(upload)


@require_POST
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    try:
        if left := services.start_undo(upload, request.user):
            text = ngettext(
                "%(count)s row has been changed since the upload, and was left as it is.",
                "%(count)s rows have been changed since the upload, and were left as they are.",
                left,
            )
            messages.warning(request, text % {"count": formats.number(left)})
    except Refused as error:
        messages.error(request, str(error))
    return redirect(upload)


@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    services.discard(get_object_or_404(Upload, pk=pk))
    return redirect("imports:upload")


@require_safe
def faults(request: HttpRequest, pk: int) -> HttpResponse:
    levels = {Level.ERROR: _("Error"), Level.WARNING: _("Warning"), Level.NOTE: _("Note")}
    rows = [
        (levels[f.level], f.sheet, f.cell, f.table, f.row, f.column, formats.message(f.cause))
        for f in selectors.faults_of(get_object_or_404(Upload, pk=pk))
    ]
    header = (_("Kind"), _("Sheet"), _("Cell"), _("Table"), _("Row"), _("Column"), _("Cause"))
    return download_rows(gettext("Faults"), header, rows, "csv" if request.GET.get("format") == "csv" else "xlsx")


@require_safe
def original(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    try:
        with upload.file.open("rb") as file:
            response = attachment(file.read(), upload.name)
    except (OSError, ValueError):
        raise Http404 from None
    response["Content-Type"] = "application/octet-stream"  # whatever its name says, a browser must not run it
    return response


class Uploads(ListPage):
    title = _("Uploads")
    subtitle = _("Every file that has been uploaded, with who and when. The latest can be undone.")
    columns = {
        "name": Text(_("File"), linkify=True),
        "status": Badge(_("Status"), tones=Upload.TONES),
        "user__username": Text(_("By")),
        "created_at": Moment(_("Uploaded")),
        "applied_at": Moment(pgettext_lazy("when it was applied", "Applied")),
    }
    search = ("name", "user__username")
    ordering = ("-created_at",)
    download_name = "uploads"
    empty_title = _("Nothing has been uploaded yet")

    def get_rows(self) -> QuerySet[Upload]:
        return _uploads()

    def get_actions(self) -> list[Action]:
        return [Action(_("Upload a file"), reverse("imports:upload"), icon="upload", primary=True)]


def _uploads() -> QuerySet[Upload]:
    return Upload.objects.select_related("user").defer("sheets", "faults", "changes")


def _with_labels(change: dict[str, Any]) -> dict[str, Any]:
    table = ALL_TABLES[change["table"]]
    labelled = {
        part: [{**item, "label": table.column[item["column"]].label} for item in change.get(part, ())]
        for part in ("totals", "swings")
    }
    count = change["added"] + change["changed"] + change["removed"]
    return {**change, **labelled, "label": table.label, "columns": table.columns, "count": count}
