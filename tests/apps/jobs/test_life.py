from datetime import timedelta

import pytest
from django.utils import timezone

from apps.accounts.models import AuditEntry
from apps.jobs import periodic, presence, registry, runner, services
from apps.jobs.models import Job, Timer
from apps.jobs.running import JobFailed, JobRun
from lotline.model.messages import Message, say
from lotline.solving.budget import Cancelled

pytestmark = pytest.mark.django_db


@pytest.fixture
def declare(monkeypatch):
    def declare(kind, work, on_end=None):
        monkeypatch.setitem(registry.KINDS, kind, registry.Kind(work, kind, registry.QUICK, on_end))

    return declare


def reloaded(job):
    return Job.objects.get(pk=job.pk)


def fall_silent():
    Job.objects.update(heartbeat_at=timezone.now() - timedelta(minutes=1))


def test_a_job_keeps_its_result_and_progress(declare, run_jobs):
    def double(run):
        run.report(0.5, cost=7, bound=float("inf"))
        return {"twice": 2 * run.args["n"]}

    declare("double", double)
    job = services.enqueue("double", {"n": 4})
    run_jobs()
    job = reloaded(job)
    assert (job.status, job.result, job.fraction) == ("done", {"twice": 8}, 1)
    assert job.progress == {"cost": 7, "bound": None}


def test_a_key_joins_requests_only_while_the_job_is_active(declare, run_jobs):
    declare("idle", lambda run: None)
    first, second = services.enqueue("idle", key="k"), services.enqueue("idle", key="k")
    assert first == second and first.is_new and not second.is_new
    run_jobs()
    assert services.enqueue("idle", key="k") != first


def test_a_message_that_comes_twice_runs_the_job_once(declare):
    calls = []
    declare("note", lambda run: calls.append(runner.execute(run.job.pk, watched=False)))
    job = services.enqueue("note")
    runner.execute(job.pk, watched=False)
    runner.execute(job.pk, watched=False)
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("error", "reason"),
    [(JobFailed(say("No plant.")), "No plant."), (KeyError("secret"), "unexpected error (KeyError)")],
)
def test_a_failure_has_a_reason_and_writes_nothing(declare, error, reason):
    def fail(run):
        with run.guard():
            AuditEntry.objects.create(action="created", kind="half")
            raise error

    ended = []
    declare("fail", fail, on_end=lambda job: ended.append(job.status))
    job = services.enqueue("fail")
    runner.drain(watched=False)
    assert reason in str(Message.from_json(reloaded(job).error))
    assert ended == ["failed"] and not AuditEntry.objects.exists()


def test_a_cancelled_job_hears_of_it_and_can_write_nothing(declare):
    declare("idle", lambda run: None)
    job = services.enqueue("idle")
    run = JobRun(services.claim(job.pk))
    services.cancel(job)
    run.sync()
    assert run.cancelled()
    with pytest.raises(Cancelled):
        run.finish("too late")
    assert (job.status, reloaded(job).result) == ("cancelled", None)


def test_a_silent_job_is_tried_three_times_and_its_old_worker_is_shut_out(declare):
    declare("idle", lambda run: None)
    job = services.enqueue("idle")
    old = JobRun(services.claim(job.pk))
    services.recover()
    assert services.claim(job.pk) is None, "a live job is left alone"
    for _ in range(2):
        fall_silent()
        services.recover()
        assert services.claim(job.pk)
        with pytest.raises(Cancelled):
            old.finish()
    fall_silent()
    services.recover()
    assert reloaded(job).status == "failed"
    assert "cut off 3 times" in str(Message.from_json(reloaded(job).error))


def total(run):
    if run.step == "add":
        return sum(child.result for child in run.children())
    return run.wait_for([("part", {"n": n}) for n in run.args["parts"]], then="add")


@pytest.mark.parametrize(("parts", "result"), [([1, 2, 3], 14), ([], 0)])
def test_a_parent_goes_on_when_its_children_are_done(declare, run_jobs, parts, result):
    declare("total", total)
    declare("part", lambda run: run.args["n"] ** 2)
    job = services.enqueue("total", {"parts": parts})
    run_jobs()
    assert reloaded(job).result == result


def test_a_failed_child_fails_its_parent_and_cancels_the_rest(declare):
    declare("total", total)
    declare("part", lambda run: 1 / run.args["n"])
    job = services.enqueue("total", {"parts": [1, 0, 2]})
    runner.drain(watched=False)
    assert [child.status for child in job.children.all()] == ["done", "failed", "cancelled"]
    assert "ZeroDivisionError" in str(Message.from_json(reloaded(job).error))


def test_cancelling_a_parent_cancels_its_children(declare):
    ended = []
    declare("total", total, on_end=lambda job: ended.append(job.status))
    declare("part", lambda run: 1)
    job = services.enqueue("total", {"parts": [1, 2]})
    runner.execute(job.pk, watched=False)
    services.cancel(job)
    assert set(Job.objects.values_list("status", flat=True)) == {"cancelled"}
    assert ended == ["cancelled"]


def test_a_routine_runs_once_when_due_and_a_broken_one_stops_no_other(monkeypatch):
    calls = []
    routines = {"broken": registry.Routine(lambda: 1 / 0, 60), "sound": registry.Routine(lambda: calls.append(1), 60)}
    monkeypatch.setattr(periodic, "ROUTINES", routines)
    periodic.tick()
    periodic.tick()
    assert calls == [1]
    Timer.objects.update(due_at=timezone.now())
    periodic.tick()
    assert calls == [1, 1]


def test_a_routine_is_kept_while_its_worker_lives_and_free_soon_after_a_kill(monkeypatch):
    began, leases = timezone.now(), []

    def take_ten_minutes_and_be_killed():
        monkeypatch.setattr(timezone, "now", lambda: began + timedelta(minutes=10))
        periodic.renew_leases()
        leases.append(Timer.objects.get().due_at - timezone.now())
        raise SystemExit

    monkeypatch.setattr(periodic, "ROUTINES", {"slow": registry.Routine(take_ten_minutes_and_be_killed, 10)})
    with pytest.raises(SystemExit):
        periodic.tick()
    periodic.renew_leases()
    periodic.tick()
    assert len(leases) == 1 and leases[0] > timedelta()
    monkeypatch.setattr(timezone, "now", lambda: began + timedelta(minutes=10, seconds=30))
    with pytest.raises(SystemExit):
        periodic.tick()


def test_a_routine_that_keeps_failing_is_logged_once(monkeypatch, caplog):
    monkeypatch.setattr(periodic, "ROUTINES", {"failing": registry.Routine(lambda: 1 / 0, 1)})
    for _ in range(3):
        periodic.tick()
    assert len(caplog.records) == 1


def test_old_jobs_go_and_active_ones_stay(declare, run_jobs, settings):
    declare("idle", lambda run: None)
    old, recent = services.enqueue("idle"), services.enqueue("idle")
    run_jobs()
    waiting = services.enqueue("idle")
    long_ago = timezone.now() - timedelta(days=settings.KEEP_JOBS_DAYS, hours=1)
    Job.objects.update(created_at=long_ago)
    Job.objects.filter(pk=old.pk).update(ended_at=long_ago)
    periodic.tick(force=True)
    assert list(Job.objects.filter(kind="idle")) == [recent, waiting]


def test_pages_say_which_worker_is_missing(planner_client):
    assert "No worker is running. " in planner_client.get("/jobs/").text
    presence.announce("quick", 1)
    assert "No worker is running for long jobs" in planner_client.get("/jobs/").text
    presence.announce("long", 1)
    assert "No worker" not in planner_client.get("/jobs/").text


def test_sales_staff_follow_and_cancel_only_their_own_jobs(declare, sales, planner, sales_client):
    declare("idle", lambda run: None)
    own, other = services.enqueue("idle", user=sales), services.enqueue("idle", user=planner)
    assert sales_client.post(f"/jobs/{other.pk}/cancel/").status_code == 404
    assert "Queued" in sales_client.get(f"/jobs/{own.pk}/progress/").text
    sales_client.post(f"/jobs/{own.pk}/cancel/")
    assert sales_client.get(f"/jobs/{own.pk}/progress/")["HX-Refresh"] == "true"
    assert (reloaded(own).status, reloaded(other).status) == ("cancelled", "queued")
