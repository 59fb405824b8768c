"""Which snapshots stand, and how old the data is."""

from datetime import datetime, timedelta

from django.db.models import QuerySet, Subquery
from django.db.models.functions import Coalesce

from apps.erp.models import Snapshot, Watch
from apps.imports.models import Upload

RECENT = 60  # snapshots, among which each list's last is looked for
FOLDER_NIGHTS = 6  # lists may come one by one
USUAL = timedelta(days=7)  # a list that has not come for this long, while others have, is no longer expected


def standing() -> QuerySet[Snapshot]:
    """Those since the plant was last loaded whole, which starts everything anew."""
    loads = Upload.objects.filter(status=Upload.Status.APPLIED, file="").order_by("-pk").values("pk")[:1]
    return Snapshot.objects.filter(upload__gt=Coalesce(Subquery(loads), 0)).defer("journal")


def latest_by_table() -> dict[str, Snapshot]:
    recent = standing().defer("findings").order_by("-pk")[:RECENT]
    return {name: snapshot for snapshot in reversed(recent) for name in snapshot.rows}


def usual(latest: dict[str, Snapshot]) -> dict[str, datetime]:
    """The lists that come every night, each with its moment. Shipments are events, and do not grow old."""
    moments = {name: snapshot.as_of for name, snapshot in latest.items() if name != "shipments"}
    return {name: moment for name, moment in moments.items() if moment >= max(moments.values()) - USUAL}


def unapplied(latest: dict[str, Snapshot]) -> list[Upload]:
    """Snapshots that were sent to be applied, and failed or are held, unless a later one has their lists."""
    waiting = Upload.objects.filter(status__in=(Upload.Status.FAULTY, Upload.Status.HELD), options__unattended=True)
    found = []
    for upload in waiting.filter(pk__gt=min((latest[name].upload_id for name in usual(latest)), default=0)):
        tables = {sheet["table"] for sheet in upload.sheets} & latest.keys()
        if not tables or any(latest[name].upload_id < upload.pk for name in tables):
            found.append(upload)
    return found


def watch() -> Watch:
    return Watch.objects.first() or Watch(pk=1)


def last_written() -> dict[str, str]:
    """The files of the last nights that were applied from the folder, each with its time."""
    nights = Upload.objects.filter(status=Upload.Status.APPLIED, options__has_key="written").order_by("-pk")
    recent = nights.values_list("options", flat=True)[:FOLDER_NIGHTS]
    return {name: moment for options in reversed(recent) for name, moment in options["written"].items()}


def unattended(latest: dict[str, Snapshot]) -> list[Upload]:
    """Those that nobody saw applied, of the latest snapshots and of any that came from the folder with them."""
    applied = Upload.objects.filter(status=Upload.Status.APPLIED, options__unattended=True).defer("sheets", "changes")
    found = list(applied.filter(pk__in=[latest[name].upload_id for name in usual(latest)]))
    if found and (batch := found[0].options.get("batch")):
        found += applied.filter(options__batch=batch).exclude(pk__in=[upload.pk for upload in found])
    return found
