"""The work of the jobs. Each reads the live data once, and writes only to its own study."""

from django.conf import settings
from django.db.models import F
from django.db.models.functions import Least

from apps.jobs.models import Job
from apps.jobs.running import JobFailed, JobRun, Wait
from apps.operations.floor.selectors.opening import with_presumed_output
from apps.plant.state import snapshot
from apps.plant.tables import versioned_plant
from apps.scenarios.models import Case, Study
from lotline.model.plant import Plant
from lotline.plan_files import plan_from_bytes, plan_to_bytes
from lotline.replay.checks import CannotReplay
from lotline.replay.options import Options
from lotline.replay.run import replay
from lotline.scenarios import BadChange, apply_changes
from lotline.scenarios.comparing import base_seconds, passes, plan_base, plan_scenario
from lotline.scenarios.investing import Prices, candidates
from lotline.scenarios.results import Result
from lotline.solving.budget import Budget, Cancelled, usable_cores
from lotline.tables import check_plant, errors, plant_from_bytes, plant_to_bytes

BASE_SHARE = 0.2  # of a study's progress


def advance(run: JobRun) -> Wait | None:
    """Hand out the cases, once for each pass. A step is named for how many passes are done."""
    done = int(run.step) if run.step.isdigit() else 0
    study = Study.objects.get(pk=run.args["study"]) if run.step else _prepare(run)
    if not (ahead := study.options.get("passes", [])[done:]):
        return None
    cases = study.cases.values_list("pk", flat=True)
    each = {"seconds": ahead[0], "share": (1 - BASE_SHARE) * ahead[0] / sum(study.options["passes"]) / len(cases)}
    return run.wait_for([("scenarios.case", each | {"case": case}) for case in cases], then=str(done + 1))


def _prepare(run: JobRun) -> Study:
    """Plan the plant as it is, for the cases to start from."""
    study, plant = _begin(run)
    seconds = study.options["seconds"]
    # Candidates are chosen by the base plan's prices, so there it has all its time.
    for_base = seconds if study.kind == Study.Kind.INVESTMENT else base_seconds(plant, seconds)
    base = plan_base(plant, _budget(run, for_base, usable_cores()))
    found = []
    if study.kind == Study.Kind.INVESTMENT:
        found = candidates(plant, base, Prices(study.options["hour_price"], study.options["line_price"]))
    run.report(BASE_SHARE)
    study.options["passes"] = passes(plant, seconds)
    with run.guard():
        study.inputs, study.base_plan = plant_to_bytes(plant), plan_to_bytes(base)
        study.save(update_fields=["options", "inputs", "base_plan"])
        if found:
            study.cases.exclude(pk=study.cases.earliest("id").pk).delete()  # those of an attempt that was killed
            Case.objects.bulk_create(Case(study=study, steps=[change.to_json()]) for change in found)
    return study


def plan_case(run: JobRun) -> None:
    case = Case.objects.select_related("study").filter(pk=run.args["case"]).first()
    if case is None or case.study.inputs is None or case.study.base_plan is None:
        raise Cancelled
    today = plant_from_bytes(bytes(case.study.inputs))
    plant = _changed(today, case)
    cores = max(1, usable_cores() // settings.LONG_JOBS)  # a worker plans several cases at once
    budget = _budget(run, run.args.get("seconds", case.study.options["seconds"]), cores)
    result = plan_scenario(plant, plan_from_bytes(bytes(case.study.base_plan)), budget, today)
    _keep(run, case, (result.refining(Result(**case.result)) if case.result else result).to_json())
    # The study's own job is waiting, and cannot report.
    waiting = Job.objects.filter(children=run.job, status=Job.Status.RUNNING)
    waiting.update(fraction=Least(F("fraction") + run.args.get("share", 0.0), 1.0))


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
    with snapshot():
        plant, version = versioned_plant()
        if faults := errors(check_plant(plant)):
            raise JobFailed(faults[0].cause)
        plant = with_presumed_output(plant)
    with run.guard():
        studies = Study.objects.filter(pk=run.args["study"])
        studies.update(status=Job.Status.RUNNING, data_version=version, week_labels=plant.calendar.week_labels)
        return studies.get(), plant


def _budget(run: JobRun, seconds: float, cores: int) -> Budget:
    """Counted work, so that a case does not look worse for having met a busy machine."""
    return Budget(seconds, repeatable=True, cores=cores, cancelled=run.cancelled)


def _changed(plant: Plant, case: Case) -> Plant:
    try:
        return apply_changes(plant, case.changes)
    except BadChange as refusal:
        raise JobFailed(refusal.message) from None


def _keep(run: JobRun, case: Case, result: object) -> None:
    with run.guard():
        Case.objects.filter(pk=case.pk).update(result=result)
        run.finish()
