import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from planning_site.folders import ROOT


def made_by(folder, *command):
    """Its migrations, its indexes, and each table's columns and constraints in any order."""
    environment = os.environ | {"LOTLINE_DATA_DIR": str(folder), "DATABASE_URL": ""}
    environment["DJANGO_SETTINGS_MODULE"] = "planning_site.settings"
    subprocess.run([sys.executable, ROOT / "manage.py", *command], env=environment, check=True, capture_output=True)
    with closing(sqlite3.connect(folder / "lotline.sqlite3")) as database:
        schema = database.execute("SELECT name, sql FROM sqlite_master WHERE sql IS NOT NULL").fetchall()
        applied = set(database.execute("SELECT app, name FROM django_migrations"))
    return applied, {name: sorted(re.split(r", ", sql.partition("(")[2][:-1])) for name, sql in schema}


@pytest.mark.slow
def test_it_is_as_the_migrations_would_leave_it(tmp_path):
    at_once = made_by(tmp_path / "at once", "add_user", "ayse", "--role", "sales")
    assert at_once == made_by(tmp_path / "step by step", "migrate")
    assert ("plant", "0001_initial") in at_once[0] and "plant_product" in at_once[1]
