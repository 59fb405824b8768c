"""Calls every stage-1 kernel once, on the smallest plant that reaches them all."""

from datetime import date

from lotline.model import records
from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.solving.budget import Budget, Meter
from lotline.solving.weekly.group_solver import GroupSolver
from lotline.solving.weekly.groups import openings, split


def warm_up() -> None:
    plant = Plant(
        Settings(start_date=date(2027, 1, 4), horizon_weeks=2),
        products=(records.Product("P", unit_cost=1.0),),
        lines=(records.Line("L"),),
        shifts=(records.Shift("L", "Mon", "08:00", "16:00"),),
        routings=(records.Routing("P", "L", units_per_hour=1.0),),
    )
    [group] = split(plant, {"P": 1.0}, openings(plant), first_week=0)
    solver, meter = GroupSolver(group.problem, None, [0]), Meter(Budget(1.0, repeatable=True))
    solver.find_bound(meter)
    solver.first_run(0, meter)
