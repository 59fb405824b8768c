import threading
import time

import pytest
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from apps.jobs import runner
from apps.jobs.models import Job, Worker
from apps.jobs.selectors import ready_jobs
from apps.operations.replanning.services import publishing
from apps.operations.replanning.solving import steps
from apps.operations.replanning.solving.clock import Allowance, PlanClock
from apps.operations.replanning.solving.parts import bundles
from apps.plan_pages.progress import progress_of
from apps.planning import services
from apps.planning.errors import PlanConflict
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from apps.plant.errors import Refused
from apps.plant.tables import current_plant, store_plant, write_tables
from lotline.demo import demo_plant
from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.solving.pipeline import Step
from lotline.solving.schedule import scheduler
from lotline.solving.weekly import stage
from tests.apps.planning.plans import B_ON_THURSDAY, COST, PLAN, RUN_A, save
from tests.lotline.hand_plans import at, run
from tests.plants import tiny_plant

LIMIT = 0.6  # seconds
TWO_GROUPS = tiny_plant(
    lines=[r.Line("L1"), r.Line("L2")], routings=[r.Routing("A", "L1", 10), r.Routing("B", "L2", 10)]
)


@pytest.fixture
def planned(planner, run_jobs):
    def planned(**options):
        saved = services.request_plan(planner, time_limit=LIMIT, **options)
        run_jobs()
        return SavedPlan.objects.get(pk=saved.pk)

    return planned


@pytest.fixture
def handed_out(planner, monkeypatch):
    """A plan whose stage 1 is done, and whose two line groups wait for their jobs."""
    monkeypatch.setattr(steps, "HAND_OUT_FROM", 0)
    monkeypatch.setattr("lotline.solving.pipeline.LEAST_FOR_LINES", 0)
    store_plant(TWO_GROUPS)
    monkeypatch.setattr("apps.operations.replanning.solving.parts.slots", lambda queue: 2)
    saved = services.request_plan(planner, time_limit=LIMIT)
    run_next()
    return saved


def run_next():
    runner.execute(ready_jobs().first().pk, watched=False, strict=True)


def test_nothing_is_solved_until_a_worker_takes_the_job(plant, planner, run_jobs):
    saved = services.request_plan(planner, time_limit=LIMIT)
    assert (saved.status, saved.runs.count()) == ("queued", 0)
    run_jobs()
    saved.refresh_from_db()
    assert saved.is_draft
    assert saved.cost == pytest.approx(evaluate(load_inputs(saved), load_plan(saved)).cost)
    assert saved.cost < COST


def test_line_groups_and_lines_are_scheduled_by_jobs_of_their_own(handed_out, run_jobs):
    run_jobs()
    parts = [(job.kind, job.args["lines"]) for job in handed_out.job.children.all()]
    assert parts == [(kind, [line]) for kind in ("planning.schedule", "planning.lines") for line in ("L1", "L2")]
    assert set(handed_out.runs.values_list("line", "product")) == {("L1", "A"), ("L2", "B")}


@pytest.mark.slow
def test_the_workers_take_the_or_tools_route_in_every_step(planner_client, monkeypatch, run_jobs):
    monkeypatch.setattr(steps, "HAND_OUT_FROM", 0)
    monkeypatch.setattr(scheduler, "_search", lambda *_: pytest.fail("the schedule was searched"))
    monkeypatch.setattr(stage, "solve", lambda *_: pytest.fail("the weeks were searched"))
    store_plant(TWO_GROUPS)
    Worker.objects.bulk_create(Worker(name, "long", 1, timezone.now()) for name in ("one", "other"))
    planner_client.post(reverse("plan_pages:request") + "?asked", {"time_limit": 10, "method": "mip"})
    run_jobs()
    saved = SavedPlan.objects.get()
    assert {job.kind for job in saved.job.children.all()} == {"planning.weekly", "planning.schedule"}
    assert set(saved.runs.values_list("line", "product")) == {("L1", "A"), ("L2", "B")}
    assert "· OR-Tools" in planner_client.get(saved.get_absolute_url()).text


def test_the_api_takes_a_method_and_another_method_is_another_plan(plant, planner_client):
    def ask(**fields):
        return planner_client.post("/api/v1/plans/", fields, content_type="application/json")

    usual, other = ask().json(), ask(method="mip").json()
    assert (usual["method"], other["method"]) == ("search", "mip")
    assert usual["id"] != other["id"] == ask(method="mip").json()["id"]
    assert ask(method="guess").status_code == 400
    page = planner_client.post(reverse("plan_pages:request") + "?asked", {"method": "guess"}, follow=True)
    assert "Choose the solver from the list." in page.text


def test_with_two_workers_stage_1_is_handed_out_too(planner, monkeypatch, run_jobs):
    monkeypatch.setattr(steps, "HAND_OUT_FROM", 0)
    store_plant(TWO_GROUPS.with_settings(assumed_forecast_error=0.3, schedule_weeks=0))
    write_tables({"products": [row._replace(safety_stock=None) for row in TWO_GROUPS.products]})
    alone = services.request_plan(planner, time_limit=5)
    run_jobs()
    assert not alone.job.children.exists()

    Worker.objects.bulk_create(Worker(name, "long", 1, timezone.now()) for name in ("one", "other"))
    spread = services.request_plan(planner, time_limit=5)
    for _ in range(6):  # the plan's own job and two parts, for each of the two passes
        run_next()
    spread.refresh_from_db()
    progress = progress_of(spread)
    run_jobs()
    parts = [(job.args["step"], job.args["lines"]) for job in spread.job.children.all()]
    assert parts == [(step, [line]) for step in ("lead_times", "weekly") for line in ("L1", "L2")]
    whole, merged = load_plan(alone), load_plan(spread)
    assert merged.safety_stocks == whole.safety_stocks and merged.safety_stocks["A"].quantity > 0
    assert merged.hour_values.keys() == whole.hour_values.keys()
    assert (progress.stage, progress.cost, merged.weekly_cost) == ("weekly", *2 * [pytest.approx(whole.weekly_cost)])
    assert progress.bound == pytest.approx(merged.weekly_lower_bound) == pytest.approx(whole.weekly_lower_bound)


def test_the_best_cost_so_far_is_that_of_the_parts_together(handed_out):
    handed_out.refresh_from_db()
    base = handed_out.job.progress["base"]
    for job, saving in zip(handed_out.job.children.all(), (3, 4), strict=True):
        Job.objects.filter(pk=job.pk).update(progress={"cost": base - saving})
    progress = progress_of(handed_out)
    assert (progress.stage, progress.cost) == ("schedule", pytest.approx(base - 7))


def test_cancelling_ends_the_plan_and_its_parts(handed_out, planner, run_jobs):
    assert services.cancel_plan(handed_out, planner).status == "cancelled"
    run_jobs()
    assert set(Job.objects.values_list("status", flat=True)) == {"cancelled"}
    assert not handed_out.runs.exists()


def test_cancelling_stops_a_solver_that_has_an_hour_left(transactional_db, planner):
    def work():
        runner.drain()
        connection.close()

    store_plant(demo_plant(products=30, lines=3))
    saved, worker = services.request_plan(planner, time_limit=3600), threading.Thread(target=work, daemon=True)
    worker.start()
    while worker.is_alive() and not Job.objects.get(pk=saved.job_id).progress.get("cost"):
        time.sleep(0.1)
    assert services.cancel_plan(saved, planner).status == "cancelled"
    worker.join(timeout=60)
    assert not worker.is_alive()
    assert not saved.runs.exists()


def test_data_that_changes_during_a_solve_is_reported_and_not_mixed_in(handed_out, run_jobs, planner_client):
    write_tables({"stock": [r.Stock("A", 10_000)]})
    run_jobs()
    assert handed_out.runs.filter(product="A").exists()
    assert planner_client.get(handed_out.get_absolute_url()).context["changed_tables"] == ["Stock"]


def test_a_finished_plan_cannot_be_cancelled(draft, planner):
    with pytest.raises(PlanConflict):
        services.cancel_plan(draft, planner)


def test_a_double_click_plans_once(plant, planner):
    assert services.request_plan(planner) == services.request_plan(planner)
    assert Job.objects.count() == 1


def test_a_running_plan_does_not_answer_a_request_made_after_a_change(handed_out, planner):
    assert services.request_plan(planner, time_limit=LIMIT) == handed_out
    write_tables({"stock": [r.Stock("A", 5)]})
    assert services.request_plan(planner, time_limit=LIMIT) != handed_out


def test_refusals_say_why(planner):
    with pytest.raises(Refused, match="nothing to plan"):
        services.request_plan(planner)
    store_plant(tiny_plant())
    with pytest.raises(Refused, match="time limit"):
        services.request_plan(planner, time_limit=10**6)
    for seed in range(services.MAX_WAITING):
        services.request_plan(planner, seed=seed)
    with pytest.raises(Refused, match="waiting already"):
        services.request_plan(planner, seed=99)


def test_faulty_tables_fail_the_plan_with_the_fault(plant, planned, planner_client):
    write_tables({"shifts": [r.Shift("*", "Mon", "08:00", "16:00"), r.Shift("*", "Mon", "12:00", "20:00")]})
    saved = planned()
    assert saved.status == "failed"
    assert "overlap" in planner_client.get(saved.get_absolute_url()).text


def test_a_replan_keeps_the_frozen_runs_of_the_plan_in_force(plant, planner, planned):
    publishing.publish(save(B_ON_THURSDAY), planner)
    saved = planned()
    assert load_plan(saved).runs[0] == RUN_A._replace(fixed="frozen")
    assert saved.replaces == plan_in_force()


def test_given_inputs_are_planned_in_place_of_the_live_ones(plant, planned):
    saved = planned(plant=current_plant().replace(stock=(r.Stock("A", 10_000),)), urgent=True)
    assert (saved.job.queue, set(saved.quantities.values_list("product", flat=True))) == ("quick", {"B"})


def test_rescheduling_a_line_leaves_the_others_alone(db, planned):
    store_plant(TWO_GROUPS)
    late = (run("A", 80, (4, 8), (4, 16)), run("B", 50, (4, 8), (4, 13), line="L2"))
    draft = save(PLAN.replace(runs=late, lots=()))
    runs = load_plan(planned(start_from=draft, lines=["L2"])).runs
    assert [row for row in runs if row.line == "L1"] == [late[0]]
    assert min(row.start for row in runs if row.line == "L2").replace(tzinfo=None) < at(1, 0)


def test_groups_are_dealt_into_as_many_bundles_as_can_run_at_once():
    step = Step("weekly", 1.0)
    assert bundles(step, TWO_GROUPS, 1) == [("L1", "L2")]
    assert bundles(step, TWO_GROUPS, 8) == [("L1",), ("L2",)]


@pytest.mark.parametrize(("spent", "seconds"), [(20, 30), (0, 45), (40, 15), (500, 10)])
def test_a_step_gets_its_share_of_the_time_left_but_never_nothing(spent, seconds):
    clock = PlanClock(time.time() - spent, 60, {"weekly": 1 / 3, "schedule": 1 / 2, "finish": 1 / 6})
    assert clock.allowance("schedule").seconds == pytest.approx(seconds, abs=1)


def test_time_in_the_queue_comes_off_a_part():
    assert Allowance(30, until=time.time() + 25).left() == pytest.approx(25, abs=1)
