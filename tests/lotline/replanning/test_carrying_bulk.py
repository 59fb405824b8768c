"""On random plants with bulk, the carried plan keeps the bulk rules, and loses nothing unless something happened."""

import random
from datetime import timedelta

import pytest

import lotline
from lotline.evaluate import evaluate
from lotline.evaluate.semi_finished import overfills, short_days
from lotline.model import records as r
from lotline.projection.following import follow
from lotline.projection.progress import dispatch
from lotline.replanning.carry_over import carry_over
from tests.bulk_plants import random_bulk_plant


def later(plant, hours):
    now = plant.calendar.start + timedelta(hours=hours)
    return plant.with_settings(start_date=now.date(), start_time=f"{now:%H:%M}")


def faults_of(carried):
    flows = evaluate(*carried).flows
    short = [product for product, flow in flows.items() if short_days(flow)]
    return short + overfills(carried.plant, carried.previous.schedule_weeks, flows)


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))])
def test_the_carried_plan_keeps_the_bulk_rules(seed):
    dice = random.Random(seed)
    plant = random_bulk_plant(seed, 2 + seed % 2).with_clock_stopped()
    plan = lotline.plan(plant, work_limit=0.05)
    floor = dispatch(plant, plan)
    counted = dict.fromkeys((*plant.product, *plant.component), plant.calendar.start)
    start = plant.calendar.start.replace(tzinfo=None)

    same = carry_over(plant, plan, plant, floor, counted).previous
    assert sorted(run[:5] for run in same.runs) == sorted(run[:5] for run in plan.runs)
    assert {lot[:3]: lot.quantity for lot in same.lots} == pytest.approx(
        {lot[:3]: lot.quantity for lot in plan.lots}, abs=1e-5
    )
    for hours in sorted(dice.sample(range(1, 120), 6)):
        now = later(plant, hours).under(plan)
        assert not any(row.starved or row.waits or row.waits_ahead for row in follow(now, floor, counted))
        down = r.Downtime(dice.choice(list(plant.line)), start, start + timedelta(hours=dice.choice([9, 30, 200])))
        for today in (now, now.replace(downtime=(*now.downtime, down)), now.replace(stock=())):
            assert not faults_of(carry_over(today, plan, plant, floor, counted))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5, 9])
def test_the_floor_mixes_what_the_carried_plan_has_tanks_for(seed):
    plant = random_bulk_plant(seed, 2 + seed % 2).with_clock_stopped()
    plan = lotline.plan(plant, work_limit=0.05)
    floor = dispatch(plant, plan)
    counted = dict.fromkeys((*plant.product, *plant.component), plant.calendar.start)
    start = plant.calendar.start.replace(tzinfo=None)
    down = r.Downtime("L1", start + timedelta(hours=24), start + timedelta(hours=84))
    now = later(plant, 20).under(plan).replace(downtime=(*plant.downtime, down))

    runs = carry_over(now, plan, plant, floor, counted).previous.runs
    listed = [row.left for row in follow(now, floor, counted) if row.dispatched.run.product in plant.semi_finished]
    assert sum(listed) == pytest.approx(sum(run.quantity for run in runs if run.product in plant.semi_finished))
