"""The manual's steps for Compose, read from the manual. No Docker engine is needed."""

import io
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from django.core.management import call_command

from apps.accounts.models import User
from apps.plant.tables import current_plant, store_plant
from planning_site import first_start
from planning_site.folders import ROOT
from tests.plants import tiny_plant


def steps(page, after):
    block = (ROOT / "docs" / page).read_text(encoding="utf-8").partition(after)[2].split("```")[1]
    return block.splitlines()[1:]


def test_the_env_file_is_written_by_no_shell_and_never_replaced(tmp_path):
    recipe = steps("install.md", "## With Docker Compose")[0]
    # Within double quotes, sh, cmd and PowerShell agree on all but these signs.
    script = re.fullmatch(r'python3 -c "([^"$`%!\\]+)"', recipe)[1]
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert re.fullmatch(rb"POSTGRES_PASSWORD=\w{48}\n", first := (tmp_path / ".env").read_bytes())
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (tmp_path / ".env").read_bytes() == first


def follow(lines, host, volume):
    """As Compose would: a container sees only its volume, and what is copied into it is root's."""
    of_root, running = set(), True

    def place(path):
        return volume / path.rpartition("/data/")[2] if "/data/" in path else host / path

    for line in lines:
        match shlex.split(line)[2:]:
            case ["up", *_]:
                first_start.ensure_admin()
                running = True
            case ["stop", "web", *_]:
                running = False
            case ["cp", source, target]:
                of_root.add(shutil.copy(place(source), place(target)))
            case ["exec", "--user", "root", "web", "chown", "lotline", path] if running:
                of_root.remove(place(path))
            case ["exec", "web", "lotline", "backup", path] if running:
                call_command("backup", place(path), stdout=io.StringIO())
            case ["run", "--rm", "web", "restore", path, *options] if not running and place(path) not in of_root:
                call_command("restore", place(path), *options, stdout=io.StringIO())
            case _:
                pytest.fail(f"This step would not work: {line}")


@pytest.mark.django_db(transaction=True)
def test_a_backup_is_restored_on_a_new_server(make_user, tmp_path_factory, settings):
    host, old, new = map(tmp_path_factory.mktemp, ("host", "old", "new"))
    make_user("ayse", "admin")
    store_plant(tiny_plant())
    plant = current_plant()
    follow(steps("operations.md", "To back up"), host, old)

    call_command("flush", interactive=False)
    settings.DATA_DIR, settings.MEDIA_ROOT = new, new / "uploads"
    follow(steps("operations.md", "To restore"), host, new)
    assert User.objects.get().username == "ayse" and current_plant() == plant
