from datetime import timedelta

from django.conf import settings

from apps.erp import folder, mail, morning, outbox, selectors
from apps.erp.models import ImpliedOutput, Snapshot, Unlisted
from apps.imports.past_forecasts import OPEN_WEEKS
from apps.jobs.registry import TICK_SECONDS, every
from apps.operations.floor.selectors.reports import WEEKS as REPORTED_WEEKS
from apps.plant.models import Drawdown, GoodsReport
from apps.plant.state import now


@every(seconds=TICK_SECONDS)
def watch_folder() -> None:
    if settings.ERP_FOLDER:
        folder.look(settings.ERP_FOLDER)


@every(seconds=TICK_SECONDS)
def plan_the_morning() -> None:
    morning.take_turn()


@every(seconds=30)
def write_outbox() -> None:
    if settings.ERP_FOLDER:
        outbox.write(settings.ERP_FOLDER)


@every(seconds=60)
def mail_alarms() -> None:
    mail.send_notices()


@every(seconds=24 * 3600)
def prune_snapshots() -> None:
    """What can no longer be undone, or correct history."""
    before = now() - timedelta(weeks=OPEN_WEEKS + 1)
    last = selectors.standing().order_by("-pk").values("pk")[:1]
    Snapshot.objects.filter(upload__reversal=None).exclude(journal=None).exclude(pk__in=last).update(
        journal=None, findings={}
    )
    Unlisted.objects.filter(date__lt=before.date()).delete()
    ImpliedOutput.objects.filter(until__lt=now() - timedelta(weeks=REPORTED_WEEKS + 1)).delete()
    Drawdown.objects.filter(at__lt=before).delete()
    GoodsReport.objects.filter(at__lt=before).delete()
