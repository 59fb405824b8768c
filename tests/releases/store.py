"""Stores what today's code writes, for later releases to open: `python -m tests.releases.store FOLDER`."""

import json
import os
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

PAGE = "?page_size=5000"
MAY_BE_EMPTY = {"jobs.Worker", "jobs.Timer"}  # only running workers write to them


def addresses():
    """The API's lists, and those of each plan. Promises are left out, since they are worked out and not stored."""
    from apps.planning.models import SavedPlan
    from tests.apps.routes import all_routes

    for route in all_routes():
        if route.name.startswith("api:") and route.name.endswith(("-list", ":settings")):
            yield route.path() + PAGE
        elif route.name.removeprefix("api:plan-") in ("runs", "quantities", "purchases", "shortages", "safety-stocks"):
            yield from (route.path(pk=pk) + PAGE for pk in SavedPlan.objects.values_list("pk", flat=True))


def store(folder, data):
    from django.apps import apps
    from django.core.management import call_command

    from apps.accounts.models import User
    from apps.jobs.runner import drain
    from tests.conftest import PASSWORD, api_of
    from tests.releases.further_use import use_everything

    call_command("migrate", verbosity=0)
    admin = User(username="admin", role="admin")
    admin.set_password(PASSWORD)
    admin.save()
    use_everything(admin, lambda: drain(watched=False, strict=True))
    api = api_of(admin)
    answers = {address: api.get(address, SERVER_NAME="localhost").json() for address in addresses()}
    ours = [model for model in apps.get_models() if model.__module__.startswith("apps.")]
    empty = {model._meta.label for model in ours if not model._base_manager.exists()} - MAY_BE_EMPTY
    assert not empty, f"Have `use_everything` write to {sorted(empty)}"

    call_command("backup", folder / "backup.zip")
    call_command("export_plant", folder / "plant.xlsx")
    with closing(sqlite3.connect(data / "lotline.sqlite3")) as database:
        database.execute("VACUUM INTO ?", [str(data / "copy.sqlite3")])
    with zipfile.ZipFile(folder / "data.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(data / "copy.sqlite3", "lotline.sqlite3")
        for upload in filter(Path.is_file, (data / "uploads").rglob("*")):
            archive.write(upload, upload.relative_to(data))
    with zipfile.ZipFile(folder / "answers.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("answers.json", json.dumps(answers, indent=1))


def main(folder):
    folder.mkdir()  # never over what a release has stored
    with tempfile.TemporaryDirectory() as data:
        os.environ.update(DATABASE_URL="", REDIS_URL="", LOTLINE_DATA_DIR=data)
        os.environ["DJANGO_SETTINGS_MODULE"] = "planning_site.settings"
        import django

        django.setup()
        store(folder, Path(data))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
