"""The work of the jobs. Each reads the live data once, and writes only to its own study."""

from django.conf import settings

from apps.jobs.models import Job
from apps.jobs.running import JobFailed, JobRun
from apps.plant.tables import versioned_plant
from apps.scenarios.models import Case, Study
from lotline.model.plant import Plant
from lotline.plan_files import plan_from_bytes, plan_to_bytes
from lotline.replay.checks import CannotReplay
from lotline.replay.options import Options
from lotline.replay.run import replay
from lotline.scenarios import BadChange, apply_changes
from lotline.scenarios.comparing import plan_base, plan_scenario
from lotline.scenarios.investing import Prices, candidates
from lotline.solving.budget import Budget, Cancelled, usable_cores
from lotline.tables import check_plant, errors, plant_from_bytes, plant_to_bytes


def prepare(run: JobRun) -> list[int]:
    """Plan the plant as it is, and return the cases that are to start from that plan."""
    study, plant = _begin(run)
    base = plan_base(plant, _budget(run, study, usable_cores()))
    found = []
    if study.kind == Study.Kind.INVESTMENT:
        found = candidates(plant, base, Prices(study.options["hour_price"], study.options["line_price"]))
    run.report(1 / (1 + study.cases.count() + len(found)))
    with run.guard():
        Study.objects.filter(pk=study.pk).update(inputs=plant_to_bytes(plant), base_plan=plan_to_bytes(base))
        if found:
            study.cases.exclude(pk=study.cases.earliest("id").pk).delete()  # those of an attempt that was killed
            Case.objects.bulk_create(Case(study=study, steps=[change.to_json()]) for change in found)
        return list(study.cases.values_list("pk", flat=True))


def plan_case(run: JobRun) -> None:
    case = Case.objects.select_related("study").filter(pk=run.args["case"]).first()
    if case is None or case.study.inputs is None or case.study.base_plan is None:
        raise Cancelled
    plant = _changed(plant_from_bytes(bytes(case.study.inputs)), case)
    cores = max(1, usable_cores() // settings.LONG_JOBS)  # a worker plans several cases at once
    budget = _budget(run, case.study, cores)
    _keep(run, case, plan_scenario(plant, plan_from_bytes(bytes(case.study.base_plan)), budget).to_json())
    # The base plan counts as one more case. The study's own job is waiting, and cannot report.
    cases = case.study.cases
    share = (1 + cases.filter(result__isnull=False).count()) / (1 + cases.count())
    Job.objects.filter(children=run.job, fraction__lt=share).update(fraction=share)


def replay_case(run: JobRun) -> None:
    study, plant = _begin(run)
    case = study.cases.get()
    actual = plant_from_bytes(bytes(study.actual)).forecasts if study.actual else None
    try:
        report = replay(_changed(plant, case), Options(**study.options), actual, run.report, run.cancelled)
    except CannotReplay as refusal:
        raise JobFailed(refusal.message) from None
    _keep(run, case, report)


def _begin(run: JobRun) -> tuple[Study, Plant]:
    plant, version = versioned_plant()
    if faults := errors(check_plant(plant)):
        raise JobFailed(faults[0].cause)
    plant = plant.with_clock_stopped()
    with run.guard():
        studies = Study.objects.filter(pk=run.args["study"])
        studies.update(status=Job.Status.RUNNING, data_version=version, week_labels=plant.calendar.week_labels)
        return studies.get(), plant


def _budget(run: JobRun, study: Study, cores: int) -> Budget:
    """Counted work, so that a case does not look worse for having met a busy machine."""
    return Budget(study.options["seconds"], repeatable=True, cores=cores, cancelled=run.cancelled)


def _changed(plant: Plant, case: Case) -> Plant:
    try:
        return apply_changes(plant, case.changes)
    except BadChange as refusal:
        raise JobFailed(refusal.message) from None


def _keep(run: JobRun, case: Case, result: object) -> None:
    with run.guard():
        Case.objects.filter(pk=case.pk).update(result=result)
        run.finish()
