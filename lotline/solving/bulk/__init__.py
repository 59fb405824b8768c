"""Planning a plant with semi-finished products. Each entry passes a plant with one stage on to that stage's solver."""

from lotline.solving.bulk.buckets import plan_buckets, replan_later_weeks
from lotline.solving.bulk.fitting import within_bulk
from lotline.solving.bulk.following import with_batches
from lotline.solving.bulk.scheduling import schedule_lines

__all__ = ["plan_buckets", "replan_later_weeks", "schedule_lines", "with_batches", "within_bulk"]
