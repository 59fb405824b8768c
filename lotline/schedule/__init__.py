"""Stage 2: each line's runs in the scheduled weeks, with clock times and true changeovers."""

from lotline.schedule.timing import DoesNotFit, Wanted, time_runs

__all__ = ["DoesNotFit", "Wanted", "time_runs"]
