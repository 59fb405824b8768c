"""Which dispatched runs the planner has pinned. Neither a ban nor the want of a tank moves those."""

from datetime import datetime

from lotline.model.calendar import Calendar
from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.tolerances import SAME_START_HOURS


def is_pinned(plant: Plant, calendar: Calendar, run: Run, expected_start: datetime) -> bool:
    """`calendar` reaches back to the run. It may have been pinned after a delay."""
    hours, hour_of = calendar.open[run.line], calendar.hour_of
    return any(
        abs(hours.between(hour_of(pin.start), hour_of(start))) <= SAME_START_HOURS
        for pin in plant.pinned_runs
        if (pin.line, pin.product) == (run.line, run.product)
        for start in (run.start, expected_start)
    )
