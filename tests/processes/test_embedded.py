"""`serve`, with SQLite for database and broker."""

import os
import signal
from datetime import date, timedelta

import pytest

from tests.processes.installation import Installation, new_postgres_database, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.processes, pytest.mark.xdist_group("embedded")]


def serve(site):
    site.server = site.start("serve", "--empty", "--port", str(site.port))
    site.wait_for_web(site.server)


def group_is_gone(process):
    try:
        os.killpg(process.pid, 0)
    except ProcessLookupError:
        return True
    return False


@pytest.fixture(scope="module")
def site(tmp_path_factory, plant_file):
    with Installation(tmp_path_factory.mktemp("embedded")) as site:
        serve(site)
        site.add_planner()
        site.upload("plant.zip", plant_file.read_bytes())
        yield site


def test_after_a_power_cut_the_plan_is_finished_and_knows_of_later_changes(site):
    plan = site.plan(4)
    site.wait_for_solving(plan)
    site.kill(site.server)
    serve(site)
    retaken = "SELECT 1 FROM jobs_job WHERE step <> '' OR attempts > 1 AND progress LIKE '%cost%'"
    wait_until(lambda: site.value(retaken), "the plan to be taken up again")
    site.upload("customers.csv", "customer,priority\nLATE,1\n")

    assert site.outcome(plan)["status"] == "done"
    assert "Inputs have changed since this plan was made" in site.page(f"/planning/{plan}/")


def test_long_plans_hold_up_neither_an_upload_nor_a_special_order(site):
    published = site.plan(0.5)
    site.outcome(published)
    site.call("POST", f"plans/{published}/publish/").raise_for_status()
    plan = site.plan(600)
    site.wait_for_solving(plan)
    wanted = {
        "product": site.value("SELECT code FROM plant_product"),
        "customer": site.value("SELECT code FROM demand_customer"),
        "quantity": 1,
        "due_date": str(date.today() + timedelta(days=20)),
    }
    order = site.call("POST", "special-orders/", json=wanted).json()["id"]

    assert site.upload_outcome(site.upload_customer("DURING"))["status"] == "applied"
    wait_until(lambda: site.call("GET", f"special-orders/{order}/").json()["offer"], "the special order")
    assert site.call("GET", f"plans/{plan}/").json()["status"] == "running"
    site.call("POST", f"plans/{plan}/cancel/")
    site.wait_for_rest()


@pytest.mark.postgres
def test_a_backup_of_the_running_site_moves_it_to_postgresql(site, tmp_path):
    site.outcome(plan := site.plan(0.5))
    site.run("backup", tmp_path / "backup.zip")
    with new_postgres_database() as url, Installation(tmp_path, DATABASE_URL=url) as moved:
        moved.run("restore", "backup.zip")
        moved.wait_for_web(moved.start("web", "--port", str(moved.port)))
        moved.token = site.token
        for route in ("products/", "downtime/", "orders/", f"plans/{plan}/", f"plans/{plan}/runs/"):
            here, there = (each.call("GET", f"{route}?page_size=5000") for each in (site, moved))
            assert there.ok and there.json() == here.json()
        assert moved.plan(1) > plan
        assert "No worker is running." in moved.page("/jobs/")


def test_ctrl_c_stops_every_process_and_hands_the_plan_back(site):
    assert "Choose another with --port" in site.run("serve", "--port", str(site.port), status=1)
    site.wait_for_solving(site.plan(600))
    workers = site.value("SELECT count(*) FROM jobs_worker")  # with those that were killed earlier
    os.killpg(site.server.pid, signal.SIGINT)
    assert site.server.wait(30) == 0
    assert group_is_gone(site.server)
    assert site.value("SELECT count(*) FROM jobs_worker") == workers - 2
    assert site.value("SELECT count(*) FROM jobs_job WHERE ready_at IS NOT NULL AND attempts = 0") >= 1
