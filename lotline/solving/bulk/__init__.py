"""Planning a plant with semi-finished products. Callers reach its solvers through `solving.stages`."""

from lotline.solving.bulk.buckets import plan_whole_plant, replan_whole_plant
from lotline.solving.bulk.fitting import within_bulk
from lotline.solving.bulk.following import with_batches
from lotline.solving.bulk.scheduling import schedule_linked_lines

__all__ = ["plan_whole_plant", "replan_whole_plant", "schedule_linked_lines", "with_batches", "within_bulk"]
