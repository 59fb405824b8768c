"""The laws hold after every action. LAWS_SEEDS chooses the seeds, as in `7` or `100-299,412`."""

import os

import pytest

from tests.apps.routes import all_routes
from tests.conftest import client_of
from tests.laws.actions import STEPS
from tests.laws.steps import opening
from tests.laws.world import World

QUICK_SEEDS = (4, 25)
SLOW_SEEDS = (1, 6, 18, 21, 32)  # which `.ci/run` adds


def seeds():
    if "LAWS_SEEDS" not in os.environ:
        yield from QUICK_SEEDS
        yield from (pytest.param(seed, marks=pytest.mark.slow) for seed in SLOW_SEEDS)
    for part in filter(None, os.environ.get("LAWS_SEEDS", "").split(",")):
        first, _, last = part.partition("-")
        yield from range(int(first), int(last or first) + 1)


@pytest.mark.django_db(transaction=True, reset_sequences=True)
@pytest.mark.parametrize("seed", list(seeds()))
def test_the_laws_hold(seed, tmp_path):
    world = World(seed, tmp_path, collect=bool(os.environ.get("LAWS_COLLECT")))
    world.run(opening)
    print(world.report())
    if world.violations:
        pytest.fail(f"Seed {seed}. {world.violations[0]}", pytrace=False)


def takes_a_write(route, browser):
    """A function does not say which methods it takes, so it is asked."""
    view = getattr(route.view, "view_class", None) or getattr(route.view, "cls", None)
    if view is None:
        return browser.post(route.path(), content_type="application/json").status_code != 405
    methods = getattr(route.view, "actions", None) or dir(view)
    return any(method in methods for method in ("post", "put", "patch", "delete"))


def test_every_route_that_takes_a_write_has_a_step(admin):
    browser = client_of(admin)
    writing = {route.name for route in all_routes() if takes_a_write(route, browser)}
    assert writing == {route for step in STEPS for route in step.routes}
