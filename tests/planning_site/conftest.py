import pytest

from tests.apps.filled import fill


@pytest.fixture
def filled(admin, run_jobs):
    return fill(admin, run_jobs)
