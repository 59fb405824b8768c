"""Stage 2: each line's runs in the scheduled weeks, with clock times and true changeovers."""

from lotline.solving.schedule.parts import merge_schedules
from lotline.solving.schedule.scheduler import schedule_groups, schedule_lines, warm_up
from lotline.solving.schedule.timing import DoesNotFit, Wanted, time_runs

__all__ = [
    "DoesNotFit",
    "Wanted",
    "merge_schedules",
    "schedule_groups",
    "schedule_lines",
    "time_runs",
    "warm_up",
]
