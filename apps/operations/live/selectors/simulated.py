"""Expected availability for the overview of the plan in force: the one live figure that may lag, and then says so.

The simulation links all products, so a booking cannot redo its own part of it.
"""

from datetime import datetime
from time import monotonic
from typing import Any, NamedTuple

from apps.operations.live.selectors.now import appraisal_now, state_now
from apps.planning.models import SavedPlan
from apps.planning.selectors import as_made
from apps.planning.summary import summarize_expectation
from apps.plant import state
from apps.plant.cache import updated
from lotline.explain.appraisal import Appraisal

MOST_SECONDS = 60  # for which it may lag
MOST_CHANGED = 0.1  # the share of products whose demand may have changed meanwhile


class Simulated(NamedTuple):
    appraisal: Appraisal
    summary: dict[str, Any]  # its part of a plan's summary
    at: datetime  # on the plant's clock
    period: float  # of `MOST_SECONDS`, on this process's clock
    lags: bool = False


def simulated_lately(in_force: SavedPlan) -> Simulated:
    """Of now, unless only a few products' demand has changed within the last minute."""
    period = monotonic() // MOST_SECONDS

    def simulate(last: Simulated | None) -> Simulated:
        now = appraisal_now(in_force)
        if last and last.appraisal.plan is now.plan:  # only demand differs
            changed = sum(own is not last.appraisal.projection[code] for code, own in now.projection.items())
            if not changed or (last.period == period and changed <= MOST_CHANGED * len(now.projection)):
                return last._replace(lags=changed > 0)
        return Simulated(now, summarize_expectation(now), state.now(), period)

    with state.snapshot():
        return updated("simulated", (as_made(in_force), state_now(), period), simulate)
