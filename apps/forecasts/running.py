"""The statistical run, asked for or automatic."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import groupby, pairwise
from typing import Any

from django.utils import timezone

from apps.accounts import audit
from apps.demand.models import History
from apps.forecasts import keeping
from apps.forecasts.models import ProductEstimate, ProductLife, Routine
from apps.imports.past_forecasts import grow_history
from apps.jobs.models import Job
from apps.jobs.running import JobFailed, JobRun
from apps.jobs.services import enqueue
from apps.plant.models import Movement, Product
from apps.plant.state import data_version, locked, tables_changed_since, today
from apps.plant.tables import current_plant, versioned_plant, write_tables
from lotline.forecasting.lives import Life
from lotline.forecasting.standing import Estimate, estimates_of, reach_of, with_estimates
from lotline.forecasting.statistical import Facts
from lotline.model.messages import say
from lotline.model.periods import week_label
from lotline.model.plant import Plant
from lotline.tables import limits

JOB = "forecasts.run"
EASY_ROWS = 400_000  # beyond these, fewer weeks are written: every plan and upload reads the whole table
LONGEST_EMPTY = timedelta(weeks=5)  # a count of 0 that nothing follows is soon out of date


def routine() -> Routine:
    return Routine.objects.first() or Routine(pk=1)


def last_job() -> Job | None:
    return Job.objects.filter(kind=JOB).order_by("pk").last()


def request_run(user: Any = None) -> Job:
    with locked():
        asked = {"asked_in": week_label(today()), "version": data_version(), "last_days": _last_days()}
        Routine.objects.update_or_create(pk=1, defaults=asked)
        return enqueue(JOB, user=user, key=JOB)


def is_behind(row: Routine) -> bool:
    is_new_week = row.asked_in != week_label(today())
    has_changed = bool(tables_changed_since(row.version).keys() & {"history", "events"})
    return is_new_week or has_changed or row.last_days != _last_days()


def lives_of(plant: Plant) -> dict[str, Life]:
    """What was entered on the products' forecast pages, with the last days of the products table."""
    lives = {row.product_id: row.life for row in ProductLife.objects.all()}
    for row in plant.products:
        if row.last_day:
            lives[row.product] = lives.get(row.product, Life())._replace(last_day=row.last_day)
    return lives


def run_if_due() -> None:
    row = routine()
    if row.automatic and is_behind(row) and History.objects.exists():
        request_run()


def forecast(run: JobRun) -> None:
    def progress(fraction: float) -> None:
        run.check()
        run.report(0.1 + 0.6 * fraction)

    grow_history()
    plant, version = versioned_plant()
    if not plant.customers:
        raise JobFailed(say("There are no customers among whom to split the forecasts."))
    facts = replace(Facts.of(plant), lives=lives_of(plant), stockouts=stockouts(plant.calendar.first_day))
    estimates, notes = estimates_of(plant, facts, progress)
    if not estimates:
        raise JobFailed(say("History has no sales from before this week. Upload past sales as history."))
    reach = _reach(plant, estimates)
    rows = with_estimates(plant, estimates, reach)
    if len(rows) > limits.MAX_ROWS:
        raise JobFailed(limits.too_many_rows())
    run.report(0.8)
    with locked(), run.guard():
        if tables_changed_since(version).keys() & {"forecasts", "products", "customers"}:
            plant = current_plant()
            estimates = [estimate for estimate in estimates if estimate.product in plant.product]
            rows = with_estimates(plant, estimates, reach)
        keeping.before_a_change(plant.calendar.first_day)
        written = write_tables({"forecasts": rows})["forecasts"]
        ProductEstimate.objects.all().delete()
        ProductEstimate.objects.bulk_create(map(ProductEstimate.of, estimates))
        made = {"made_at": timezone.now(), "reach": reach, "notes": [note.to_json() for note in notes]}
        Routine.objects.update_or_create(pk=1, defaults=made | {"version": version})
        audit.record(run.job.user, audit.Action.CHANGED, "forecasts", "statistical", written._asdict())
        run.finish()


def stockouts(until: date) -> dict[str, set[date]]:
    """By product: the days that ended with nothing in stock, by the ledger."""
    emptied = Movement.objects.filter(balance=0).values("product")
    moves = Movement.objects.filter(product__in=emptied).order_by("product", "at", "pk")
    days: dict[str, set[date]] = defaultdict(set)
    for product, own in groupby(moves.values_list("product", "at", "balance").iterator(), lambda move: move[0]):
        for (first, balance), (end, _) in pairwise([*((at.date(), left) for _, at, left in own), (until, 0)]):
            if not balance:
                days[product].update(first + timedelta(n) for n in range(min(end - first, LONGEST_EMPTY).days))
    return days


def _last_days() -> list[list[Any]]:
    ending = Product.objects.exclude(last_day=None).order_by("pk")
    return [[pk, str(day)] for pk, day in ending.values_list("pk", "last_day")]


def _reach(plant: Plant, estimates: Sequence[Estimate]) -> date:
    pairs = sum(len(estimate.buyers) for estimate in estimates)
    weeks = max(plant.settings.horizon_weeks + 1, min(routine().weeks, EASY_ROWS // pairs))
    return reach_of(plant.calendar.first_day, weeks)
