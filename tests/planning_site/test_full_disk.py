"""A disk with no room left. A limit on the pages of the test's own database stands in for it."""

import errno
from collections import namedtuple

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from apps.accounts.models import AuditEntry
from apps.jobs.runner import drain
from apps.jobs.services import enqueue
from apps.plant.models import Product
from apps.ui import storage

FULL_ON_POSTGRES = """
    CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
    CREATE TRIGGER no_room BEFORE INSERT ON plant_product EXECUTE FUNCTION no_room();
    CREATE TRIGGER no_room BEFORE INSERT ON ui_submission EXECUTE FUNCTION no_room();
"""


@pytest.fixture(autouse=True)
def _forget_failures():
    yield
    storage.was_full.clear()


def no_room(*arguments, **options):
    raise OSError(errno.ENOSPC, "No space left on device")


def allow_pages(count):
    with connection.cursor() as cursor:
        cursor.execute(f"PRAGMA max_page_count = {count}")


@pytest.mark.django_db(transaction=True)
def test_a_full_database_says_so_and_is_unhealthy_until_it_has_room(planner_client, planner_api, client):
    def add(number):
        row = {"product": f"P{number}", "name": "n" * 190, "unit_cost": 1}
        return planner_client.post("/data/tables/products/add/", row)

    if connection.vendor == "sqlite":
        connection.cursor().execute("VACUUM")  # earlier tests leave free pages
        allow_pages(1)  # as many as it has
    else:
        connection.cursor().execute(FULL_ON_POSTGRES)
    try:
        answers = (add(number) for number in range(200))
        refused = next(answer for answer in answers if answer.status_code != 302)
        assert (refused.status_code, "The disk is full" in refused.text) == (503, True)
        assert Product.objects.count() == AuditEntry.objects.filter(kind="products").count()
        health = client.get("/healthz")
        assert (health.status_code, health.json()) == (503, {"status": "disk full"})
        assert planner_api.get("/api/v1/products/").status_code == 200
    finally:
        if connection.vendor == "sqlite":
            allow_pages(2**30)
        else:
            connection.cursor().execute("DROP FUNCTION no_room CASCADE")
    assert client.get("/healthz").json() == {"status": "ok"}
    assert add(200).status_code == 302


def test_a_file_that_cannot_be_stored_says_that_the_disk_is_full(planner_api, monkeypatch):
    monkeypatch.setattr("django.core.files.storage.FileSystemStorage._save", no_room)
    file = SimpleUploadedFile("stock.csv", b"product,quantity\nA,1\n")
    answer = planner_api.post("/api/v1/imports/", {"file": file}, format="multipart")
    assert (answer.status_code, "disk is full" in answer.json()["detail"]) == (503, True)


def test_a_failure_outside_any_view_says_so_too(planner_client, monkeypatch):
    monkeypatch.setattr("apps.accounts.middleware.AccessMiddleware.process_view", no_room)
    planner_client.raise_request_exception = False
    assert "The disk is full" in planner_client.get("/data/").text


def test_health_sees_a_full_data_folder_before_anything_fails(db, client, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda folder: namedtuple("Usage", "free")(4096))
    assert client.get("/healthz").status_code == 503


def test_a_job_that_finds_the_disk_full_says_so(db, monkeypatch):
    monkeypatch.setattr("apps.forecasts.running.grow_history", no_room)
    job = enqueue("forecasts.run")
    drain(watched=False)
    job.refresh_from_db()
    assert (job.status, "disk is full" in str(job.error)) == ("failed", True)
