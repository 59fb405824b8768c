import pytest

from tests.apps.operations.factory import Factory, count_solver_work


@pytest.fixture(autouse=True)
def _quick_solvers(monkeypatch):
    count_solver_work(monkeypatch)


@pytest.fixture
def factory(planner):
    """The tiny plant, with a plan in force: 100 of A from Monday 08:00 to Tuesday 10:00, then 50 of B from 11:00."""
    factory = Factory(planner)
    factory.publish(factory.draft())
    return factory
