import os
import subprocess
import sys
import tomllib

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import OperationalError
from packaging.requirements import Requirement

from planning_site import environment, folders


def test_the_production_setting_passes_djangos_checks(tmp_path):
    production = {"LOTLINE_URL": "https://plan.example.com", "LOTLINE_DATA_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, folders.ROOT / "manage.py", "check", "--deploy", "--fail-level=WARNING"],
        env=os.environ | production | {"DJANGO_SETTINGS_MODULE": "planning_site.settings"},
        capture_output=True,
        text=True,
    )
    assert "no issues (0 silenced)" in done.stdout, done.stderr


def test_planning_from_the_command_line_imports_no_django():
    script = "import sys, atexit; atexit.register(lambda: print('django' in sys.modules))\n"
    script += "from planning_site.cli import main; main(['plan', '--help'])"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=folders.ROOT, text=True)
    assert "--time-limit" in output and output.endswith("False\n")


def test_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run")


def test_every_dependency_is_pinned():
    project = tomllib.loads((folders.ROOT / "pyproject.toml").read_text())["project"]
    lists = {
        "requirements.txt": project["dependencies"],
        "requirements-dev.txt": project["optional-dependencies"]["dev"],
    }
    for file, wanted in lists.items():
        pins = dict(
            line.split()[0].split("==") for line in (folders.ROOT / file).read_text().splitlines() if "==" in line
        )
        assert [r for r in map(Requirement, wanted) if r.name not in pins or pins[r.name] not in r.specifier] == []


def test_each_installation_has_a_secret_of_its_own(tmp_path_factory):
    one, other = tmp_path_factory.mktemp("one"), tmp_path_factory.mktemp("other")
    assert folders.secret_key(one) == folders.secret_key(one) != folders.secret_key(other)


def test_a_wrong_setting_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("LOTLINE_LONG_JOBS", "two")
    monkeypatch.setenv("DATABASE_URL", "mysql://x")
    with pytest.raises(ImproperlyConfigured, match="LOTLINE_LONG_JOBS must be a whole number"):
        environment.count("LOTLINE_LONG_JOBS", 2)
    with pytest.raises(ImproperlyConfigured, match="DATABASE_URL must begin with postgres://"):
        environment.database("DATABASE_URL", tmp_path)


def test_health_follows_the_database(db, client, monkeypatch):
    def refuse(*arguments):
        raise OperationalError

    assert client.get("/healthz").json() == {"status": "ok"}
    with monkeypatch.context() as patch:
        patch.setattr("django.db.backends.utils.CursorWrapper.execute", refuse)
        assert client.get("/healthz").status_code == 503


def test_pages_allow_only_their_own_scripts(db, client):
    assert "script-src 'self'" in client.get("/login/")["Content-Security-Policy"].split("; ")


def test_errors_are_pages_for_people_and_json_for_programs(planner_client, planner_api):
    assert "There is nothing at this address" in planner_client.get("/nowhere/").text
    assert "nothing at this address" in planner_api.get("/api/v1/nowhere/").json()["detail"]
    assert "null character" in planner_api.get("/api/v1/products/?product=%00").json()["detail"]


@pytest.mark.parametrize(
    "body",
    ['{"a": 1e999}', '{"a": "\\ud800"}', '{"a": "\\u0000"}', "[" * 5000 + "]" * 5000, "{"],
    ids=lambda body: body[:16],
)
def test_json_that_cannot_be_stored_is_refused(planner_api, body):
    response = planner_api.post("/api/v1/products/", body, content_type="application/json")
    assert response.status_code == 400 and "JSON" in response.json()["detail"]


def test_an_oversized_request_is_told_the_limit(planner_api, settings):
    settings.MAX_UPLOAD_BYTES = 2**20
    response = planner_api.post("/api/v1/imports/", b"x" * 3 * 2**20, content_type="text/csv")
    assert response.status_code == 413 and "at most 1 MB" in response.json()["detail"]
