"""A draft whose maker does not wait for its results. It is kept in outline, and a job works out the rest."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

from apps.jobs import services as jobs
from apps.planning.errors import InvalidPlan
from apps.planning.models import PlannedRun, ProductOutlook, SavedPlan
from apps.planning.product_rows import at_counts
from apps.planning.results import Results, for_database
from apps.planning.summary import summarize
from apps.planning.timeline import timeline
from lotline.explain.appraisal import Appraisal
from lotline.plan_files import plan_to_bytes
from lotline.projection import ProductProjection

RESULTS_JOB = "planning.results"
# What a row has only once it is simulated and classed. The chart reads none of it.
_NOT_YET = {"expected_availability": 0, "runs_out": 0, "band": {}, "abc": "", "cover_days": 0, "cover_stock": 0}


def outline(appraisal: Appraisal, parent: SavedPlan, products: Iterable[ProductOutlook] = ()) -> Results:
    """Its costs and what the Gantt chart shows. Until the rest is worked out, its summary has the parent's.

    Raises `InvalidPlan` where the evaluator does not pass the plan.
    """
    plant, plan, evaluation = appraisal.plant, appraisal.plan, appraisal.evaluation
    if evaluation.faults:
        raise InvalidPlan(evaluation.faults)
    reach: dict[str, Any] = {
        "weeks": list(plant.calendar.week_labels),
        "schedule_weeks": plan.schedule_weeks,
        "count_days": [plant.calendar.date_of(end - 1).isoformat() for _, end in evaluation.counts],
        "products": len(plant.products),
        "availability": evaluation.availability,
    }
    runs = [PlannedRun(number=n, **run._asdict() | {"fixed": run.fixed or ""}) for n, run in enumerate(plan.runs)]
    summary = parent.summary | summarize(plant, plan, evaluation) | reach
    return Results(summary, timeline(plant, plan), plan_to_bytes(plan), for_database([*runs, *products]))


def rows_for_chart(shown: Iterable[ProductOutlook], changed: Mapping[str, ProductProjection]) -> list[ProductOutlook]:
    """Copies of the rows that another plan's chart was drawn from, with the stock of the `changed` products."""
    rows = [copy(row) for row in shown]
    for row in rows:
        vars(row).update(_NOT_YET, weeks={})
        if row.product in changed:
            row.counts = at_counts(changed[row.product])
    return rows


def finish_later(draft: SavedPlan) -> None:
    """Queue the job. A page that needs the results sooner works them out itself."""
    jobs.enqueue(RESULTS_JOB, {"plan": draft.pk}, key=f"results of plan {draft.pk}")
