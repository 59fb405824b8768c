"""How long a study takes, in seconds, before this installation's own pace is allowed for."""

import math

from apps.jobs.registry import LONG
from apps.jobs.selectors import slots

AROUND_A_PLAN = 1  # for reading the plant, and costing the result
REPLAYED_WEEK = 3  # for each draw of demand, in lengths of a weekly plan: its days are re-scheduled too


def of_study(cases: int, seconds: float) -> float:
    """The plant as it is comes first. Then it and the `cases` share the workers, for a short pass and a full one."""
    waves = math.ceil((1 + cases) / max(1, slots(LONG)))
    return seconds / 2 + AROUND_A_PLAN + waves * (seconds + 2 * AROUND_A_PLAN)


def of_replay(weeks: int, seeds: int, plan_seconds: float) -> float:
    """One more draw tells the plan's share in the result from that of the other parts."""
    return weeks * (seeds + 1) * (REPLAYED_WEEK * plan_seconds + AROUND_A_PLAN)
