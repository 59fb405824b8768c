"""The library's way to a plan."""

import math

from lotline import monthly
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving.budget import Budget
from lotline.tables import require_valid


def plan(
    plant: Plant,
    *,
    time_limit: float = 60,
    work_limit: float | None = None,
    seed: int = 0,
    method: str = "search",
    schedule_weeks: int | None = None,
) -> Plan:
    """Plan within `time_limit` seconds, not counting the kernels' first compilation.

    `work_limit` replaces the time limit by counted work, in nominal seconds. The same plant, seed and
    work limit then give the same plan. Raises `BadInput` where the plant has errors.
    """
    from lotline.solving.kernels import compile_kernels  # Numba is slow to import, and reading a plant needs none of it
    from lotline.solving.pipeline import make_plan

    seconds = time_limit if work_limit is None else work_limit
    if not 0 <= seconds < math.inf or seed < 0:
        raise ValueError("The limit and the seed must be finite and not negative.")
    if schedule_weeks is not None:
        plant = plant.with_settings(schedule_weeks=schedule_weeks)
    require_valid(plant)
    compile_kernels()
    return make_plan(plant, Budget(seconds, seed, repeatable=work_limit is not None), method)


def monthly_plan(plant: Plant, months: int = 18) -> monthly.MonthlyPlan:
    """Plan hours and stock for up to 24 months, as far as there are forecasts. Raises `BadInput` as `plan` does."""
    require_valid(plant)
    return monthly.monthly_plan(plant, months)
