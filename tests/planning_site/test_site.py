import io
import os
import subprocess
import sys
import tomllib

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import OperationalError
from packaging.requirements import Requirement

from planning_site import catalogues, cli, environment, folders

PRODUCTION = """
import django
from django.core.management import call_command
from django.test import Client
django.setup()
call_command("check", "--deploy", "--fail-level=WARNING")
browser = Client(SERVER_NAME="plan.example.com")
print(browser.get("/static/django_htmx/django-htmx.js", secure=True)["Strict-Transport-Security"])
"""


@pytest.mark.parametrize(
    ("chosen", "header"),
    [({}, ""), ({"LOTLINE_HSTS_SUBDOMAINS": "1", "LOTLINE_HSTS_PRELOAD": "1"}, "; includeSubDomains; preload")],
)
@pytest.mark.slow
def test_the_production_setting_passes_djangos_checks_and_binds_other_hosts_only_if_asked(tmp_path, chosen, header):
    production = {"LOTLINE_URL": "https://plan.example.com", "LOTLINE_DATA_DIR": str(tmp_path), **chosen}
    environment = os.environ | production | {"DJANGO_SETTINGS_MODULE": "planning_site.settings"}
    output = subprocess.check_output([sys.executable, "-c", PRODUCTION], env=environment, cwd=folders.ROOT, text=True)
    assert "no issues" in output and output.splitlines()[-1] == f"max-age=31536000{header}"


def test_planning_from_the_command_line_imports_no_django():
    script = "import sys, atexit; atexit.register(lambda: print('django' in sys.modules))\n"
    script += "from planning_site.cli import main; main(['plan', '--help'])"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=folders.ROOT, text=True)
    assert "--time-limit" in output and output.endswith("False\n")


@pytest.mark.parametrize(("chosen", "written"), [("", "ş×".encode()), ("cp1252", b"\\u015f\xd7")])
def test_any_letter_can_be_written_to_a_log_file(monkeypatch, chosen, written):
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", log := io.TextIOWrapper(io.BytesIO(), "cp1252"))  # as on Windows
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    cli.main(["--help"])
    print("ş×", end="", flush=True)
    assert log.buffer.getvalue().endswith(written)


def test_translations_that_another_process_has_just_compiled_and_opened_are_used(monkeypatch, tmp_path):
    def lose_the_race(draft, path):
        path.write_bytes(b"theirs")
        raise PermissionError  # as Windows does

    (source := tmp_path / "tr/LC_MESSAGES/django.po").parent.mkdir(parents=True)
    source.write_bytes(b'msgid "Line"\nmsgstr "Hat"\n')
    monkeypatch.setattr("pathlib.Path.replace", lose_the_race)
    folder = catalogues.compiled(tmp_path / "compiled", tmp_path)
    assert [path.read_bytes() for path in folder.rglob("django.*")] == [b"theirs"]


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
