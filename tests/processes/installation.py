"""A real installation in a temporary folder: its processes, its API and its database."""

import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg
import requests

from planning_site.folders import ROOT

PATIENCE = 120  # seconds; only a failing test waits this long
PASSWORD = "the first password"


def wait_until(condition, what, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Waited {seconds} s for {what}"
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def new_postgres_database():
    """The URL of an empty database, which is dropped afterwards."""
    server, name = urlsplit(os.environ["TEST_POSTGRES_URL"]), f"lotline_test_{uuid4().hex[:12]}"
    with psycopg.connect(os.environ["TEST_POSTGRES_URL"], autocommit=True) as link:
        link.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{server.scheme}://{server.netloc}/{name}?{server.query}".rstrip("?")
        finally:
            link.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Installation:
    def __init__(self, folder, **environment):
        self.folder, self.port, self.processes, self.token = folder, free_port(), [], ""
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = os.environ | {
            "DJANGO_SETTINGS_MODULE": "planning_site.settings",
            "LOTLINE_DATA_DIR": str(folder / "data"),
            "LOTLINE_ADMIN_PASSWORD": PASSWORD,
            "LOTLINE_JOB_SILENCE_SECONDS": "3",
            "DATABASE_URL": "",
            **environment,
        }

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in reversed(self.processes):
            self.kill(process)

    def run(self, *arguments, status=0):
        command = [sys.executable, ROOT / "manage.py", *arguments]
        done = subprocess.run(command, env=self.environment, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    def spawn(self, *command):
        """Its output goes to the test's, which pytest shows on failure."""
        self.processes.append(subprocess.Popen(command, env=self.environment, cwd=self.folder, start_new_session=True))
        return self.processes[-1]

    def start(self, *arguments):
        return self.spawn(sys.executable, ROOT / "manage.py", *arguments)

    def kill(self, process):
        """As a power cut would, with all that it started."""
        if process.returncode is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def wait_for_web(self, process):
        def answers():
            assert process.poll() is None, "The server has stopped"
            with suppress(requests.ConnectionError):
                return requests.get(f"{self.url}/healthz").ok

        wait_until(answers, "the web server", seconds=600)  # it may have to compile the solver

    def add_planner(self):
        self.token = self.run("add_user", "erp", "--role", "planner", "--token").split()[-1]

    def call(self, method, path, **options):
        headers = {"Authorization": f"Token {self.token}"}
        return requests.request(method, f"{self.url}/api/v1/{path}", headers=headers, timeout=PATIENCE, **options)

    def page(self, path):
        with requests.Session() as browser:
            token = re.search(r'csrfmiddlewaretoken" value="(\w+)', browser.get(f"{self.url}/login/").text)[1]
            form = {"username": "admin", "password": PASSWORD, "csrfmiddlewaretoken": token, "next": path}
            return browser.post(f"{self.url}/login/", form).text

    def connect(self):
        if url := self.environment["DATABASE_URL"]:
            return psycopg.connect(url, autocommit=True)
        return closing(sqlite3.connect(self.folder / "data/lotline.sqlite3", timeout=PATIENCE))

    def value(self, query):
        with self.connect() as database:
            row = database.execute(query).fetchone()
        return row and row[0]

    def plan(self, time_limit):
        response = self.call("POST", "plans/", json={"time_limit": time_limit})
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def wait_for_solving(self, plan):
        """Until the plan has taken its inputs."""
        query = f"SELECT 1 FROM planning_savedplan WHERE id = {plan} AND status = 'running' AND data_version > 0"
        wait_until(lambda: self.value(query), "the plan to begin")

    def outcome(self, plan):
        query = f"SELECT 1 FROM planning_savedplan WHERE id = {plan} AND status NOT IN ('queued', 'running')"
        wait_until(lambda: self.value(query), "the plan to end")
        return self.call("GET", f"plans/{plan}/").json()

    def wait_for_rest(self):
        wait_until(lambda: not self.value("SELECT 1 FROM jobs_job WHERE ended_at IS NULL"), "every job to end")

    def upload(self, name, content, **options):
        response = self.call("POST", "imports/", files={"file": (name, content)}, data=options)
        assert response.ok, response.text
        return response.json()["id"]

    def upload_outcome(self, upload):
        query = f"SELECT 1 FROM imports_upload WHERE id = {upload} AND status NOT IN ('checking', 'applying')"
        wait_until(lambda: self.value(query), "the upload to end")
        return self.call("GET", f"imports/{upload}/").json()

    def upload_customer(self, code):
        """A small job for the quick queue."""
        return self.upload("customers.csv", f"customer,priority\n{code},1\n", background="true")
