"""Editing scenarios, asking for studies, and adopting a scenario into the live data."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from itertools import count
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.jobs import services as jobs
from apps.plant.state import locked
from apps.plant.tables import current_plant, write_tables
from apps.scenarios import durations
from apps.scenarios.models import Case, Scenario, Step, Study
from apps.ui import formats
from lotline.explain.plan_differences import TableChange, compare_inputs
from lotline.model.plant import Plant
from lotline.model.records import Forecast
from lotline.replay.checks import CannotReplay, check_replay
from lotline.replay.options import Options
from lotline.safety_stock.sizing import needs_lead_times
from lotline.scenarios import BadChange, ChangeServiceLevel, ScenarioChange, apply_changes
from lotline.scenarios.investing import CANDIDATES
from lotline.tables import plant_to_bytes


class Adoption(NamedTuple):
    before: Plant
    after: Plant
    differences: tuple[TableChange, ...]

    @property
    def fingerprint(self) -> str:
        """Of what would be written. Sales and stock counts since the preview do not disturb it."""
        rows = [getattr(self.after, difference.table) for difference in self.differences]
        return hashlib.sha256(repr((self.differences, rows)).encode()).hexdigest()


def changed(plant: Plant, changes: Iterable[ScenarioChange]) -> Plant:
    try:
        return apply_changes(plant, changes)
    except BadChange as refusal:
        raise ValidationError(formats.message(refusal.message)) from None


@transaction.atomic
def save_step(scenario: Scenario, change: ScenarioChange, step: Step | None = None) -> Step:
    """The change must fit the live data after the changes before it. Later ones are checked when it is run."""
    _require_open(Scenario.objects.select_for_update().get(pk=scenario.pk))
    earlier = scenario.steps.filter(pk__lt=step.pk) if step else scenario.steps.all()
    changed(current_plant(), [*(row.change for row in earlier), change])
    step = step or Step(scenario=scenario)
    step.values = change.to_json()
    step.save()
    return step


def remove_step(step: Step) -> None:
    _require_open(step.scenario)
    step.delete()


@transaction.atomic
def keep_as_scenario(case: Case, user: Any) -> Scenario:
    if case.scenario is None:
        names = (str(case)[:90] + (f" ({n})" if n > 1 else "") for n in count(1))
        name = next(name for name in names if not Scenario.objects.filter(name=name).exists())
        case.scenario = Scenario.objects.create(name=name, created_by=user)
        Step.objects.bulk_create(Step(scenario=case.scenario, values=values) for values in case.steps)
        case.save(update_fields=["scenario"])
    return case.scenario


def request_comparison(user: Any, scenarios: Sequence[Scenario], seconds: float) -> Study:
    plant = _plant_to_study()
    cases = [_case_of(plant, scenario) for scenario in scenarios]
    return _request(user, Study.Kind.COMPARISON, {"seconds": seconds}, [Case(), *cases])


def request_investment(user: Any, seconds: float, hour_price: float = 0, line_price: float = 0) -> Study:
    _plant_to_study()
    options = {"seconds": seconds, "hour_price": hour_price, "line_price": line_price}
    return _request(user, Study.Kind.INVESTMENT, options, [Case()])


def request_sweep(user: Any, levels: Iterable[float], seconds: float) -> Study:
    plant = _plant_to_study()
    if not needs_lead_times(plant):
        raise ValidationError(
            _("The service level moves only computed safety stocks, and those need a history or an assumed error.")
        )
    cases = [Case(steps=[ChangeServiceLevel(level).to_json()]) for level in sorted(levels)]
    return _request(user, Study.Kind.SWEEP, {"seconds": seconds}, [Case(), *cases])


def request_replay(
    user: Any, options: Options, scenario: Scenario | None = None, actual: Sequence[Forecast] | None = None
) -> Study:
    plant = _plant_to_study()
    try:
        check_replay(plant, options, actual)
    except CannotReplay as refusal:
        raise ValidationError(formats.message(refusal.message)) from None
    stored = None if actual is None else plant_to_bytes(Plant(forecasts=tuple(actual)))
    shown = asdict(options) | ({} if actual is None else {"demand": "actual", "seeds": 1})
    return _request(user, Study.Kind.REPLAY, shown, [_case_of(plant, scenario) if scenario else Case()], stored)


@transaction.atomic
def delete_study(study: Study) -> None:
    if study.job and study.job.is_active:
        jobs.cancel(study.job)
    study.delete()


def adoption_of(scenario: Scenario) -> Adoption:
    _require_open(scenario)
    before = current_plant()
    after = changed(before, scenario.changes)
    return Adoption(before, after, compare_inputs(before, after))


def adopt(scenario: Scenario, user: Any) -> None:
    """Write the scenario's changes into the live tables."""
    with locked():
        scenario.refresh_from_db()
        adoption = adoption_of(scenario)
        written = write_tables({row.table: getattr(adoption.after, row.table) for row in adoption.differences}, user)
        for table, counts in written.items():
            audit.record(
                user, audit.Action.CHANGED, table, scenario.name, {"scenario": scenario.name, **counts._asdict()}
            )
        scenario.adopted_at = timezone.now()
        scenario.save(update_fields=["adopted_at"])


def job_kind(kind: str) -> str:
    return "scenarios.replay" if kind == Study.Kind.REPLAY else "scenarios.study"


def _plant_to_study() -> Plant:
    plant = current_plant()
    if not plant.products or not plant.lines:
        raise ValidationError(_("There is no plant yet. Upload its tables first."))
    return plant


def _case_of(plant: Plant, scenario: Scenario) -> Case:
    _require_open(scenario)
    try:
        changed(plant, changes := scenario.changes)
    except ValidationError as refusal:
        raise ValidationError(f"{scenario.name}: {refusal.messages[0]}") from None
    return Case(scenario=scenario, name=scenario.name, steps=[change.to_json() for change in changes])


@transaction.atomic
def _request(user: Any, kind: str, options: Mapping[str, Any], cases: list[Case], actual: bytes | None = None) -> Study:
    study = Study.objects.create(kind=kind, options=options, requested_by=user, actual=actual)
    for case in cases:
        case.study = study
    Case.objects.bulk_create(cases)
    if kind == Study.Kind.REPLAY:
        expected = durations.of_replay(options["weeks"], options["seeds"], options["plan_seconds"])
    else:
        tried = CANDIDATES if kind == Study.Kind.INVESTMENT else len(cases) - 1
        expected = durations.of_study(tried, options["seconds"])
    study.job = jobs.enqueue(job_kind(kind), {"study": study.pk, "expected": expected}, user)
    study.save(update_fields=["job"])
    return study


def _require_open(scenario: Scenario) -> None:
    if scenario.adopted_at:
        raise ValidationError(_("This scenario has been adopted: its changes are in the live data already."))
