"""The job's work: the monthly plan of the plant as it is and, from the same tables, that of a scenario."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from apps.jobs.running import JobRun
from apps.monthly import selectors
from apps.monthly.models import MonthlyReport
from apps.operations.floor.selectors.opening import with_presumed_output
from apps.planning.selectors import current_plan, load_plan
from apps.plant import state
from apps.plant.tables import versioned_plant
from apps.scenarios.models import Scenario
from lotline.model.plan import SafetyStock
from lotline.model.plant import Plant
from lotline.monthly import monthly_plan
from lotline.monthly.report import report_of
from lotline.safety_stock.sizing import with_same_lead_times
from lotline.scenarios import BadChange, apply_changes, change_from_json
from lotline.tables import check_plant, errors
from lotline.tables.documents import pack


def work_out(run: JobRun) -> None:
    """The plan of the plant as it is stays, if nothing at all has changed since it was made."""
    as_of = timezone.now()
    with state.snapshot():
        plant, version = versioned_plant()
        plant = with_presumed_output(plant)
        saved = current_plan()
        stocks = load_plan(saved).safety_stocks if saved else {}
        scenario = Scenario.objects.filter(pk=run.args["scenario"]).first()
        steps = selectors.steps_of(scenario)
        base = selectors.stored(None)
        is_kept = base is not None and base.data_version == version and not selectors.is_out_of_date(base)
    common = {
        "data_version": version,
        "first_day": plant.calendar.first_day,
        "as_of": base.as_of if base and is_kept else as_of,
    }
    rows = [] if is_kept else [MonthlyReport(**common, **_outcome(plant, [], stocks))]
    if scenario:
        run.report(0.5)
        rows.append(MonthlyReport(scenario=scenario, steps=steps, **common, **_outcome(plant, steps, stocks)))
    with run.guard(), state.locked():
        for row in rows:
            if row.scenario_id is None or Scenario.objects.filter(pk=row.scenario_id).exists():
                MonthlyReport.objects.filter(scenario=row.scenario_id).delete()
                row.save()
        run.finish()


def _outcome(plant: Plant, steps: list[dict[str, Any]], stocks: Mapping[str, SafetyStock]) -> dict[str, Any]:
    """A report's content, or else its error."""
    if faults := errors(check_plant(plant)):
        return {"error": faults[0].cause.to_json()}
    try:
        plant = apply_changes(plant, map(change_from_json, steps))
    except BadChange as refusal:
        return {"error": refusal.message.to_json()}
    # The weekly plan's lead times, so that safety stocks differ only where a change says so.
    plan = monthly_plan(plant, safety_stocks=with_same_lead_times(plant, stocks) if stocks else None)
    return {"content": pack(report_of(plant, plan))}
