"""Django on a database of its own, so that a benchmark never touches a real plant."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def scratch_site() -> Iterator[None]:
    """Sets Django up on a temporary folder, which goes at the end."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(DATABASE_URL="", REDIS_URL="", LOTLINE_DEBUG="0", LOTLINE_DATA_DIR=folder)
        os.environ["DJANGO_SETTINGS_MODULE"] = "planning_site.settings"
        import django

        django.setup()
        yield
