"""Django on a database of its own, so that a benchmark never touches a real plant."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def scratch_site(copy_of: Path | None = None) -> Iterator[Path]:
    """Sets Django up on a temporary data folder, which goes at the end."""
    with tempfile.TemporaryDirectory() as folder:
        if copy_of:
            shutil.copytree(copy_of, folder, dirs_exist_ok=True)
        os.environ.update(DATABASE_URL="", REDIS_URL="", LOTLINE_DEBUG="0", LOTLINE_DATA_DIR=folder)
        os.environ["DJANGO_SETTINGS_MODULE"] = "planning_site.settings"
        import django

        django.setup()
        from apps.ui.database import migrate

        migrate()
        yield Path(folder)
