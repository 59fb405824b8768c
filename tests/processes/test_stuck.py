"""Cancel frees a real worker, which has one slot, from a job that loops for ever."""

import pytest

from planning_site.folders import ROOT
from tests.processes.cluster import Cluster
from tests.processes.installation import Installation, new_postgres_database, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.processes]

ENVIRONMENT = {
    "DJANGO_SETTINGS_MODULE": "tests.processes.stuck_settings",
    "PYTHONPATH": str(ROOT),
    "LOTLINE_QUICK_JOBS": "1",
}
QUEUE = "from apps.jobs.services import enqueue; enqueue('in_python'), enqueue('in_another_thread'), enqueue('idle')"
CANCEL = "from apps.jobs import models, services; services.cancel(models.Job.objects.get(kind='{}'))"


@pytest.fixture(params=["sqlite", pytest.param("redis", marks=[pytest.mark.postgres, pytest.mark.redis])])
def site(request, tmp_path):
    if request.param == "sqlite":
        with Installation(tmp_path, **ENVIRONMENT) as site:
            yield site
    else:
        with new_postgres_database() as url, Cluster(tmp_path, url, **ENVIRONMENT) as site:
            site.up("redis")
            yield site


def test_the_job_ends_as_cancelled_and_the_next_one_runs(site, capfd):
    def job(kind, column):
        return site.value(f"SELECT {column} FROM jobs_job WHERE kind = '{kind}'")

    site.run("migrate")
    site.run("shell", "-c", QUEUE)
    worker = site.start("worker", "--queue", "quick")
    wait_until(lambda: job("in_python", "fraction"), "the first loop")
    site.run("shell", "-c", CANCEL.format("in_python"))
    wait_until(lambda: job("in_another_thread", "fraction"), "the second loop")
    assert "starts anew" not in capfd.readouterr().err and job("idle", "status") == "queued"

    site.run("shell", "-c", CANCEL.format("in_another_thread"))
    wait_until(lambda: job("idle", "status") == "done", "the next job")
    assert "starts anew" in capfd.readouterr().err and worker.poll() is None
    assert job("in_python", "status") == job("in_another_thread", "status") == "cancelled"
