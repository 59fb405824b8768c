"""A plan of the tiny plant that can be worked out by hand, so that most tests need no solver.

A runs from Monday 08:00 to Tuesday 10:00, and B from 11:00 to 16:00, so B's 10 units of Monday wait a day.
"""

from apps.planning import services
from apps.plant.tables import current_plant
from lotline.model.plan import Plan
from tests.lotline.hand_plans import lots, run

RUN_A = run("A", 100, (0, 8), (1, 10))
RUN_B = run("B", 50, (1, 11), (1, 16), changeover=(1, 10))
PLAN = Plan(
    schedule_weeks=1,
    runs=(RUN_A, RUN_B),
    lots=lots("A", 0, 100, 100, 100) + lots("B", 0, 50, 50, 50),
    weekly_cost=120,
    weekly_lower_bound=114,
    hour_values={"L1": (35, 0, 0, 0)},
)
# 240 unit-days held at 1 a week, 10 late at 30, one changeover of 10, and three weeks with setups of 20 and 10.
COST = 240 / 7 + 300 / 7 + 10 + 90
B_ON_THURSDAY = PLAN.replace(runs=(RUN_A, run("B", 50, (3, 9), (3, 14), changeover=(3, 8))))


def save(plan=PLAN, **options):
    return services.save_draft(current_plant(), plan, **options)
