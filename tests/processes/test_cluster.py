"""Faults in the production set-up. One cluster serves all of these, and each must leave it at rest."""

import io
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from celery import Celery

from lotline.demo import demo_plant
from lotline.tables import write_plant
from tests.processes.cluster import SERVICES, started_cluster
from tests.processes.installation import wait_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.processes,
    pytest.mark.postgres,
    pytest.mark.redis,
    pytest.mark.xdist_group("cluster"),
]

BLOCKED = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation'"


@pytest.fixture(scope="module")
def loaded(tmp_path_factory, plant_file):
    with started_cluster(tmp_path_factory.mktemp("cluster"), LOTLINE_LONG_JOBS="1") as cluster:
        cluster.upload("plant.zip", plant_file.read_bytes())
        yield cluster


@pytest.fixture
def cluster(loaded):
    yield loaded
    loaded.wait_for_rest()


def job_of(cluster, table, row, column):
    return cluster.value(f"SELECT j.{column} FROM jobs_job j JOIN {table} t ON t.job_id = j.id WHERE t.id = {row}")


def customer_with_forecast(cluster, code):
    """An upload of two tables, of which forecasts are written last."""
    product = cluster.value("SELECT code FROM plant_product")
    period = cluster.value("SELECT period FROM demand_forecast")
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("customers.csv", f"customer,priority\n{code},1\n")
        archive.writestr("forecasts.csv", f"product,customer,period,quantity\n{product},{code},{period},5\n")
    return cluster.upload("two.zip", content.getvalue(), background="true")


def rows_of(cluster, code):
    return (
        cluster.value(f"SELECT count(*) FROM demand_customer WHERE code = '{code}'"),
        cluster.value(f"SELECT count(*) FROM demand_forecast WHERE customer_id = '{code}'"),
    )


def test_the_health_checks_pass(cluster):
    _, _, *web_check = cluster.here(SERVICES["web"]["healthcheck"]["test"])
    assert subprocess.call([sys.executable, *web_check]) == 0
    cluster.wait_for_worker(cluster.running["quick-worker"])
    cluster.run(*SERVICES["worker"]["healthcheck"]["test"][2:])


def test_a_cancel_frees_the_worker_and_a_plan_holds_up_no_upload(cluster):
    with ThreadPoolExecutor(4) as clicks:
        (plan,) = set(clicks.map(cluster.plan, [600] * 4))
    cluster.wait_for_solving(plan)
    assert cluster.upload_outcome(cluster.upload_customer("DURING"))["status"] == "applied"

    assert cluster.call("POST", f"plans/{plan}/cancel/").json()["status"] == "cancelled"
    assert cluster.outcome(cluster.plan(0.5))["status"] == "done", "the worker's only place is free again"
    assert cluster.outcome(plan)["summary"] is None


def test_an_import_killed_half_way_writes_nothing_and_fails_after_three_attempts(cluster):
    with cluster.connect() as holder, holder.transaction():
        holder.execute("LOCK demand_forecast IN SHARE MODE")
        upload = customer_with_forecast(cluster, "HALF")
        for _ in range(3):
            session = wait_until(lambda: cluster.value(BLOCKED), "the import to reach the forecasts")
            cluster.kill(cluster.running["quick-worker"])
            cluster.value(
                f"SELECT pg_terminate_backend({session}, 5000)"
            )  # a blocked session misses its client's death
            cluster.up("quick-worker")
        outcome = cluster.upload_outcome(upload)
    assert outcome["status"] == "faulty" and "cut off 3 times" in outcome["faults"][0]["cause"]
    assert rows_of(cluster, "HALF") == (0, 0)


def test_an_import_outlives_the_loss_of_every_database_connection(cluster):
    with cluster.connect() as holder, holder.transaction():
        holder.execute("LOCK demand_forecast IN SHARE MODE")
        upload = customer_with_forecast(cluster, "DROPPED")
        wait_until(lambda: cluster.value(BLOCKED), "the import to reach the forecasts")
        others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
        holder.execute(f"SELECT pg_terminate_backend(pid, 5000) {others}")
    assert cluster.upload_outcome(upload)["status"] == "applied"
    assert rows_of(cluster, "DROPPED") == (1, 1)
    assert job_of(cluster, "imports_upload", upload, "attempts") == 2


def test_a_job_queued_while_redis_is_down_runs_when_it_is_back_empty(cluster):
    cluster.kill(cluster.running["redis"])
    upload = cluster.upload_customer("NO-REDIS")
    cluster.up("redis")
    assert cluster.upload_outcome(upload)["status"] == "applied"


def test_another_worker_finishes_a_killed_workers_plan_once(cluster):
    first = cluster.running["worker"]
    plan = cluster.plan(3)
    cluster.wait_for_solving(plan)
    cluster.kill(first)
    for worker in (cluster.up("worker"), cluster.up("worker")):
        cluster.wait_for_worker(worker)
    with Celery(broker=cluster.environment["REDIS_URL"], set_as_current=False, fixups=[]) as sender:
        for _ in range(3):
            sender.send_task(
                "lotline.run_job", [job_of(cluster, "planning_savedplan", plan, "id"), "long"], queue="long"
            )

    assert cluster.outcome(plan)["status"] == "done"
    assert cluster.value(f"SELECT count(*) FROM planning_productoutlook WHERE plan_id = {plan}") == 20


def test_stage_1_is_spread_over_the_workers_and_a_lost_one_costs_only_its_part(cluster, tmp_path):
    def parts(condition="true"):
        ours = f"parent_id = {job} AND args->>'step' = 'weekly' AND {condition}"
        return cluster.value(f"SELECT array_agg(attempts ORDER BY attempts) FROM jobs_job WHERE {ours}") or []

    plant = demo_plant(products=120, lines=8, benchmark=True).with_settings(schedule_weeks=0)
    write_plant(plant, tmp_path / "groups.zip")
    cluster.upload("groups.zip", (tmp_path / "groups.zip").read_bytes())
    while len(cluster.workers()) < 2:
        cluster.wait_for_worker(cluster.up("worker"))
    plan = cluster.plan(4)
    job = job_of(cluster, "planning_savedplan", plan, "id")
    wait_until(lambda: len(parts("claim IS NOT NULL")) == 2, "both workers to have a part")
    cluster.kill(cluster.workers()[0])

    assert cluster.outcome(plan)["status"] == "done"
    assert parts() == [1, 2]
    assert job_of(cluster, "planning_savedplan", plan, "attempts") == 1
    assert cluster.value(f"SELECT count(*) FROM planning_productoutlook WHERE plan_id = {plan}") == 120


def test_beat_starts_scheduled_work(cluster):
    assert wait_until(lambda: cluster.value("SELECT 1 FROM jobs_timer WHERE name LIKE '%tidy_up'"), "a tick")
