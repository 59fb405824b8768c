"""Crews and a tool for the random plants, so few that they may well decide the plan."""

import random
from datetime import datetime, time, timedelta

from lotline.model import records as r
from tests.plants import random_plant, tiny_plant


def staffed_plant(seed, **options):
    return with_resources(random_plant(seed, **options), seed)


def with_resources(plant, seed):
    dice = random.Random(f"resources {seed}")
    lines = len(plant.lines)
    each = dice.choice([1, 1, 2])
    resources = [r.Resource("crew", dice.choice([each * max(1, lines - 1), each * lines - 0.5])), r.Resource("tool", 1)]
    if dice.random() < 0.5:
        resources.append(r.Resource("crew", dice.choice([0, each * lines]), "Tue", "12:00", "23:00"))
    needs = [r.ResourceNeed("crew", "*", "*", dice.choice([1, each]))]
    needs += [r.ResourceNeed("crew", "*", product, each) for product in plant.product if dice.random() < 0.5]
    needs += [r.ResourceNeed("tool", "*", product) for product in plant.product if dice.random() < 0.4]
    outages = []
    if dice.random() < 0.3:
        start = datetime.combine(plant.settings.start_date, time(10)) + timedelta(days=dice.randrange(9))
        end = start + timedelta(hours=dice.choice([3, 30]))
        outages.append(r.ResourceOutage(dice.choice(["crew", "tool"]), start, end, dice.choice([None, 1])))
    return plant.replace(resources=tuple(resources), resource_needs=tuple(needs), resource_outages=tuple(outages))


def one_crew_plant(**changes):
    """The tiny plant with A on L1 and B on L2, and one crew for both."""
    tables = {
        "lines": (r.Line("L1"), r.Line("L2")),
        "routings": (r.Routing("A", "L1", 10), r.Routing("B", "L2", 10)),
        "changeovers": (),
        "resources": (r.Resource("crew", 1),),
        "resource_needs": (r.ResourceNeed("crew", "*", "*"),),
    }
    return tiny_plant(**tables | changes)
