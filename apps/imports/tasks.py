from datetime import timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy, pgettext_lazy

from apps.imports import past_forecasts, services
from apps.imports.models import Upload
from apps.jobs.models import Job
from apps.jobs.registry import every, job
from apps.jobs.running import JobFailed, JobRun
from apps.plant.errors import Refused
from apps.plant.staging import locked_when_ready
from lotline.model.messages import Message, say
from lotline.tables import Fault, Level


def _ended(ended: Job) -> None:
    for upload in Upload.objects.filter(job=ended):
        stopped = say("The job was cancelled. Nothing was changed.")
        services.abandon(upload, Message.from_json(ended.error) if ended.error else stopped)


@job("imports.upload", label=pgettext_lazy("noun", "Upload"), on_end=_ended)
def process_upload(run: JobRun) -> None:
    def progress(fraction: float) -> None:
        run.check()
        run.report(fraction)

    upload = Upload.objects.get(pk=run.args["upload"])
    progress(0.05)
    with locked_when_ready(lambda: services.examine(upload, progress)) as effect, run.guard():
        services.conclude(upload, effect, run.job.user, run.args["previewed"])
        run.finish()
    services.follow_up(upload)


@job(services.UNDO_JOB, label=gettext_lazy("Undo an upload"))
def undo_upload(run: JobRun) -> None:
    upload = Upload.objects.get(pk=run.args["upload"])
    try:
        with locked_when_ready(lambda: services.prepare_undo(upload)) as way, run.guard():
            if left := services.conclude_undo(upload, way, run.job.user):
                cause = say("Rows that were changed since the upload, and left as they are: %(count)s.", count=left)
                upload.add_faults([Fault(cause, level=Level.WARNING)])
                upload.save(update_fields=["faults"])
            run.finish()
    except Refused as refusal:
        raise JobFailed(Message("%(reason)s", {"reason": str(refusal)})) from refusal
    services.follow_up(upload)


@every(seconds=30)
def abandon_cut_off() -> None:
    services.abandon_cut_off()


@every(seconds=3600)
def grow_history() -> None:
    past_forecasts.grow_history()


@every(seconds=24 * 3600)
def prune_uploads() -> None:
    services.prune(timezone.now() - timedelta(days=settings.KEEP_DRAFTS_DAYS))
