import gc

import pytest

from lotline.solving.budget import Budget

WORK = 0.02  # nominal seconds for each solver


@pytest.fixture(autouse=True)
def _short_collections():
    """The garbage collector need not walk through the imported modules again and again."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture(autouse=True)
def _counted_work(monkeypatch):
    """Every solver gets a little counted work in place of its seconds, so that a seed replays exactly."""
    original = Budget.__init__

    def counted(budget, *args, **options):
        original(budget, *args, **options)
        vars(budget).update(seconds=min(budget.seconds, WORK), repeatable=True, cores=1)

    monkeypatch.setattr(Budget, "__init__", counted)
