"""Random days on the floor: reports, counts, edits and drafts published at once or late, in any order."""

import random
from datetime import timedelta

import pytest
from django.db.models import Sum

from apps.operations.floor.selectors import floor
from apps.operations.floor.services import recording
from apps.operations.models import FloorRun, Output
from apps.operations.replanning.services import editing
from apps.planning.selectors import load_plan, plan_in_force
from apps.plant import stocktaking
from apps.plant.errors import Refused
from apps.plant.models import Movement
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, at, set_clock, stock, supply_of, to_come

PLANNED = {"A": 20 + 90, "B": 20 + 60}  # the opening stock, and the week's runs


def standings():
    return floor.standings(floor.floor_plant(), FloorRun.objects.all())


def report(dice):
    if begun := [s for s in standings() if s.state != "waiting" and s.output - s.dispatched.made >= 1]:
        standing = dice.choice(begun)
        units = standing.output - standing.dispatched.made
        if standing.state == "running":
            units = max(1, int(units) - dice.randrange(3))
        recording.record_output(run=standing.dispatched.number, quantity=units)


def count(product):
    """A true count finds what is in stock and what the runs have made unrecorded."""
    unrecorded = sum(s.presumed for s in standings() if s.dispatched.run.product == product)
    stocktaking.count_stock(product, stock(product) + unrecorded)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 5, 22])
def test_what_plans_count_on_never_changes(planner, seed):
    dice, factory = random.Random(seed), Factory(planner)
    factory.publish(factory.draft(*[Wanted(product, units) for product, units in [("A", 30), ("B", 20)] * 3]))
    now, drafts = at(0, "07:00"), []
    for _ in range(22):
        now += timedelta(minutes=dice.choice([0, 30, 60, 90, 180]))
        now += timedelta(hours=14 * (now.hour >= 17))
        set_clock(now.weekday(), f"{now:%H:%M}")
        step = dice.choice(["report", "report", "draft", "publish", "publish", "count", "edit"])
        if step == "report":
            report(dice)
        elif step == "count":
            count(dice.choice("AB"))
        elif step == "draft":
            drafts.append(factory.carried_draft())
        elif step == "publish":
            draft = drafts.pop(dice.randrange(len(drafts))) if drafts else factory.carried_draft()
            try:
                factory.publish(draft)
            except Refused as refusal:
                assert draft.replaces != plan_in_force() and "would be undone" in str(refusal)
        elif runs := load_plan(plan := plan_in_force()).runs:
            change = editing.EditRequest(dice.choice(["later", "pin"]), dice.randrange(len(runs)))
            try:
                drafts.append(editing.apply(plan, plan.revision, change, planner).draft)
            except Refused:
                continue
        for product, total in PLANNED.items():
            assert supply_of(product) == pytest.approx(total, abs=2), (step, now)
            promised = sum(units for day, units in to_come(product).items() if day.day < 11 and day.month == 1)
            assert stock(product) + promised <= total + 2, (step, now)
    recorded = Movement.objects.filter(kind="output").aggregate(units=Sum("quantity", default=0))["units"]
    assert recorded == pytest.approx(sum(Output.objects.values_list("quantity", flat=True)))
