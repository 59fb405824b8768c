import pytest

from apps.forecasts.running import request_run
from apps.imports.services import load_plant
from lotline.model import records as r
from tests.lotline.forecasting.histories import week, weekly
from tests.plants import tiny_plant


def selling_plant(**changes):
    """Each week K1 has bought 75 of A and 100 of B, and K2 25 of A."""
    tables = {
        "products": [r.Product("A", 260, family="wipes"), r.Product("B", 260, family="wipes"), r.Product("N", 52)],
        "customers": [r.Customer("K1", 1, channel="Chain"), r.Customer("K2", 2)],
        "history": [*weekly([75] * 9, "A", "K1"), *weekly([25] * 9, "A", "K2"), *weekly([100] * 9, "B", "K1")],
        "forecasts": [],
    }
    return tiny_plant(**(tables | changes))


@pytest.fixture
def run(run_jobs):
    def run():
        job = request_run()
        run_jobs()
        job.refresh_from_db()
        return job

    return run


@pytest.fixture
def plant(db, run):
    load_plant(selling_plant())
    assert run().status == "done"


class Browser:
    """What the grid's script does."""

    def __init__(self, client):
        self.client = client

    def post(self, route, **data):
        return self.client.post(f"/forecasts/{route}/", {"unit": "week"} | data, content_type="application/json").json()

    def rows(self, level, unit="week", **scope):
        return {row["key"]: row for row in self.post("rows", scope=scope, level=level, unit=unit)["rows"]}

    def figures(self, level, place=0, **scope):
        return {key: row["forecast"][place] for key, row in self.rows(level, **scope).items()}

    def type(self, text, seen, period=None, **scope):
        edit = {"scope": scope, "period": period or week(0), "text": text, "seen": seen}
        return self.post("edit", lists=[], edits=[edit])

    def act(self, action, answer, **more):
        return self.post("edit", lists=[], action=action, change=answer["change"], **more)


@pytest.fixture
def grid(plant, planner_client):
    return Browser(planner_client)
