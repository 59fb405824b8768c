"""What the schedule's tests share."""

import random
from datetime import UTC, timedelta

from lotline.evaluate import evaluate
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.solving.budget import Budget
from lotline.solving.schedule import schedule_lines
from tests.lotline.hand_plans import at


def work(seconds=0.03, **options):
    return Budget(seconds, **{"repeatable": True, "cores": 1, **options})


def utc(day, hour):
    return at(day, hour).replace(tzinfo=UTC)


def weekly_plan(*first_week, later=(("A", 100), ("B", 50))):
    """For the tiny plant: these lots in week 1, and `later` in each of the three weeks after it."""
    weeks = [first_week, later, later, later]
    lots = (Lot(product, "L1", f"2027-W0{n}", size) for n, week in enumerate(weeks, 1) for product, size in week)
    return Plan(lots=tuple(lots))


def scheduled(plant, plan=None, method="search", seconds=None, **options):
    """`schedule_lines`, passed by the evaluator."""
    budget = work(seconds or (0.5 if method == "mip" else 0.03))
    result = schedule_lines(plant, plan or weekly_plan(("A", 100), ("B", 50)), budget, method=method, **options)
    faults = [str(fault) for fault in evaluate(plant, result).faults]
    assert not faults, faults
    return result


def sizes(plan):
    return [(run.product, run.quantity) for run in plan.runs]


def fixed(plan):
    return [(run.product, run.quantity, run.start, run.fixed) for run in plan.runs if run.fixed]


def rough_lots(plant):
    """Each week's demand on every line that can make it, beyond capacity in the scheduled weeks."""
    calendar, lots = plant.calendar, []
    for line, products in plant.sourcing.products_on.items():
        for week, label in enumerate(calendar.week_labels):
            hours = calendar.capacity[line][week] if week >= plant.settings.schedule_weeks else 1000
            for product in products:
                route, lot = plant.sourcing.routes[product][line], plant.sourcing.terms[product].lot_multiple
                demand = plant.demand.classes[product].daily[:, 7 * week : 7 * week + 7].sum()
                quantity = lot * (max(demand, route.min_lot) // lot + 1)
                if (needed := route.setup_hours + quantity / route.rate) <= hours:
                    lots.append(Lot(product, line, label, quantity))
                    hours -= needed
    return Plan(lots=tuple(lots))


def with_planners_word(plant, seed):
    """Pins, bans, runs in progress and a breakdown, all at random, so that many of them clash."""
    dice, calendar, weeks = random.Random(seed), plant.calendar, plant.settings.schedule_weeks
    start = calendar.start.replace(tzinfo=None)

    def moment():
        return start + timedelta(seconds=dice.randrange(3600 * int(168 * weeks - calendar.start_hour)))

    def routings(most):
        return dice.sample(plant.routings, dice.randint(0, min(most, len(plant.routings))))

    def ban(row):
        since = moment()
        until = min(
            since + timedelta(hours=dice.choice([5, 60])),
            start + timedelta(hours=168 * weeks - 1 - calendar.start_hour),
        )
        return r.Ban(row.product, row.line, min(since, until - timedelta(hours=1)), until)

    broke = moment()
    return plant.replace(
        lines=tuple(
            line._replace(running_quantity=dice.choice([None, 7, 60, 5000]) if line.current_product else None)
            for line in plant.lines
        ),
        pinned_runs=tuple(
            r.PinnedRun(row.line, row.product, moment(), dice.choice([5, 60, 120])) for row in routings(3)
        ),
        pinned_quantities=tuple(
            r.PinnedQuantity(
                row.product, row.line, dice.choice(calendar.week_labels[:weeks]), dice.choice([0, 60, 180])
            )
            for row in routings(2)
        ),
        bans=tuple(ban(row) for row in routings(2)),
        downtime=(*plant.downtime, r.Downtime(dice.choice(list(plant.line)), broke, broke + timedelta(hours=30))),
    )
